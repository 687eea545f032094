"""What a student does to a copied program in C or Java. Nothing here uses the product's lexer."""

import random
import re
from collections.abc import Iterator

_TOKEN = re.compile(
    r"""(?P<comment>//[^\n]*|/\*.*?\*/)|^[ \t]*\#[^\n]*\n|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""
    r"|\d[\w.]*|\w+|[-+*/%&|^<>=!:]{1,2}?(?![-+&|<>=])|[-+*/%&|^<>=!]{2,4}|\S",
    re.DOTALL | re.MULTILINE,
)
_DECLARED = re.compile(r"\b(?:int|long|float|double|char|boolean|String)\b([^;(){}]*)")
_NOT_RENAMED = {"main", "int", "long", "float", "double", "char", "boolean", "String", "new"}
_NOT_RENAMED |= {"true", "false", "null", "final", "const", "unsigned", "static", "sizeof", "this"}
_METHOD = re.compile(r"(?m)^[ \t]*(?:[\w<>\[\],]+ +)+(\w+) *\([^(){};]*\)[\w\s,]*\{")
_NO_METHODS = {"main", "if", "for", "while", "switch", "catch", "synchronized"}
_HARMLESS = (
    "int {name} = {number};",
    'String {name} = "";',
    "boolean {name} = {number} > 0;",
    "long {name} = 2 * {number}; {name}++;",
    "if (false) {{ System.out.println({number}); }}",
    "for (int {name} = 0; {name} < 0; {name}++) {{ }}",
    'System.out.print("");',
    "Math.abs({number});",
)


def tokens_of(program: str) -> list[str]:
    """Without comments. A line for the preprocessor is one token."""
    return [found[0] for found in _TOKEN.finditer(program) if not found["comment"]]


def count_tokens(program: str) -> int:
    return sum(not token.lstrip().startswith("#") for token in tokens_of(program))


def renamed_and_reformatted(program: str) -> str:
    """Each variable has a new name, and each statement and brace a line of its own."""
    tokens = tokens_of(program)
    code = " ".join(token for token in tokens if token[0] not in "\"'")
    declared = {word for names in _DECLARED.findall(code) for word in names.split()}
    variables = {word for word in declared - _NOT_RENAMED if word.isidentifier()}
    pieces, depth = [], 0
    for token in tokens:
        depth += (token == "(") - (token == ")")
        ends_line = token in ("{", "}") or (token == ";" and not depth)
        if token.lstrip().startswith("#"):
            pieces.append("\n" + re.sub(r"\w+", lambda word: _renamed(word[0], variables), token))
        else:
            pieces.append(_renamed(token, variables) + ("\n" if ends_line else " "))
    return "".join(pieces)


def _renamed(word: str, variables: set[str]) -> str:
    return f"my_{word[::-1]}" if word in variables else word


def padded(java: str, rng: random.Random) -> str:
    """A harmless statement of some sort stands before each statement of each method."""
    lines, depth, previous = [], 0, ""
    for number, line in enumerate(renamed_and_reformatted(java).splitlines()):
        starts_statement = previous.endswith((";", "{", "}")) and not line.startswith(
            ("}", "else", "catch", "finally", "case", "default", ";", ",")
        )
        if depth >= 2 and starts_statement:
            lines.append(rng.choice(_HARMLESS).format(name=f"unused{number}", number=number))
        lines.append(line)
        depth, previous = depth + line.endswith("{") - line.endswith("}"), line
    return "\n".join(lines)


def long_methods(java: str, least_lines: int = 15) -> Iterator[str]:
    """Those other than main with so many lines of code."""
    for head in _METHOD.finditer(java):
        depth = 0
        for token in _TOKEN.finditer(java, head.end() - 1):
            depth += (token[0] == "{") - (token[0] == "}")
            if not depth:
                method = java[head.start() : token.end()]
                code = _TOKEN.sub(lambda one: "" if one["comment"] else one[0], method)
                lines = sum(bool(line.strip()) for line in code.splitlines())
                if head[1] not in _NO_METHODS and lines >= least_lines:
                    yield method
                break


def with_method(java: str, method: str) -> str:
    """At the end of the last class. Nothing calls it."""
    before, brace, after = java.rpartition("}")
    return f"{before}\n{method}\n{brace}{after}"
