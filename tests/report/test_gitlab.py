import json

from tests.evidence.examples import HOSTILE, essays, written


def test_an_issue_has_what_gitlab_requires():
    first, second = json.loads(written("gitlab", [essays("./a.txt"), essays(b="c.txt")]))
    assert first["location"] == {"path": "a.txt", "lines": {"begin": 2, "end": 3}}
    assert first["description"].endswith("containment 62.5%, 5 shared shingles. See b.txt:3.")
    assert (first["check_name"], first["severity"]) == ("similar-document", "major")
    assert first["fingerprint"] != second["fingerprint"]


def test_no_pair_is_an_empty_list():
    assert json.loads(written("gitlab", [])) == []


def test_names_are_printable_and_a_cut_is_mentioned():
    (issue,) = json.loads(written("gitlab", [essays(HOSTILE)], pairs=5))
    assert (issue["description"] + issue["location"]["path"]).isprintable()
    assert "top 1 of 5" in issue["description"]
