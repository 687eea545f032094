import json
import os
import random
from pathlib import Path

import pytest

from tests.support import edited, prose, write_files, write_jsonl

TEXT = prose(1)
PHOTO = b"\x89PNG\0" + bytes(range(256))


def plan(*rows):
    """A pair stands for a row with only an id and its keeper."""
    rows = [dict(zip(("id", "kept"), r, strict=True)) if type(r) is tuple else r for r in rows]
    lines = [row if isinstance(row, str) else json.dumps(row) for row in rows]
    Path("plan.jsonl").write_text("".join(f"{line}\n" for line in lines))
    return "dedup", "--from-plan", "plan.jsonl"


def present(folder="data"):
    paths = (path for path in Path(folder).rglob("*") if not path.is_dir())
    return {path.relative_to(folder).as_posix() for path in paths}


@pytest.fixture
def data(cli):
    return write_files(Path("data"), dict.fromkeys("abc", TEXT) | {"other": prose(2)})


@pytest.mark.parametrize("command", ["dedup", "groups"])
@pytest.mark.parametrize("source", ["data", "./data/", "data/x/..", "../{name}/data", "{}/data"])
def test_an_unedited_plan_does_what_the_search_does(cli, data, tmp_path, command, source):
    odd = os.fsdecode(b"x/new\nline \xff")
    write_files(data, {"x/1.png": PHOTO, "y/1.png": PHOTO, "x/d": edited(TEXT, 1), odd: TEXT})
    source = source.format(tmp_path, name=tmp_path.name)
    Path("plan.jsonl").write_bytes(cli(command, source, "--binaries", "--format", "jsonl").stdout)
    cli("dedup", source, "--binaries", "--move-to", "q")
    searched = present()
    cli("restore", "q")
    cli("dedup", "--from-plan", "plan.jsonl", "--move-to", "q")
    assert present() == searched
    assert len(searched) == 3
    cli("restore", "q")
    assert len(present()) == 8


def test_a_plan_chooses_the_keeper_and_comes_through_a_pipe(lsh, data):
    row = '{"id": "data/a", "kept": "data/c"}'
    assert lsh("dedup", "--from-plan", "-", stdin=row).rows == [("1", "drop", "1.000000", "data/a")]
    lsh("dedup", "--from-plan", "-", "--delete", "-n", stdin=row)
    assert len(present()) == 4
    lsh("dedup", "--from-plan", "-", "--delete", stdin=row.encode("utf-16"))
    assert present() == {"b", "c", "other"}
    assert "0 deleted" in lsh("dedup", "--from-plan", "-", "--delete").err


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"id": "data/other", "kept": "data/a", "score": 1.0, "threshold": 0}, "scores 0.000000"),
        (("data/c", "data/../data/c"), "same file"),
        (("data/twin", "data/hard"), "same file"),
        (("data/link", "data/a"), "reached twice"),
        (("data/out/../c", "data/a"), "no file here"),
        (("data/c", "data/gone"), "no file here"),
        (("data/r.jsonl:1", "data/a"), "no file here"),
        (("data/r.jsonl", "data/s.jsonl"), "holds records"),
        (("data/1.png", "data/2.png"), "differ"),
        (("data/empty", "data/empty2"), "empty"),
        (("data/pipe", "data/a"), "no regular file"),
        (("data/.hidden/d", "data/a"), "hidden"),
        ({"id": "data/.hidden/d", "kept": "data/a", "source": "data/.hidden"}, "hidden"),
        (("data/c", "data/q/d"), "quarantine"),
        (("data/c", None), '"kept"'),
        ({"id": "data/c", "kept": "data/a", "action": "Keep"}, "action"),
        (("data/b", "data/a"), "first row"),
        (("data/c\0", "data/a"), "no row"),
        (("\ud800", "data/a"), "no row"),
        ((7, "data/a"), "no row"),
        ('{"id": "data/c", "kept": "da', "no row"),
        pytest.param("[" * 100_000, "no row", id="deep"),
    ],
)
def test_a_bad_row_is_named_and_the_others_are_done(cli, data, row, cause):
    write_files(data, {"1.png": PHOTO, "2.png": PHOTO[:-1] + b"x", "empty": "", "empty2": ""})
    write_files(data, {".hidden/d": TEXT, "q/d": TEXT, "q/lsh-quarantine.jsonl": ""})
    write_files(Path("elsewhere/deep"), {"e": TEXT})
    for name in "rs":
        write_jsonl(data / f"{name}.jsonl", {name: TEXT})
    os.link(write_files(data, {"twin": TEXT}) / "twin", "data/hard")
    os.symlink("c", "data/link")
    os.symlink("../elsewhere/deep", "data/out")
    os.mkfifo("data/pipe")
    before = present(".")
    result = cli(*plan(("data/b", "data/a"), row), "--delete", "--allow-loss", code=3)
    assert cause in result.err
    assert "1 left alone" in result.err
    assert before - present(".") == {"data/b"}


def test_a_file_that_a_row_keeps_never_goes(cli, data):
    cli(*plan(("data/a", "data/b"), ("data/b", "./data/a")), "--delete", code=3)
    cli(*plan(("data/a", "data/b"), {"id": "data/a", "action": "keep"}), "--delete", code=3)
    assert len(present()) == 4
    result = cli(*plan(("data/b", "data/c"), ("data/a", "data/b")), "--delete", code=3)
    assert "plan.jsonl:1: data/b was left as it is: another row keeps it" in result.err
    assert present() == {"b", "c", "other"}


def test_protect_cautious_and_the_second_look_bind_a_plan(cli, data):
    signs = TEXT.replace(" ", " - ")
    write_files(data, {"one": f"{TEXT} 120", "two": f"{TEXT} 210", "signs": signs})
    Path("far").mkdir()
    before = present()
    cli(*plan(("data/a", "data/b")), "--delete", "--protect", "data/a", "--protect", "far")
    cli(*plan(("data/a", "data/b")), "--delete", "--exclude", "a", code=3)
    cli(*plan(("data/a", "data/b")), "--delete", "far", code=3)
    row = {"id": "data/one", "kept": "data/two", "cautions": []}
    assert "1 kept by --cautious" in cli(*plan(row), "--delete", "--cautious").err
    assert "with symbols" in cli(*plan(("data/signs", "data/a")), "--delete", code=3).err
    assert present() == before


def test_only_the_command_line_lowers_the_threshold(cli, data):
    write_files(data, {"half": TEXT[: len(TEXT) * 2 // 3]})
    cli(*plan(("data/a", "data/half")), "--move-to", "q", "--measure", "containment", code=3)
    cli(*plan(("data/half", "data/a")), "--move-to", "q", code=3)
    cli(*plan(("data/half", "data/a")), "--move-to", "q", "-t", 0.6)
    assert present() == {"a", "b", "c", "other"}


@pytest.mark.parametrize(
    "flags", ["-o out", "--keep newest", "--against data", "--removed plan.jsonl", "-"]
)
def test_what_does_not_go_with_a_plan_is_refused(cli, data, flags):
    cli(*plan(("data/a", "data/b")), *flags.split(), code=2)


def test_a_file_that_is_no_plan_is_an_error(cli, data):
    assert "jq -c" in cli(*plan("{", '  "id": "data/a"', "}"), code=2).err
    assert "--from-plan" in cli("dedup", "--from-plan", "missing", code=2).err


@pytest.mark.parametrize("seed", range(10))
def test_no_plan_loses_a_content(cli, seed):
    rng = random.Random(seed)
    files = {f"{rng.choice('xy')}/{n}": rng.choice([TEXT, prose(2), PHOTO]) for n in range(20)}
    data = write_files(Path("data"), files)
    paths = [f"data/{name}" for name in files]
    for n in range(4):
        rng.choice([os.link, os.symlink])(os.path.abspath(rng.choice(paths[:20])), f"data/l{n}")
        paths.append(f"data/l{n}")
    paths += [f"data/x/../{name}" for name in files]

    def contents():
        return {path.read_bytes() for path in data.rglob("*") if path.is_file()}

    before, rows = contents(), [tuple(rng.choices(paths, k=2)) for _ in range(15)]
    cli(*plan(*rows), "--delete", "--allow-loss", code=3)
    assert contents() == before
    assert all(os.path.exists(kept) for _, kept in rows)


@pytest.mark.parametrize("needed", ["data/out/e", "data/app/src/e"])
def test_a_plan_cannot_take_a_file_that_is_needed(cli, data, needed):
    write_files(Path(), {"elsewhere/e": TEXT, "data/app/src/e": TEXT, "data/app/go.mod": "x"})
    os.symlink("../elsewhere", "data/out")
    row = {"id": needed, "kept": "data/a", "source": os.path.dirname(needed)}
    assert "1 left in place" in cli(*plan(row), "--delete").err
    assert os.path.exists(needed)
