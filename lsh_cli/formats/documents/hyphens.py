"""Mends the words that line ends broke in a PDF."""

import re

# PDFium turns most hyphens that end a line into U+FFFE or U+0002, and joins the lines.
_BROKEN_WORD = re.compile(r"\b([^\W\d]+)(?:[\ufffe\x02\xad]\n?|[-\u2010]\n)(?=([^\W\d]+))")


def mend_hyphens(text: str) -> str:
    """Join words that a line end broke, but keep the hyphen of compounds such as "well-known".

    The rest of the document is the dictionary.
    """
    lower = text.lower()
    whole = re.sub(_BROKEN_WORD.pattern + r"\w+", " ", lower)
    words = set(re.findall(r"\w+", whole))
    compounds = set(re.findall(r"\b(\w+)-(?=(\w+))", whole))

    def mend(match: re.Match[str]) -> str:
        left, right = match[1].lower(), match[2].lower()
        is_compound = left + right not in words and (
            (left, right) in compounds
            or (match[2][0].isupper() and match[1][-1].islower())
            or (min(len(left), len(right)) > 2 and left in words and right in words)
        )
        return f"{match[1]}-" if is_compound else match[1]

    return re.sub("[\ufffe\x02]", "-", _BROKEN_WORD.sub(mend, text))
