"""What the tables make of each language, and --unit token."""

import json

import pytest

from lsh_cli.core.arrays import Ragged
from lsh_cli.core.processes import Processes
from lsh_cli.kernel.syntax import NAME, NUMBER, STRING
from lsh_cli.kinds.code.choice import language_of
from lsh_cli.kinds.code.lexers import CONTENT, lexer_for
from lsh_cli.kinds.kind import kind_for
from tests.jobs.repeats.support import function
from tests.support import prose, settings_of, words, write_files

BLANKS = {NAME: "N", NUMBER: "0", STRING: "S"}


def shapes(language, text):
    """The tokens that count, with N for a name, 0 for a number and S for a string."""
    tokens, starts, ends = lexer_for(language).place(text)
    each = zip(tokens.kinds, tokens.roles, starts, ends, strict=True)
    return " ".join(BLANKS.get(kind, text[a:b]) for kind, role, a, b in each if role == CONTENT)


SNIPPETS = [
    ("c", '#include <a/b.h>\n#define A \\\n 1e-5 /* " */\nf(L"a\\"b", \'"\',); // c',
     "# define N 0 N ( S , S ) ;"),
    ("c", 'a = "never closed;\nb /* nor this', 'N = " N N ; N / * N N'),
    ("cpp", "using namespace std;\nauto s = R\"x(a)\"\nb)x\" + 1'000;", "auto N = S + 0 ;"),
    ("csharp", 'using System.IO;\nusing (var a = @"c:\\") {}', "using ( var N = S ) { }"),
    ("java", 'package a;\nimport static a.B.*;\nString $s = """\n"a"\n""";', "N N = S ;"),
    ("kotlin", 'import a.b\nval s = "${f("a")}" /* /* a */ b */', "val N = S"),
    ("scala", "import a.{b,\n c}\nval x = f('a', 'sym)", "val N = N ( S , ' N )"),
    ("go", 'package a\nimport (\n"b"\n)\nvar s = `a\\` + \'"\'', "var N = S + S"),
    ("rust", "use a::{b,\n c};\nfn f<'a>(x: &'a str) { r#\"\"\"#; 'é' }",
     "fn N < ' N > ( N : & ' N N ) { S ; S }"),
    ("swift", 'import UIKit\nlet s = "\\(f("a"))" + #"\\"#', "let N = S + S"),
    ("javascript", "import {\n a\n} from 'a'\nconst b = require('b');\nx = a / b / /[/']/.c",
     "N = N / N / S . N"),
    ("javascript", "export { a } from 'a';\nf(`${g(`//`)}`, <p>it's</p>)",
     "N ( S , < N > N ' N < / N > )"),
    ("typescript", "import type { A } from 'a';\nexport type B = A", "export N N = N"),
    ("python", 'from a import (b,\n c)\ndef f():\n    """Doc."""\n    return f"{a}" + g(\n"""s""")',
     "def N ( ) : return S + N ( S )"),
    ("ruby", "require 'a'\n=begin\nit's\n=end\nx = <<~A\n it's\n A\ny << \"#{z[\"k\"]}\"",
     "N = S N < < S"),
    ("php", "use A\\B;\nECHO $a; # it's\n$b = <<<'A'\nit's\nA;", "ECHO N ; N = S ;"),
    ("r", "library(a)\nmy.value <- TRUE # it's", "N < - TRUE"),
    ("matlab", "%{\nit's\n%}\na = b' * [c' 'd']; % it's", "N = N ' * [ N ' S ] ;"),
    ("sql", "SELECT a -- it's\nFROM t WHERE b = 'c\\'", "SELECT N FROM N WHERE N = S"),
    ("shell", "source a.sh\necho $# \"$(f \"a\")\" # it's\ncat <<A\nit's\nA\n", "echo $ # S N S"),
    ("haskell", "import Data.List\nf x = x + 1 -- it's", "N N = N + 0"),
    ("python", "a = 1\n# lsh-cli: off\nb = 2\n# lsh-cli: on\nc = '# lsh-cli: off'\nd",
     "N = 0 N = S N"),
    ("prose", "one\n<!-- lsh-cli: off -->\ntwo\n<!-- lsh-cli: on -->\nsay `lsh-cli: off`",
     "one say lsh cli off"),
    ("java", "\ufeffint\xa0größe\u200b = 1;", "int N = 0 ;"),
]  # fmt: skip


@pytest.mark.parametrize(("language", "text", "expected"), SNIPPETS)
def test_tokens(language, text, expected):
    assert shapes(language, text) == expected
    assert shapes(language, text.replace("\n", "\r\n")) == expected


def hashes(language, text):
    return lexer_for(language).place(text).tokens.hashes.data.tolist()


def test_case_is_folded_where_the_language_does():
    for language, text in (
        ("sql", "select a from b"),
        ("php", "echo f(1);"),
        ("fortran", "call f(a)"),
    ):
        assert hashes(language, text) == hashes(language, text.upper())
    for language, text in (("sql", "'a'"), ("php", "$a"), ("python", "a"), ("haskell", "a")):
        assert hashes(language, text) != hashes(language, text.upper())


def test_prose_has_the_words_of_the_word_unit():
    text = "Die STRAẞE — ﬁne, co\xadoperate 中文 x_1 3.5"
    _, starts, ends = lexer_for("prose").place(text)
    assert [word for a, b in zip(starts, ends, strict=True) for word in words(text[a:b])] == words(
        text
    )
    assert hashes("prose", text) == hashes("prose", " ".join(words(text)))


FILES = [
    ("a.h", "int f(void);", "c"), ("a.h", "template <class T>\nT f();", "cpp"),
    ("a.m", "function y = f(x)", "matlab"), ("a.m", "#import <A.h>", "objective-c"),
    ("a.fs", "let f x = x", "fsharp"), ("a.fs", "#version 330", "glsl"),
    ("a.pl", "print 1;", "perl"), ("a.pl", "a(X) :- b(X).", "prolog"),
    ("a.ts", "<?xml version", "markup"), ("A.PY.gz", "", "python"),
    ("d/Makefile", "", "settings"),
    ("a.hs", "", "haskell"), ("tool", "#!/usr/bin/env python3\n", "python"),
    ("a.txt", function(1), "python"), ("a.json", function(1), "python"), ("a.json", "[1]", "json"),
    ("004", "class A {\npublic static void f() {\nint a = 1;\n}\n}", "java"),
    ("a.txt", "The import of this (we saw) is small;\nfor all that, we go on:\nand on.", "prose"),
    ("a.md", function(1), "prose"), ("a.pdf", prose(1), "prose"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "text", "language"), FILES)
def test_the_language_is_told_by_name_or_content(name, text, language):
    assert language_of(name, text.encode()) == language


@pytest.mark.parametrize("k", [1, 2, 7])
def test_sets_are_the_distinct_located_shingles(k):
    unit = kind_for(settings_of({"unit": "token", "k": k, "measure": "cosine"}))
    texts = {
        "a.py": function(1),
        "b.py": "x = 1",
        "c.c": "",
        "d.hs": "f 1 = 2 + 1 + 2",
        "e.md": "a b",
    }
    rows = Ragged.of_bytes([text.encode() for text in texts.values()])
    sets = unit.sets(rows, lambda: list(texts), Processes())
    for row, (name, text) in enumerate(texts.items()):
        located = unit.locate(text, name).hashes.tolist()
        counts = sets.counts[sets.offsets[row] : sets.offsets[row + 1]].tolist()
        assert dict(zip(sets[row].tolist(), counts, strict=True)) == {
            h: located.count(h) for h in located
        }
        assert len(set(unit.spell(text, name))) == len(sets[row])


def test_a_disguised_copy_scores_one_with_either_kernel(lsh, tmp_path):
    query = "SELECT a, SUM(b) FROM t JOIN u ON t.k = u.k WHERE c > 1 GROUP BY a;"
    sharp = "let f xs =\n    xs |> List.map (fun v -> v * v) |> List.sum\n"
    files = {
        "a.sql": query,
        "b.sql": query.lower(),
        "a.fs": sharp,
        "b.fs": sharp.replace("xs", "ys"),
    }
    files |= {"a.py": function(1), "b.py": "# mine\n" + function(1).replace("total", "sum")}
    write_files(tmp_path / "d", files)
    expected = [("1.000000", f"d/a.{suffix}", f"d/b.{suffix}") for suffix in ("fs", "py", "sql")]
    for kernel in ("avx2", "numpy"):
        assert lsh("pairs", "d", "--unit", "token", env={"LSH_CLI_KERNEL": kernel}).rows == expected


def test_an_index_keeps_its_language(lsh, tmp_path):
    write_files(tmp_path / "d", {"a.md": "x = f(a) + g(b) * 2", "b.md": "y = h(c) + k(d) * 2"})
    assert lsh("pairs", "d", "--unit", "token").rows == []
    lsh("index", "d", "-o", "idx", "--language", "PY")
    assert json.loads((tmp_path / "idx" / "lsh-index.json").read_text())["version"] == 2
    assert lsh("query", "idx", "--text", "z = p(q) + r(s) * 2").out.count("1.000000") == 2
    assert "--language python" in lsh("pairs", "idx", "--language", "c", code=2).err
    assert "is not known" in lsh("pairs", "d", "--language", "klingon", code=2).err
    assert "--unit token" in lsh("pairs", "d", "--language", "c", "--unit", "word", code=2).err
