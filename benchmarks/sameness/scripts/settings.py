"""Help, settings files and environment variables."""

from __future__ import annotations

import shlex

from benchmarks.sameness.scripts.lines import Scripts, each_run

_COMMANDS = """
    pairs query compare repeats plagiarism groups dedup restore decontaminate index info remove sign
    shingle tune evaluate
"""
_FAULTY_FILES = (
    *("threshold = ", "treshold = 1", "zzz = 1", "delete = true", 'config = "x"', "exact = 1"),
    *("k = [1]", "exclude = [[1]]", 'unit = "x"', 'exclude = "a\\u0000"', "tool = {lsh-cli = 1}"),
    *('base = "http://"', "pairs = {top = 1}", 'memory = "much"'),
)
_VARIABLES = (
    *("THRESHOLD=0.3", "THRESHOLD=x", "FORMAT=csv", "PRESET=prose", "EXACT=1", "EXACT=maybe"),
    *("EXCLUDE=old", "QUIET=true", "K=2", "JOBS=1", "MEMORY=x", "OUTPUT=o.tsv", "CONFIG=none"),
    *("KERNEL=numpy", "KERNEL=portable", "DEBUG=1"),
)


def scripts() -> Scripts:
    yield "help", each_run("", "| -h | --help | --version | help | help pairs")
    for command in _COMMANDS.split():
        yield f"help/{command}", each_run(command, "-h | --help | | --unknown")
    yield (
        "settings/file",
        r"""
        printf 'threshold = 0.4\nk = 3\nexclude = ["old"]\nmin_length = 20\n' > lsh-cli.toml
        printf '[groups]\nkeep = "shortest"\nformat = "csv"\n' >> lsh-cli.toml
        """
        + each_run(
            "",
            """pairs notes -v | pairs notes -t 0.9 | pairs notes --no-config | groups notes | tune
            | pairs notes --preset short | repeats notes | plagiarism notes | dedup notes --delete
            | index notes -o i | decontaminate notes --against notes/part.txt""",
        )
        + "LSH_CLI_THRESHOLD=0.95 lsh-cli pairs notes; cd notes; lsh-cli pairs . -v",
    )
    yield (
        "settings/pyproject",
        r"""
        echo '[project]' > pyproject.toml
        lsh-cli pairs notes; lsh-cli pairs notes --config pyproject.toml
        printf '[tool.lsh-cli]\npreset = "prose"\nbase = "notes/c.txt"\n' >> pyproject.toml
        lsh-cli pairs notes -v; cd notes; lsh-cli pairs . --config ../pyproject.toml
        lsh-cli pairs . --config ../pyproject.toml --no-config; lsh-cli pairs . --config none
        """,
    )
    yield (
        "settings/faulty",
        "".join(
            f"echo {shlex.quote(line)} > lsh-cli.toml; lsh-cli pairs short\n"
            for line in _FAULTY_FILES
        ),
    )
    yield (
        "settings/variables",
        "".join(f"LSH_CLI_{variable} lsh-cli pairs notes -v\n" for variable in _VARIABLES)
        + "LSH_CLI_DELETE=1 lsh-cli dedup notes",
    )
    yield (
        "settings/numpy-kernel",
        "export LSH_CLI_KERNEL=numpy\n"
        + each_run(
            "",
            """--version | pairs programs --unit token --exact | repeats programs --renamed
            | pairs data/a.jsonl --measure cosine | plagiarism homework/submissions --all
            | pairs in-parquet --scheme oph --lookalikes | pairs genes --unit dna""",
        ),
    )
