"""The text of a page in a web archive, through warcio, which undoes HTTP's encodings."""

import io
from email.message import Message

from warcio.recordloader import ArcWarcRecordLoader

from lsh_cli.formats.documents import html
from lsh_cli.formats.documents.shown import Embedded
from lsh_cli.formats.records.fields import Record
from lsh_cli.sources.decode import to_utf8
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import NotText, too_large

_PAGES = ("text/html", "application/xhtml+xml")
_DOCUMENTS = {"application/pdf": ".pdf", "application/msword": ".doc", "application/rtf": ".rtf"}


class _NoPage(NotText):
    reason = "not a page"


def as_record(data: bytes, options: ReadOptions, embedded: Embedded) -> Record:
    loader = ArcWarcRecordLoader(verify_http=False)
    record = loader.parse_record_stream(io.BytesIO(data.lstrip()), known_format="warc")
    http = record.http_headers
    if http and not http.get_statuscode().startswith("2"):
        raise _NoPage("a redirect or an error")
    declared = Message()
    declared["content-type"] = (http or record.rec_headers).get_header("content-type", "text/html")
    kind, charset = declared.get_content_type(), declared.get_content_charset()
    if kind not in (*_PAGES, "text/plain", *_DOCUMENTS):
        raise _NoPage(f"of the type {kind}")
    if len(content := record.content_stream().read(options.max_size + 1)) > options.max_size:
        raise too_large(options.max_size)
    if kind in _DOCUMENTS:
        text = embedded(content, _DOCUMENTS[kind], options).text
    elif kind in _PAGES:
        text = html.read_page(html.decoded(content, options.encoding, charset), options).text
    else:
        text = to_utf8(content, options.encoding, charset)
    address = record.rec_headers.get_header("warc-target-uri", "").strip("<>")
    date = record.rec_headers.get_header("warc-date")
    return {"text": text, "id": address, "url": address, "date": date}
