"""Escape sequences in text: a terminal's colours, and ISO 2022, which passes for ASCII."""

import re

ESCAPE = 0x1B
# ECMA-48: control sequences, strings such as titles and links, and the choice of ASCII.
_TERMINAL_CODE = re.compile(
    rb"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|\(B|[78=>])"
)
_ISO_2022 = {
    rb"\x1b\$[@B][!-~]{2}|\x1b\$\(D|\x1b\(I": "iso2022_jp_ext",
    rb"\x1b\$\)C": "iso2022_kr",
}


def iso_2022_encoding(data: bytes) -> str | None:
    """The encoding of text that has only seven bits, and switches to Japanese or Korean."""
    if ESCAPE not in data or not data.isascii():
        return None
    return next((name for switch, name in _ISO_2022.items() if re.search(switch, data)), None)


def as_displayed(text: bytes) -> bytes:
    if encoding := iso_2022_encoding(text):
        return text.decode(encoding, "replace").encode()
    return _TERMINAL_CODE.sub(b"", text)
