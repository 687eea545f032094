"""No option that chooses or reads files is ignored on an index or a signature file."""

import zipfile
from pathlib import Path

import pytest

from lsh_cli.options.declaration import Switch
from lsh_cli.options.table import BYTES, INPUT, LIMITS
from tests.support import prose, write_files, write_jsonl

TEXT = prose(0)
OPTIONS = [option for group in (*INPUT, BYTES) for option in group.options]
VALUES = {
    "input_format": "csv", "encoding": "latin-1", "include": "*.md", "exclude": "drafts",
    "min_size": "500", "files_from": "list",
}  # fmt: skip
APPLIED = {"include", "exclude", "min_size", "no_follow", "files_from", "allow_empty"}
# On stored sources these are an error wherever they come from, as they have always been.
CONTRADICTING = {"identical", "vectors", "vector_field", "ids", "per_record"}


def words(option):
    if isinstance(option.value, Switch):
        return [option.flag]
    return [option.flag, VALUES.get(option.keyword, "99999")]


@pytest.fixture(params=["idx", "sigs.npy"])
def stored(request, cli):
    files = dict.fromkeys(["a.txt", "b.md", "sub/c.md", "drafts/d.txt"], TEXT)
    data = write_files(Path("drafts/data"), files | {"s.txt": "short one", "t.txt": "short one"})
    write_files(Path(), {"outside.txt": TEXT, "extra.txt": TEXT, "list": "extra.txt\n"})
    (data / "link.txt").symlink_to("../../outside.txt")
    cli("index" if request.param == "idx" else "sign", data, "-o", request.param)
    return request.param


@pytest.mark.parametrize("option", OPTIONS, ids=lambda option: option.flag)
def test_each_option_works_or_is_refused(cli, stored, option, monkeypatch):
    for command in ("pairs", "dedup"):
        reads_files = command == "dedup" or stored != "idx"
        if option.keyword in APPLIED or (option in LIMITS.options and reads_files):
            found = cli(command, stored, *words(option)).out
            assert found == cli(command, "drafts/data", *words(option)).out
            changes_nothing = option in LIMITS.options or option.keyword == "allow_empty"
            # What lies behind a link is in no plan anyway.
            changes_nothing |= (command, option.keyword) == ("dedup", "no_follow")
            assert changes_nothing or found != cli(command, stored).out
        else:
            error = cli(command, stored, *words(option), code=2).err
            assert option.flag in error or option.keyword in CONTRADICTING
    if option.keyword not in CONTRADICTING:
        monkeypatch.setenv(f"LSH_CLI_{option.keyword.upper()}", [*words(option), "1"][1])
        assert cli("dedup", stored, "-q").err == ""
        is_applied = option.keyword in APPLIED or option in LIMITS.options
        assert is_applied or f"{option.flag} does not apply" in cli("dedup", stored).err


def test_a_filter_that_leaves_nothing_is_an_error_only_if_typed(cli, stored):
    cli("pairs", stored, "--include", "*.py", code=2)
    Path("lsh-cli.toml").write_text('include = ["*.py"]')
    assert "7 not included" in cli("pairs", stored).err


def test_filters_apply_to_the_other_side(cli, stored):
    for source in stored, "drafts/data":
        found = cli("query", source, "extra.txt", "--include", "*.md")
        assert {row[2] for row in found.rows} == {"drafts/data/b.md", "drafts/data/sub/c.md"}


def test_filters_apply_to_members(cli):
    Path("data").mkdir()
    with zipfile.ZipFile("data/z.zip", "w") as archive:
        for name in ("a.md", "b.md", "old/c.txt"):
            archive.writestr(name, TEXT)
    cli("index", "data", "--archives", "-o", "idx")
    for flags in (["--include", "*.md"], ["--exclude", "old"]):
        found = cli("pairs", "idx", *flags).rows
        assert len(found) == 1 and found == cli("pairs", "data", "--archives", *flags).rows


def test_the_options_that_it_was_made_with_may_be_repeated(cli):
    write_jsonl(Path("data/r.jsonl"), {"a": TEXT, "b": TEXT})
    flags = ("--hidden", "--id-field", "id", "--encoding", "utf-8", "--max-size", "2M")
    cli("index", "data", "-o", "idx", *flags)
    assert cli("pairs", "idx", *flags, "--text-field", "text").pairs == {("a", "b")}
    cli("pairs", "data", "--against", "idx", "--against-field", "text")
    cli("pairs", "data", "--against", "idx", "--against-field", "body", code=2)
    cli("decontaminate", "data", "--against", "idx", "--against-lines", code=2)


def test_an_option_for_the_files_of_the_run_is_no_error(cli, stored):
    assert cli("query", stored, "extra.txt", "--lines", "--hidden").rows
