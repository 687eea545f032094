"""Comments and Markdown cells are checked as prose, and nothing is left out in silence."""

import json

import pytest

from tests.jobs.plagiarism.work import essay, function, names, records, sentences
from tests.support import write_files

TASK, COPIED = essay("task", 6), essay("copied", 4)
CLASS = [f"s{number}" for number in range(8)]


def notebook(*cells):
    cells = [{"cell_type": kind, "source": source, "metadata": {}} for kind, source in cells]
    return json.dumps({"nbformat": 4, "cells": cells})


def commented(name, comments):
    """Each comment stands before a function of the student's own."""
    return "".join(f"/* {one} */\n{function((name, n))}" for n, one in enumerate(comments))


def programs(**comments):
    return {f"{name}.c": commented(name, comments.get(name, sentences(name, 4))) for name in CLASS}


@pytest.mark.parametrize("options", [(), ("--raw",), ("--language", "c")])
def test_a_markdown_answer_is_found_where_it_stands(check, options):
    answers = {name: essay(name, 4) for name in CLASS} | {"s0": COPIED, "s1": COPIED + " }"}
    files = {
        f"{name}.ipynb": notebook(
            ("markdown", TASK), ("code", "x = 1\ny = 2"), ("markdown", answer)
        )
        for name, answer in answers.items()
    }
    [pair] = records(check(files, *options))
    [passage] = pair["passages"]
    assert (pair["name_a"], pair["name_b"]) == ("s0", "s1")
    assert (passage["a"]["text"], passage["a"]["start_line"]) == (COPIED, 4)


def test_the_code_of_a_notebook_is_still_code_whatever_its_cells_hold(check):
    codes = {name: function(name) for name in CLASS} | {"s1": "\ufdd0" + function("s0")}
    files = {
        f"{name}.ipynb": notebook(("markdown", f"''' {essay(name, 3)}"), ("code", code))
        for name, code in codes.items()
    }
    assert names(check(files)) == {("s0", "s1")}


def test_task_cells_that_only_some_kept_accuse_nobody(check):
    files = {
        f"s{n}.ipynb": notebook(("markdown", TASK * (n < 6)), ("markdown", essay(n, 4)))
        for n in range(30)
    }
    assert check(files).out == ""


def test_comments_that_a_few_share_are_pointed_out_with_true_places(check):
    copied = sentences("copied", 4)
    files = programs(s0=copied, s1=copied, s2=copied)
    result = check(files)
    assert (result.out, "3 pairs: s0 and s1; s0 and s2; s1 and s2." in result.err) == ("", True)
    [passage] = records(check({}, "--all"))[0]["passages"]
    start, end, text = (passage["a"][field] for field in ("start", "end", "text"))
    assert text == files["s0.c"][start:end]
    assert text.startswith(copied[0])
    assert text.endswith(copied[-1])


def test_docstrings_are_comments(check):
    def module(seed):
        return "".join(f'def f():\n    """{one}"""\n' for one in sentences(seed, 4))

    files = {f"{name}.py": module(name) for name in CLASS} | {"s1.py": module("s0")}
    assert "alike in 1 pair: s0 and s1." in check(files).err


def test_a_pair_that_is_flagged_for_its_code_is_shown_with_its_comments(check):
    files = programs() | {"s1.c": commented("s0", sentences("s0", 4))}
    result = check(files)
    [pair] = records(result)
    assert any(one["a"]["text"].startswith(sentences("s0")[0]) for one in pair["passages"])
    assert "alike in" not in result.err


def test_one_shared_comment_in_each_file_is_pointed_out_and_not_flagged(check, tmp_path):
    files = {
        f"{name}/{n}.c": commented((name, n), [essay(n if name < "s2" else (name, n), 5)])
        for name in CLASS
        for n in range(3)
    }
    result = check(files)
    assert (result.out, "alike in 1 pair: s0 and s1." in result.err) == ("", True)
    write_files(tmp_path, {"task.txt": " ".join(essay(n, 5) for n in range(3))})
    assert "s0" not in check({}, "--base", "task.txt").err


def test_code_that_is_commented_out_is_no_writing(check):
    old = [f'printf("{one}");' for one in sentences("old", 4)]
    result = check(programs(s0=old, s1=old))
    assert (result.out, "alike in" in result.err) == ("", False)


def test_the_comments_of_others_do_not_make_a_common_readme_rare(check):
    files = {f"s{n}/a.c": commented(n, sentences(n, 2)) for n in range(30)}
    assert check(files | {f"s{n}/README.md": TASK for n in range(5)}).out == ""


CODE = function("s0", lines=30)
HIDING_PLACES = {
    "marker": {"a.c": "// @generated\n" + CODE},
    "build": {"build/a.c": CODE},
    "vendor": {"vendor/a.c": CODE},
    "installed": {"node_modules/a.c": CODE},
    "version control": {"CVS/a.c": CODE},
    "licence": {"LICENSE": CODE},
    "long line": {"a.js": CODE.replace("\n", " " * 400)},
    "hidden": {".a.c": CODE},
    "litter": {"Thumbs.db": CODE},
    "ignored": {"a.c": CODE, ".gitignore": "*"},
    "binary": {"a.c": b"\0" * 200 + CODE.encode()},
    "comment": {"a.c": f"/*\n{CODE}*/"},
    "string": {"a.py": f"run({CODE!r})"},
    "cell": {"a.ipynb": notebook(("markdown", CODE))},
} | {
    f"a.{end}": {f"a.{end}": CODE}
    for end in ("json", "jsonl", "csv", "min.js", "md", "ipynb", "png")
}


@pytest.mark.parametrize("files", HIDING_PLACES.values(), ids=HIDING_PLACES)
def test_a_hidden_copy_is_flagged_or_its_student_is_named(lsh, tmp_path, files):
    honest = {f"{name}/main.c": function(name, lines=30) for name in CLASS}
    own = {f"s1/{path}": text for path, text in files.items()} | {"s1/main.c": function("s1")}
    write_files(tmp_path / "class", honest | own)
    result = lsh("plagiarism", "class", code=None)
    assert "s1" in result.out + result.err
    assert "s2" not in result.out + result.err


def test_a_build_folder_that_all_have_is_one_line_and_hides_no_other_file(check):
    files = {f"s{n}/main.c": function(n) for n in range(40)}
    files |= {f"s{n}/build/app.c": function((n, "built")) for n in range(1, 40)}
    lines = check(files | {"s7/build/mine.c": function(3)}).err.splitlines()
    assert [line.partition("warning: ")[2] for line in lines if "Not compared" in line] == [
        "Not compared (build output): s7 (mine.c).",
        "Not compared (build output): files such as app.c, of every student but s0.",
    ]
    assert "Not compared" not in check({}, "--exclude", "build").err


def test_the_warnings_of_a_case_name_no_other_student(check):
    files = {f"{name}/a.c": commented(name, [essay(max(name, "s1"), 5)]) for name in CLASS}
    files |= {f"{name}/build/a.c": CODE for name in CLASS}
    warnings = check(files, "--case", "s0").err
    assert "Not compared (build output): s0 (a.c)." in warnings
    assert "alike in 1 pair: s0 and " in warnings
    assert not any(name in warnings for name in CLASS[1:])
