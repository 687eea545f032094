import pytest
from markdown_it import MarkdownIt

from lsh_cli.evidence.findings import Finding
from lsh_cli.report.escape import printable
from tests.evidence.examples import HOSTILE, essays, written


def test_a_row_has_the_score_the_names_and_the_lines():
    text = written("markdown", [essays()])
    assert "1 similar pair among 9 documents: containment of 50% or more" in text
    assert "| 62.5% | `a.txt` | `b.txt` | lines 2-3 and lines 3-4 |" in text
    assert "Showing only" not in text


@pytest.mark.parametrize("name", [HOSTILE, "`", "a``b", "a\\|b", "a\\", " a ", "@all **#1**"])
def test_a_name_stays_one_cell_of_plain_text(name):
    tokens = MarkdownIt().enable("table").parse(written("markdown", [essays(name)]))
    cells = [tokens[i + 1].children for i, token in enumerate(tokens) if token.type == "td_open"]
    assert [(one.type, one.content) for one in cells[1]] == [("code_inline", printable(name))]
    assert cells[2][0].content == "b.txt"


def test_only_an_exact_copy_reads_100_percent_and_a_distance_is_no_percentage():
    findings = [Finding("a", "b", 1.0), Finding("a", "c", 0.99999)]
    assert "| 100% | `a` | `b` |  |\n| 99.9% |" in written("markdown", findings)
    assert "| 1 | `a` | `b` |" in written("markdown", findings, measure="euclidean")


def test_a_long_table_is_cut_to_fit_a_job_summary_and_says_so():
    text = written("markdown", [Finding("a" * 500, "b" * 500, 0.9)] * 2000)
    assert len(text.encode()) < 2**20
    assert f"top {text.count('90.0%')} of 2,000 pairs" in text
