"""The parsers of documents. Any bytes give valid text, or an error that names the damage."""

import inspect
import re
import struct
from contextlib import suppress
from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, tostring

from fuzz.samples import FILES
from lsh_cli.formats.documents import doc, docx, html, odt, package, pptx, rtf
from lsh_cli.formats.documents.compound import Compound
from lsh_cli.formats.documents.sheets import cell_text
from lsh_cli.formats.parsing import read_embedded
from lsh_cli.sources.globs import Rules
from lsh_cli.sources.options import ReadOptions
from lsh_cli.sources.unreadable import Unreadable
from tests.formats.support import zipped

OPTIONS = ReadOptions(max_size=1 << 16, max_elements=1000)


def vocabulary(*modules):
    """The names that parsers look for. One byte can stand for each, which a fuzzer finds sooner."""
    source = "".join(map(inspect.getsource, modules))
    quoted = " ".join(re.findall(r'"([^"\n]{1,40})"', source))
    return sorted(set(re.findall(r"[A-Za-z][\w-]*", quoted)))


def spelled(data, words):
    """Each byte from 0x80 on, with the next, is replaced by one of the words."""
    return re.sub(
        rb"[\x80-\xef].",
        lambda two: words[int.from_bytes(two[0], "big") % len(words)].encode(),
        data,
    )


def check(extracted):
    assert len(extracted.text.decode()) <= 16 * OPTIONS.max_size


class Rtf:
    def __init__(self, folder):
        self._words = [f"\\{word}" for word in vocabulary(rtf)]
        self.seeds = [
            rb"\ansicpg1251{\fonttbl{\f0\fcharset128 a;}}\f0\'93\'fa\uc2\u-10179??\u-8704??}",
            rb"{\colortbl;\red255\green255\blue255;}\cf1 a{\v b}{\deleted c}\fs2 d\plain\par}",
            rb"{\field{\*\fldinst a}{\fldrslt b}}{\footnote c}{\pict\bin2 ab}{\upr{a}{\*\ud{b}}}}",
        ]

    def __call__(self, data):
        with suppress(Unreadable):
            check(rtf.extract(rb"{\rtf1" + spelled(data, self._words), OPTIONS, read_embedded))


class Doc:
    """The input is a list of changes to a real document: two bytes of position, and a value."""

    def __init__(self, folder):
        compound = Compound((FILES / "office" / "features.doc").read_bytes())
        self._main_size = len(main := compound.read("WordDocument"))
        self._streams = main + compound.read("1Table")
        self.seeds = [b"", b"\0\x4c\x09"]

    def __call__(self, data):
        changed = bytearray(self._streams)
        for at, value in struct.iter_unpack(">HB", data[: len(data) // 3 * 3]):
            changed[at % len(changed)] = value
        main, table = bytes(changed[: self._main_size]), bytes(changed[self._main_size :])
        with suppress(Unreadable, ValueError, IndexError, struct.error):
            check(doc.Document(main, table, OPTIONS).read("body", "footnotes", "boxes"))


_ONE_SLIDE = {
    "ppt/presentation.xml": '<a><sldIdLst><sldId r:id="1"/></sldIdLst></a>',
    "ppt/_rels/presentation.xml.rels": '<a><b Id="1" Target="slide.xml"/></a>',
}


class Office:
    """The first byte picks the format. The rest builds a tree of XML, three bytes a step."""

    FORMATS = (
        (docx, ("word/document.xml", "word/styles.xml")),
        (odt, ("content.xml",)),
        (pptx, ("ppt/slide.xml",)),
    )
    VALUES = ("0", "1", "2", "-1", "999999999", "1pt", "#ffffff", "", "²")

    def __init__(self, folder):
        self._words = [vocabulary(reader, package) for reader, _ in self.FORMATS]
        self.seeds = [bytes([choice, *range(36)]) for choice in range(len(self.FORMATS))]

    def __call__(self, data):
        choice = (data or b"\0")[0] % len(self.FORMATS)
        reader, names = self.FORMATS[choice]
        parts = dict.fromkeys(names, self._xml(data[1:], self._words[choice]))
        file = zipped(parts | _ONE_SLIDE if reader is pptx else parts)
        with suppress(Unreadable, ValueError):
            check(reader.extract(file, OPTIONS, read_embedded))

    def _xml(self, data, words):
        path, values = [Element("root")], [*self.VALUES, *words]
        for step, name, value in struct.iter_unpack("3B", data[: len(data) // 3 * 3]):
            word = words[name % len(words)]
            if step % 4 == 0:
                path.append(SubElement(path[-1], word))
                path[-1].text = "text"
            elif step % 4 == 1:
                path = path[:-1] or path
            else:
                path[-1].set(word if step % 4 == 2 else f"w:{word}", values[value % len(values)])
        return tostring(path[0])


class Html:
    def __init__(self, folder):
        self._words = vocabulary(html)
        self.seeds = [
            b"<style>/**/p>b{display:none!important}@media print{i{color:#fff}}</style><p><b>b",
            b'<ol><li style="font-size:0;opacity:0">a<details><summary>b</summary>c</details>',
            b"<input value=a><select><option selected>b</select><textarea>c</textarea><ruby>d<rt>e",
            b'<iframe srcdoc="<p>a"></iframe><svg><text>b</text></svg><table><td hidden>c<title/>',
        ]

    def __call__(self, data):
        page = spelled(data, self._words).decode("latin-1")
        with suppress(Unreadable):
            check(html.read_page(html.with_end_tags(page), OPTIONS))


class Patterns:
    """Two small languages that come in users' files: ignore patterns, and number formats."""

    def __init__(self, folder):
        self.seeds = [
            b"!a/**/[!b-d[:alpha:]]*\\?.c/ ",
            b'[$E-407]#,##0.0#%;[Red]-0.00E+00;"none"_)',
            b"dddd d mmm yyyy [h]:mm:ss AM/PM",
        ]

    def __call__(self, data):
        pattern = data[:64].decode("latin-1")
        assert Rules([pattern]).verdict("a/b/abc.c/") in (True, False, None)
        for value in (-1234.5, 0, datetime(2001, 2, 3, 4, 5)):
            assert isinstance(cell_text(value, pattern), str)
