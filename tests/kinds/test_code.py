import ast
import inspect
import json.encoder
import random
import shlex
import textwrap
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lsh_cli.kinds.code.frozen import code_shingle_texts, code_shingles, lexer_for
from lsh_cli.kinds.code.pygments_tokens import tokenize

K, THRESHOLD = 7, 0.5
MODULES = [textwrap, shlex, json.encoder]
PYTHON = 'def area(r):\n    """Of a disc."""\n    print("r is", r)  # log\n    return 3.14 * r**2\n'
C = '#include <stdio.h>\nint main() {\n  for (int i = 0; i < 9; i++) printf("%d", i);\n}\n'
JAVA = 'public class A {\n  static int f(int n) { System.out.println("n"); return n + 1; }\n}\n'


def shingles(text, name, k=K):
    return set(code_shingles(text, name, k).hashes.tolist())


def containment(a, b):
    return len(a & b) / min(len(a), len(b))


def disguised(source):
    """New names, strings, numbers and layout, no comments, and functions in another order."""
    rng, tree = random.Random(0), ast.parse(source)
    for node in ast.walk(tree):
        for field in ("id", "arg", "name", "attr"):
            if isinstance(getattr(node, field, None), str):
                setattr(node, field, "x" + getattr(node, field)[::-1])
        if isinstance(node, ast.Constant) and type(node.value) in (str, int):
            node.value = type(node.value)(rng.randrange(10**6, 10**7))
        if isinstance(node, ast.Module | ast.ClassDef):
            functions = [item for item in node.body if isinstance(item, ast.FunctionDef)]
            node.body = [item for item in node.body if item not in functions] + functions[::-1]
    return ast.unparse(tree)


@pytest.mark.parametrize("module", MODULES)
def test_a_real_module_is_flagged_in_full_disguise(module):
    source = inspect.getsource(module)
    assert containment(shingles(source, "a.py"), shingles(disguised(source), "b.py")) >= THRESHOLD


def test_unrelated_modules_are_not_flagged():
    sets = [shingles(inspect.getsource(module), "a.py") for module in MODULES]
    assert max(containment(a, b) for a, b in combinations(sets, 2)) < THRESHOLD


@pytest.mark.parametrize(
    ("name", "original", "copy"),
    [
        ("a.py", PYTHON, "def f(max):\n\tlog(\n'r is',\nmax,\n)\n\treturn 3.14*max ** 2"),
        ("a.py", PYTHON, PYTHON.replace("area", "площадь").replace("return", "ret\u200burn")),
        ("a.py", PYTHON, "\ufeff" + PYTHON.replace("\n", "\r\n")),
        ("a.py", PYTHON, PYTHON.replace("\n", "\r")),
        ("a.py", PYTHON, PYTHON.replace("log", "word " * 500).replace("\n", "\n" * 900)),
        ("a.c", C, '# include <stdio.h>\nint\nf(){/**/for(int né=0;né<9;né++)\np("%d",né);}//'),
        ("a.c", "#define MAX(a, b) a > b ? a : b\n", "#define TOP(x,y) x>y \\\r\n ? x:y // z"),
        ("a.java", JAVA, 'public class B{static int g(int m){A . b . c("n");return m+1;}}'),
    ],
)
def test_names_layout_and_comments_change_nothing(name, original, copy):
    assert shingles(copy, name) == shingles(original, name) != set()


def test_literals_are_evidence_but_not_the_only_evidence():
    score = containment(shingles(JAVA, "a.java"), shingles(JAVA.replace('"n"', '"m"'), "a.java"))
    assert THRESHOLD < score < 1


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (PYTHON, ["a.py", "B.PY", "a.pyw", "a.py.gz", "z.zip!/a.py", "-", "a.ipynb", "a.txt"]),
        (C, ["a.c", "a.h", "a.cpp", "a.cc", "a.hpp", "rows.jsonl:3", "entry.1"]),
        (JAVA, ["A.java", "17", ""]),
    ],
)
def test_a_copy_under_another_name_is_identical(text, names):
    assert all(shingles(text, name) == shingles(text, names[0]) for name in names)


@pytest.mark.parametrize(
    ("text", "name", "language"),
    [
        ("", "src/Makefile", "Makefile"),
        ("", "CMakeLists.txt", "CMake"),
        ("", "a.hs", "Haskell"),
        ("#!/usr/bin/env bash\nls\n", "run", "Bash"),
        ("#!/usr/bin/unheard\nls\n", "run", "Text only"),
        ("<?php\npublic function f() {}\n", "-", "PHP"),
        ("package main\nfunc main() {\n}\n", "-", "Go"),
        ("const a = 1;\nconsole.log(a);\n", "-", "JavaScript"),
        ("It's only prose, and nothing more.", "-", "Text only"),
    ],
)
def test_the_language_comes_from_the_name_or_the_content(text, name, language):
    assert lexer_for(text, name).name == language


def test_a_short_document_has_one_shingle_and_one_without_tokens_none():
    assert code_shingle_texts("x = 1", "a.py", K) == ["<name> = 1"]
    assert shingles("x = 1", "a.py").isdisjoint(shingles("x = 2", "a.py"))
    assert shingles("# only a comment\n", "a.py") == shingles("", "a.py") == set()


def test_a_part_of_a_program_has_a_part_of_its_shingles():
    assert shingles(PYTHON, "a.py") < shingles(f"import os\n{PYTHON}\nprint(area(2))\n", "a.py")


def test_offsets_point_into_the_original_text():
    text = "\ufeff# 😀\r\nx  = 'é'\r\n"
    _, starts, ends = code_shingles(text, "a.py", 2)
    covered = [text[start:end] for start, end in zip(starts, ends, strict=True)]
    assert list(zip(code_shingle_texts(text, "a.py", 2), covered, strict=True)) == [
        ("<name> =", "x  ="),
        ("= <string>", "= 'é'"),
        ('= "é"', "= 'é'"),
        ('"é"', "'é'"),
    ]


@pytest.mark.parametrize("odd", ["\n", " ", "a", "a ", "a.", "a[] "])
def test_a_lexer_never_sees_a_long_run_that_it_would_scan_again_and_again(odd):
    seen = []

    class Watched(type(lexer_for("", "a.java"))):
        def get_tokens_unprocessed(self, text, *args):
            seen.append(len(text))
            return super().get_tokens_unprocessed(text, *args)

    tokens = tokenize(f"; {odd * 20_000} ; return 7", Watched())
    assert max(seen) < 1000
    assert tokens.values[-2:] == ["return", "7"]


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.text("ab1 \n\r\t\"'`/*#(){},;\\é\u200b\0") | st.text().map(lambda text: text + "\ud800"),
    st.sampled_from(["a.py", "a.c", "a.java", "a.js", "a.rb", "a.md", "a.yaml", "a.html", "-"]),
    st.integers(1, 8),
)
def test_any_text_gives_well_formed_shingles(text, name, k):
    hashes, starts, ends = code_shingles(text, name, k)
    texts = code_shingle_texts(text, name, k)
    assert (hashes.dtype, starts.dtype, ends.dtype) == (np.uint64, np.int64, np.int64)
    assert hashes.all()
    assert ((starts >= 0) & (starts < ends) & (ends <= len(text))).all()
    assert (np.diff(starts) >= 0).all()
    assert len(set(zip(hashes.tolist(), texts, strict=True))) == len(set(hashes.tolist()))
