"""Mailboxes and web archives."""

import gzip
import json
import mailbox
from email.message import EmailMessage
from pathlib import Path

import pytest
from warcio.archiveiterator import ArchiveIterator

from lsh_cli.formats.records import envelopes
from lsh_cli.sources import streams
from lsh_cli.sources.options import ReadOptions
from tests.formats.makers import pdf, pdf_text, warc
from tests.formats.support import read, write
from tests.support import prose


def _mailbox(name, *bodies, attachments=()):
    box = mailbox.mbox(name)
    for number, body in enumerate(bodies):
        message = EmailMessage()
        message["Subject"], message["Date"] = "Grüße", f"{number + 9} Jan 2024 10:00 +0100"
        message.set_content(body)
        if attachments:
            message.add_attachment(attachments[number], "image", "png")
        box.add(message)
    box.close()


@pytest.mark.parametrize("name", ["Inbox.mbox", "Inbox"])
@pytest.mark.parametrize("block", [7, 1 << 18])
def test_a_mailbox_has_a_record_for_each_message(name, block, monkeypatch):
    monkeypatch.setattr(streams, "BLOCK", block)
    _mailbox(name, "one\n\nFrom here on at 10:30\nNote: two", "three")
    result = read(name)
    assert result.ids == [f"{name}:1", f"{name}:2"]
    assert [text.strip() for text in result.texts] == [
        "one\n\nFrom here on at 10:30\nNote: two",
        "three",
    ]
    assert read(name, text_field=("subject",)).texts == ["Grüße"] * 2


def test_a_patch_from_git_stays_one_document():
    patch = "From 1a2b Mon Sep 17 00:00:00 2001\nFrom: a@example.com\n\ndiff"
    assert read(write("a.patch", patch)).texts == [patch]


def test_dedup_writes_a_mailbox_back(lsh):
    _mailbox("a.mbox", prose(0), prose(0), prose(1))
    lsh("dedup", "a.mbox", "--keep-by", "date", "-o", "b.mbox")
    before, after = ([bytes(one) for one in mailbox.mbox(name)] for name in ("a.mbox", "b.mbox"))
    assert after == before[1:]


def test_messages_with_other_attachments_get_a_caution(lsh):
    _mailbox("a.mbox", *[prose(0)] * 3, attachments=[b"1", b"2", b"1"])
    drops = map(json.loads, lsh("dedup", "a.mbox", "--format", "jsonl").out.splitlines())
    assert {drop["id"]: drop["cautions"] for drop in drops} == {
        "a.mbox:2": ["unread"],
        "a.mbox:3": [],
    }


def test_a_message_too_long_to_hold_is_refused_alone_and_kept(monkeypatch):
    monkeypatch.setattr(streams, "BLOCK", 1000)
    monkeypatch.setattr(envelopes, "longest_record", lambda _: 9000)
    _mailbox("a.mbox", "one", "long line\n" * 3000, "three")
    result = read("a.mbox")
    assert (result.ids, len(result.problems)) == (["a.mbox:1", "a.mbox:3"], 1)
    data = Path("a.mbox").read_bytes()
    assert (
        b"".join(row.raw for row in envelopes.Mbox(streams.Stream([data]), ReadOptions()).rows())
        == data
    )


@pytest.mark.parametrize(
    "content",
    [
        "Content-Type: application/pkcs7-mime; smime-type=enveloped-data\n\nMIAG",
        "Content-Type: multipart/encrypted; boundary=b\n\n--b\n\nVersion: 1\n--b--",
        "Subject: a\n\n-----BEGIN PGP MESSAGE-----\n\nhQEM",
    ],
)
def test_an_encrypted_mail_is_reported(content):
    assert "encrypted" in read(write("a.eml", content)).problems[0]


def _response(body, headers="Content-Type: text/html", status="200 OK"):
    return f"HTTP/1.1 {status}\r\n{headers}\r\n\r\n".encode() + body


def _crawl():
    page = gzip.compress(f"<p>{prose(0)}".encode())
    coded = "Content-Type: text/html\r\nContent-Encoding: gzip\r\nTransfer-Encoding: chunked"
    russian = _response("<p>да".encode("koi8-r"), "Content-Type: text/html; charset=koi8-r")
    return [
        warc("warcinfo", "", b"software: none", "application/warc-fields"),
        warc("request", "http://a.example/", b"GET / HTTP/1.1\r\n\r\n"),
        warc(
            "response",
            "<http://a.example/>",
            _response(b"%x\r\n%s\r\n0\r\n\r\n" % (len(page), page), coded),
        ),
        warc("conversion", "http://b.example/", prose(0).encode(), "text/plain"),
        warc("response", "http://c.example/", russian),
        warc("response", "http://d.example/", _response(b"<p>Not found", status="404 No")),
        warc("response", "http://e.example/", _response(b"GIF89a", "Content-Type: image/gif")),
        warc("resource", "http://f.example/", pdf(pdf_text("paper")), "application/pdf"),
    ]


def test_a_web_archive_has_a_record_for_each_page():
    result = read(write("a.warc", b"".join(_crawl())))
    assert result.ids == [f"http://{host}.example/" for host in "abcf"]
    assert [text.split() for text in result.texts] == [prose(0).split()] * 2 + [["да"], ["paper"]]
    assert (result.problems, result.account.skipped) == ([], {"not a page": 2})


def test_dedup_writes_a_web_archive_that_other_tools_can_seek_in(lsh):
    records = _crawl()
    write("a.warc.gz", b"".join(map(gzip.compress, records)))
    lsh("dedup", "a.warc.gz", "-o", "b.warc.gz")
    del records[3]
    assert gzip.decompress(Path("b.warc.gz").read_bytes()) == b"".join(records)
    with open("b.warc.gz", "rb") as file:
        assert len(list(ArchiveIterator(file))) == len(records)


@pytest.mark.parametrize("ending", [b"junk", warc("conversion", "x", b"cut short")[:-9]])
def test_a_damaged_web_archive_is_reported_even_in_a_walk(ending):
    write("d/a.warc", _crawl()[3] + ending)
    result = read("d")
    assert (len(result.texts), len(result.problems)) == (1, 1)
