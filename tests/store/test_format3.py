"""The checked-in files of format 3 keep opening."""

import json
from pathlib import Path

from tests.store.format3.make import HERE, PHOTO
from tests.store.support import facts


def test_the_index_knows_its_photos(cli):
    index = HERE / "photos.idx"
    assert (facts(cli, index)["format_version"], facts(cli, index)["binaries"]) == (3, 3)
    Path("new.png").write_bytes(PHOTO + b"\0")
    assert cli("pairs", index, "new.png", "--binaries").pairs == {
        ("data/a.png", "data/b.png"),
        ("data/c.png", "new.png"),
        ("data/d.txt", "data/e.txt"),
    }


def test_the_quarantine_is_listed(cli):
    row = json.loads(cli("restore", HERE / "quarantine", "--dry-run", "--format", "jsonl").out)
    assert (row["path"], row["kept"]) == ("/srv/example/data/e.txt", "data/d.txt")
