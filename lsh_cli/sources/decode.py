"""From bytes in Unicode or a common code page to UTF-8."""

from __future__ import annotations

import codecs
import re

from lsh_cli.core.errors import UsageError
from lsh_cli.core.quick import regex
from lsh_cli.sources.unreadable import NotText

HEAD = 8192  # the bytes that decide between text and binary
_SAMPLE = 1 << 16
_STEP = 1 << 20
_CONTEXT = 32  # bytes of ASCII that a sample keeps on each side of the others
_TELLING = 32  # with fewer bytes that are not ASCII, a code page is only a guess
_LEAST_LIKELY_SHARE = 0.95  # of the characters, to take bytes for UTF-16 or UTF-32
_ASCII = bytes(range(0x80))
_BOUNDARY = regex(rb"[\0-/]")  # in no code page is one of these part of a character
_NOT_ASCII = regex(rb"[\x80-\xff]+(?:[\0-\x7f]{1,%d}[\x80-\xff]+)*" % (2 * _CONTEXT))
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16, whose mark is its first half
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CONTROLS = bytes([*range(7), *range(14, 26), *range(28, 32)])

ESCAPE = 0x1B
# ECMA-48: control sequences, strings such as titles and links, and the choice of ASCII.
_TERMINAL_CODE = regex(rb"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|\(B|[78=>])")
_ISO_2022 = {
    rb"\x1b\$[@B][!-~]{2}|\x1b\$\(D|\x1b\(I": "iso2022_jp_ext",
    rb"\x1b\$\)C": "iso2022_kr",
}


def _not_text() -> NotText:
    return NotText("binary, or in a format that is not supported; save it as text, PDF or DOCX")


def check_encoding(name: str | None) -> None:
    try:
        if name is not None:
            b"text".decode(name, "replace")
    except (LookupError, ValueError) as error:
        raise UsageError(
            f"{name!r} is not an encoding. Give --encoding a name like cp1252, sjis or utf-16."
        ) from error


def require_text(head: bytes, given: str | None) -> None:
    """A NUL near the start makes a binary, unless control bytes are rare or it is UTF-16/32."""
    head = head[:HEAD]
    if b"\0" not in head or evident_encoding(head, given) in WIDE:
        return
    if _controls(head) > len(head) // 100:
        raise _not_text()


def _controls(data: bytes) -> int:
    return len(data) - len(data.translate(None, _CONTROLS))


def first_invalid(data: bytes, final: bool = True) -> int | None:
    """Where the data stops being UTF-8. Unless final, it may end inside a character."""
    if data.isascii():
        return None
    view, start = memoryview(data), 0
    while True:
        last = start + _STEP >= len(data)
        try:
            _, used = codecs.utf_8_decode(view[start : start + _STEP], None, final and last)
        except UnicodeDecodeError as error:
            return start + error.start
        start += used
        if last:
            return None


def evident_encoding(head: bytes, given: str | None) -> str | None:
    """The encoding that is given or that the first bytes show; None for UTF-8 or a code page."""
    head = head[:HEAD]
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if given:
        name = codecs.lookup(given).name
        if name in ("utf-16", "utf-32"):
            found = marked or _wide_encoding(head) or ""
            return found if found.startswith(name) else name + "-le"
        return "utf-8" if name == "utf-8-sig" else name
    if marked:
        return marked
    if b"\0" not in head and first_invalid(head, final=False) is None:
        return iso_2022_encoding(head)
    return _wide_encoding(head)


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 with no byte-order mark, if the bytes make likely characters in one."""
    if b"\0" not in head and len(head) < 64:
        return None  # too little to tell from a code page
    best = None
    best_score = (_LEAST_LIKELY_SHARE, 0)
    for name in WIDE:
        try:
            text = codecs.getincrementaldecoder(name)().decode(head, len(head) < HEAD)[:1000]
        except UnicodeDecodeError:
            continue
        # Without a NUL there is no space or line end, which only Chinese and Japanese can spare.
        if "\0" in text or (b"\0" not in head and not re.search("[、。，]", text)):
            continue
        likely_share = sum(map(_is_likely, text)) / len(text)
        ascii_count = len(text.encode("ascii", "ignore"))
        score = (likely_share, ascii_count)
        if score > best_score:
            best, best_score = name, score
    return best


def _is_likely(character: str) -> bool:
    if character.isspace() or "\u200b" <= character <= "\u2027" or character > "\uffff":
        return True
    if character < "\u2000":
        return character.isprintable()
    return any(character.encode(page, "ignore") for page in ("gb2312", "big5", "sjis", "euc_kr"))


def sample_of(data: bytes, invalid: int) -> bytes:
    """The bytes near the first invalid one that best show the encoding."""
    start = max(invalid - _SAMPLE // 2, 0)
    window = data[start : invalid + _STEP]
    # A cut inside a character would rule out the right encoding.
    if start and (match := _BOUNDARY.search(window, 0, invalid - start)):
        window = window[match.start() :]
    parts, size = [], 0
    for match in _NOT_ASCII.finditer(window):
        parts.append(window[max(match.start() - _CONTEXT, 0) : match.end() + _CONTEXT])
        size += len(parts[-1])
        if size > _SAMPLE:
            break
    excerpts = b" ".join(parts)
    # Much ASCII drowns a passage in another language, but a lone accent needs all its context.
    telling = len(excerpts.translate(None, _ASCII))
    sample = excerpts if telling >= max(12, len(excerpts) // 30) else window
    match = _BOUNDARY.search(sample, _SAMPLE, 2 * _SAMPLE)
    return sample[: match.start() if match else 2 * _SAMPLE]


def is_mostly_utf8(data: bytes) -> bool:
    """Whether valid sequences outnumber stray bytes. In a code page, few arise by chance."""
    valid = stray = 0
    for start in range(0, len(data), _STEP):
        block = data[start : start + _STEP]
        text = block.decode("utf-8", "ignore")
        valid += len(text) - len(text.encode("ascii", "ignore"))
        stray += len(block) - len(text.encode())
    return valid >= stray


def code_page(sample: bytes) -> str:
    """The likeliest encoding of text that is not UTF-8."""
    import chardet

    if _controls(sample) > 1 + len(sample) // 50:
        raise _not_text()
    # With EBCDIC among the candidates, short Latin texts are sometimes taken for it.
    era = chardet.EncodingEra.ALL & ~chardet.EncodingEra.MAINFRAME
    guess = chardet.detect(sample, encoding_era=era, prefer_superset=True, compat_names=False)
    found = guess["encoding"]
    if found is None:
        raise _not_text()
    # These differ from Windows-1252, which is far more common, in letters such as œ for ½.
    if found == "iso8859-15" and not re.search(rb"[\xa6\xa8\xb4\xb8\xbc-\xbe][A-Za-z]", sample):
        return "cp1252"
    return found


def is_doubtful(data: bytes, text: bytes) -> bool:
    """Whether `data`, read as `text`, has letters in a code page, but too few to be sure which."""
    if len(data.translate(None, _ASCII)) >= _TELLING or is_mostly_utf8(data):
        return False
    return b"\0" not in data and any(map(str.isalpha, text.translate(None, _ASCII).decode()))


def _mend_stray(error: UnicodeError) -> tuple[str, int]:
    """A stray byte in a Latin word was most likely typed in Windows-1252."""
    assert isinstance(error, UnicodeDecodeError)
    data, start, end = error.object, error.start, error.end
    in_word = data[max(start - 1, 0) : start].isalpha() or data[end : end + 1].isalpha()
    if in_word and end == start + 1 and data[start] < 0xFE:
        return data[start:end].decode("cp1252", "replace"), end
    return "\ufffd", end


codecs.register_error("lsh-stray", _mend_stray)


def transcode(data: bytes, encoding: str) -> bytes:
    """Valid UTF-8, in which U+FFFD stands for whatever did not decode."""
    if encoding == "utf-8" and first_invalid(data) is None:
        return data
    errors = "lsh-stray" if encoding == "utf-8" else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    steps = range(0, len(data), _STEP)
    return b"".join(
        utf8(decoder.decode(data[at : at + _STEP], at + _STEP >= len(data))) for at in steps
    )


def utf8(text: str) -> bytes:
    """Valid UTF-8 even for lone surrogates, which become "?"."""
    return text.encode("utf-8", "replace")


def to_utf8(data: bytes, given: str | None = None, declared: str | None = None) -> bytes:
    """A whole text, with no byte-order mark.

    `declared` is what the file says of itself. Files are often saved again with that left as it
    was, so it counts only if the bytes are not UTF-8.
    """
    require_text(data, given)
    encoding = evident_encoding(data, given)
    if encoding is None and (invalid := first_invalid(data)) is not None:
        if is_mostly_utf8(data):
            encoding = "utf-8"
        else:
            encoding = _declared_page(declared) or code_page(sample_of(data, invalid))
    return (transcode(data, encoding) if encoding else data).removeprefix(codecs.BOM_UTF8)


def _declared_page(label: str | None) -> str | None:
    """The web's labels mean what browsers take them to, such as Windows-1252 for "latin1"."""
    if not label or not label.isascii() or label.lower() in ("ascii", "us-ascii"):
        return None  # it is what programs write when they do not know
    import webencodings

    known = webencodings.lookup(label)
    try:
        name = codecs.lookup(known.codec_info.name if known else label).name
        if b"<a>".decode(name) != "<a>":
            return None
    except (LookupError, ValueError):
        return None
    if name in ("utf-8", "utf-8-sig", "idna"):
        return None
    return "gb18030" if name == "gbk" else name


# Escape sequences in text: a terminal's colours, and ISO 2022, which passes for ASCII.


def iso_2022_encoding(data: bytes) -> str | None:
    """The encoding of text that has only seven bits, and switches to Japanese or Korean."""
    if ESCAPE not in data or not data.isascii():
        return None
    return next((name for switch, name in _ISO_2022.items() if re.search(switch, data)), None)


def as_displayed(text: bytes) -> bytes:
    if encoding := iso_2022_encoding(text):
        return text.decode(encoding, "replace").encode()
    return _TERMINAL_CODE.sub(b"", text)
