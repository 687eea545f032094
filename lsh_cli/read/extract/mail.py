"""E-mail: the body, without headers or attachments."""

from __future__ import annotations

import email
import hashlib
from collections.abc import Hashable, Iterator
from email.message import Message
from typing import Any

from lsh_cli.read.decode import to_utf8, transcode
from lsh_cli.read.extract import html
from lsh_cli.read.options import ReadOptions


def _bodies(part: Message, options: ReadOptions) -> Iterator[bytes]:
    kind = part.get_content_type()
    if part.get_content_disposition() == "attachment":
        return
    payload: Any = part.get_payload() if part.is_multipart() else part.get_payload(decode=True)
    if kind == "multipart/alternative" and part.is_multipart():
        plain_first = sorted(payload, key=lambda form: form.get_content_type() != "text/plain")
        texts = (b"\n".join(_bodies(form, options)) for form in plain_first)
        yield next((text for text in texts if text.strip()), b"")
    elif part.is_multipart():
        for inner in payload:
            yield from _bodies(inner, options)
    # A multipart with no parts has lost its boundary, and its text is still worth comparing.
    elif kind in ("text/plain", "text/html") or kind.startswith("multipart/"):
        charset = part.get_content_charset()
        if charset in ("iso-2022-jp", "iso-2022-kr", "utf-7"):  # these pass for ASCII
            payload = transcode(payload, charset)
        if kind == "text/html":
            yield html.visible_text(html.decoded(payload, options.encoding, charset))
        else:
            yield to_utf8(payload, options.encoding, charset)


def _parse(data: bytes) -> Message:
    if b"\0" in data[:4]:  # saved as UTF-16
        data = to_utf8(data)
    return email.message_from_bytes(data.removeprefix(b"\xef\xbb\xbf"))


def extract(data: bytes, options: ReadOptions) -> bytes:
    return b"\n".join(_bodies(_parse(data), options))


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    """The subject, the people, and each part that is not the body."""
    for part in _parse(data).walk():
        for header in ("subject", "from", "to", "cc"):
            if words := str(part.get(header, "")).split():
                yield header, *words
        is_body = part.get_content_type() in ("text/plain", "text/html")
        is_attached = part.get_content_disposition() == "attachment" or not is_body
        payload = part.get_payload(decode=True)
        if is_attached and isinstance(payload, bytes):
            yield hashlib.sha256(payload).digest()
