"""E-mail: the body as a mail program shows it, without headers or attachments."""

import email
import hashlib
import re
from codecs import BOM_UTF8
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import timezone
from email.errors import MessageError
from email.header import decode_header, make_header
from email.message import Message
from email.utils import parsedate_to_datetime
from typing import Any

from lsh_cli.formats.documents import html
from lsh_cli.formats.documents.marks import Marks, digest
from lsh_cli.formats.documents.shown import Embedded, Extracted, Shown
from lsh_cli.formats.readers import DocumentReader
from lsh_cli.formats.records.fields import Record
from lsh_cli.sources.decode import to_utf8, transcode
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import NoText

_PASS_FOR_ASCII = ("hz-gb-2312", "iso-2022-jp", "iso-2022-kr", "utf-7")
_TRANSPORT = re.compile(
    r"content-(?:type|transfer-encoding|length)|mime-version|(?:x-)?received(?:-spf)?|return-path"
    r"|delivered-to|dkim-signature|arc-.*|authentication-results|x-spam-.*|status|x-uidl?"
)


def parse(data: bytes) -> Message:
    if b"\0" in data[:4]:  # saved as UTF-16
        data = to_utf8(data)
    return email.message_from_bytes(data.removeprefix(BOM_UTF8))


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    return body(parse(data), options)


def as_record(data: bytes, options: ReadOptions, embedded: Embedded) -> Record:
    """An e-mail of a mailbox, where a line that starts with "From " has been given a ">"."""
    message = parse(re.sub(rb"(?m)^>(>*From )", rb"\1", data.lstrip()))
    record = {name: _header(message, name) for name in ("subject", "from", "to", "message-id")}
    with suppress(ValueError, OverflowError):  # in UTC, so that --keep-by can sort it
        sent = parsedate_to_datetime(_header(message, "date"))
        record["date"] = (sent.astimezone(timezone.utc) if sent.tzinfo else sent).isoformat()
    return record | {"text": body(message, options).text.decode()}


def _header(message: Message, name: str) -> str:
    return _decoded(message.get(name, ""))


def _decoded(written: str) -> str:
    with suppress(LookupError, ValueError, MessageError):
        written = str(make_header(decode_header(written)))
    return " ".join(str(written).split())


def body(part: Message, options: ReadOptions) -> Extracted:
    kind = part.get_content_type()
    if kind == "multipart/encrypted" or kind.endswith("pkcs7-mime"):
        raise _sealed(part)
    if part.get_content_disposition() == "attachment":
        return Extracted(b"")
    if not part.is_multipart():
        return _text(part, options)
    parts: Any = part.get_payload()
    if kind == "multipart/alternative":
        # The last form is the richest, and an earlier one may only say "view this in a browser".
        forms = (body(form, options) for form in reversed(parts) if _is_displayed(form))
        return next((form for form in forms if form.text.strip()), Extracted(b""))
    shown = Shown()
    for inner in parts[:1] if kind == "multipart/related" else parts:
        shown.include(body(inner, options))
    return shown.extracted()


def _is_displayed(part: Message) -> bool:
    # A multipart with no parts has lost its boundary, and its text is still worth comparing.
    kind = part.get_content_type()
    return kind in ("text/plain", "text/html") or kind.startswith("multipart/")


def _text(part: Message, options: ReadOptions) -> Extracted:
    payload: Any = part.get_payload(decode=True)
    if not _is_displayed(part) or not payload:
        return Extracted(b"")
    if payload.lstrip().startswith(b"-----BEGIN PGP MESSAGE-----"):
        raise _sealed(part)
    charset = part.get_content_charset()
    if charset in _PASS_FOR_ASCII:
        payload = transcode(payload, charset)
    if part.get_content_type() == "text/html":
        page = html.decoded(payload, options.encoding, charset)
        return html.read_page(page, replace(options, main_text=False))
    text = to_utf8(payload, options.encoding, charset)
    if str(part.get_param("delsp", "")).lower() == "yes":  # lines were broken within words
        text = re.sub(rb" \r?\n", b"", text)
    return Extracted(text)


def _sealed(part: Message) -> NoText:
    if str(part.get_param("smime-type", "")).lower() == "signed-data":
        return NoText("signed in a form that wraps its text; save a copy from a mail program")
    return NoText("an encrypted e-mail; save a decrypted copy from a mail program")


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """Every part with its headers, but for those that tell how it travelled or was encoded."""
    for part in parse(data.lstrip()).walk():
        kind, payload = part.get_content_type(), part.get_payload(decode=True)
        yield kind, str(part.get_filename())
        headers = ((name.lower(), _decoded(value)) for name, value in part.items())
        yield from sorted(one for one in headers if not _TRANSPORT.fullmatch(one[0]))
        if not isinstance(payload, bytes):
            continue
        if not _is_displayed(part) or part.get_content_disposition() == "attachment":
            yield digest(payload)
        elif kind == "text/html":
            page = html.decoded(payload, options.encoding, part.get_content_charset())
            yield from html.marks_of(page, options)
        else:  # it may be a form of the body that was not read
            marks = Marks()
            marks.write(b"", _text(part, options).text.decode())
            yield from marks.finish()


def unread_of_record(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """Of an e-mail in a mailbox: the subject, the people, and each part that is not the body."""
    for part in parse(data.lstrip()).walk():
        for header in ("subject", "from", "to", "cc"):
            if value := _header(part, header):
                yield header, value
        is_body = part.get_content_type() in ("text/plain", "text/html")
        is_attached = part.get_content_disposition() == "attachment" or not is_body
        payload = part.get_payload(decode=True)
        if is_attached and isinstance(payload, bytes):
            yield hashlib.sha256(payload).digest()


READER = DocumentReader(extract, unread)
