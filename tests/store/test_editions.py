"""What earlier readers stored is brought up to date."""

import os
import time
from pathlib import Path

import pytest

from lsh_cli.formats import batches, contents
from lsh_cli.formats.format import TEXT
from lsh_cli.formats.records import chats
from lsh_cli.jobs import sign
from lsh_cli.jobs.index import freshness, update
from tests.formats.makers import pdf, pdf_text
from tests.formats.test_chats import tool_call, write
from tests.support import prose

MAIL = f"From a Mon Jan  1 10:00:00 2024\nSubject: a\n\n{prose(1)}\n\n"
NOW = {("d/coloured.log", "d/plain.txt"), ("d/in.mbox:1", "d/in.mbox:2")}


@pytest.fixture
def stored_by_earlier_readers(cli, monkeypatch):
    """Those took every file as plain text, and kept a terminal's codes."""
    Path("d").mkdir()
    Path("d/plain.txt").write_text(prose(0))
    Path("d/coloured.log").write_text(prose(0).replace(" ", " \x1b[1m"))
    Path("d/in.mbox").write_text(MAIL * 2)
    Path("d/scan.pdf").write_bytes(pdf("q 600 0 0 800 0 0 cm /Im Do Q " + pdf_text("Scanned", 30)))
    time.sleep(0.05)  # so that the index trusts their times
    with monkeypatch.context() as then:
        then.setattr(batches, "as_displayed", lambda text: text)
        then.setattr(contents, "identify", lambda *_: TEXT)
        then.setattr(contents.decode, "require_text", lambda *_: None)
        then.setattr(contents.decode, "code_page", lambda _: "latin-1")
        for module in (freshness, sign):
            then.setattr(module, "EDITION", 1)
        cli("index", "d", "-o", "idx")
        cli("sign", "d", "-o", "s.npy")


def test_one_update_corrects_an_index(cli, stored_by_earlier_readers):
    assert cli("pairs", "idx").pairs == set()
    with open("d/in.mbox", "a") as mailbox:
        mailbox.write(MAIL.replace(prose(1), prose(2)))
    assert "2 removed" in cli("index", "d", "-o", "idx", code=3).err
    assert cli("pairs", "idx").pairs == NOW
    assert "5 documents" in cli("pairs", "idx").err


def test_a_signature_file_gives_its_pairs_by_signing_anew(cli, stored_by_earlier_readers):
    done = cli("pairs", "s.npy", code=3)
    assert (done.pairs, "3 files in s.npy had to be signed anew" in done.err) == (NOW, True)
    os.truncate("d/coloured.log", 9)
    assert "d/coloured.log has changed" in cli("pairs", "s.npy", code=2).err


@pytest.fixture
def chats_without_their_calls(cli, monkeypatch):
    """As release 1.1.0 stored them. The first has no call, so its text is still what it was."""
    calls = [tool_call(prose(seed, 60)) for seed in (1, 2, 2, 2)]
    write("chats.jsonl", [calls[0][:1], *calls])
    time.sleep(0.05)
    with monkeypatch.context() as then:
        then.setattr(chats._Walk, "_calls", lambda *_: ())
        for module in (freshness, sign, update):
            then.setattr(module, "EDITION", 2)
        cli("index", "chats.jsonl", "--roles", "user,assistant", "-o", "idx")
        cli("sign", "chats.jsonl", "--roles", "user,assistant", "-o", "s.npy")


def test_chats_that_were_stored_without_their_calls_are_read_again(cli, chats_without_their_calls):
    equal = {("c2", "c3"), ("c2", "c4"), ("c3", "c4")}
    assert cli("pairs", "s.npy").pairs == cli("pairs", "idx", "--new").pairs == equal
    assert "without their tool calls" in cli("pairs", "s.npy", "--no-verify").err
    write("new.jsonl", [tool_call(prose(1, 60))])
    asked = cli("query", "idx", "new.jsonl", "--roles", "user,assistant")
    assert asked.pairs == {("c0@new.jsonl:1", "c1")}
    cli("remove", "idx", "c4")
    assert cli("pairs", "idx").pairs == {("c2", "c3")}
    assert "1 added, 3 changed" in cli("index", "chats.jsonl", "-o", "idx").err
    done = cli("pairs", "idx")
    assert (done.pairs, "earlier version" in done.err) == (equal, False)


def test_chats_that_cannot_be_read_again_are_warned_of(cli, chats_without_their_calls):
    os.remove("chats.jsonl")
    assert "scores may be wrong" in cli("pairs", "idx").err
    assert "would drop 0" in cli("dedup", "idx", "--cautious").err
