"""Builds small files in formats that no library here can write."""

import struct
import zlib

from tests.formats.support import zipped

_END, _FREE = 0xFFFFFFFE, 0xFFFFFFFF


def pdf(*pages, catalog="", annotations=(), objects=()):
    """Each page is its drawing commands. It has the font /F and the image /Im."""
    image = b"<</Subtype/Image/Width 1/Height 1/ColorSpace/DeviceGray/BitsPerComponent 8/Length 1>>"
    font = "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>"
    first = 4 + len(objects)
    kids = " ".join(f"{first + 2 * n} 0 R" for n in range(len(pages)))
    parts = [
        f"<</Type/Catalog/Pages 2 0 R{catalog}>>".encode(),
        f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>".encode(),
        image + b"stream\n\x80\nendstream",
        *(one.encode() for one in objects),
    ]
    for number, commands in enumerate(pages):
        parts.append(
            f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 600 800]/Contents {first + 2 * number + 1} 0 R"
            f"/Resources<</Font<</F {font}>>/XObject<</Im 3 0 R>>>>"
            f"/Annots[{' '.join(annotations)}]>>".encode()
        )
        data = zlib.compress(commands.encode())
        parts.append(b"<</Filter/FlateDecode/Length %d>>stream\n%s\nendstream" % (len(data), data))
    out, places = b"%PDF-1.4\n", []
    for number, part in enumerate(parts, 1):
        places.append(b"%010d 00000 n \n" % len(out))
        out += b"%d 0 obj\n%s\nendobj\n" % (number, part)
    table = b"xref\n0 %d\n0000000000 65535 f \n%s" % (len(parts) + 1, b"".join(places))
    trailer = b"trailer<</Size %d/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF" % (len(parts) + 1, len(out))
    return out + table + trailer


def pdf_text(text, y=400, how="", size=11):
    return f"q BT {how} /F {size} Tf 100 {y} Td ({text}) Tj ET Q\n"


def docx(body, parts=None, **relations):
    """`relations` are those of the document: by id, the kind and the part."""
    listed = "".join(
        f'<Relationship Id="{id}" Type="x/{kind}" Target="{part}"/>'
        for id, (kind, part) in relations.items()
    )
    return zipped(
        {
            "word/document.xml": f"<w:document><w:body>{body}</w:body></w:document>",
            "word/_rels/document.xml.rels": f"<Relationships>{listed}</Relationships>",
            **{f"word/{name}": content for name, content in (parts or {}).items()},
        }
    )


def compound(streams):
    """A compound file with up to 8 KB of small streams, by their names."""
    mini, mini_table, entries = b"", [], []

    def entry(name, kind, right, child, start, size):
        wide = name.encode("utf-16-le") + b"\0\0"
        fields = wide, len(wide), kind, 1, _FREE, right, child, start, size
        return struct.pack("<64sHBBIII36xIQ", *fields)

    for number, (name, data) in enumerate(streams.items(), 1):
        start, count = len(mini_table), -(-len(data) // 64)
        mini_table += [*range(start + 1, start + count), _END]
        mini += data.ljust(64 * count, b"\0")
        right = number + 1 if number < len(streams) else _FREE
        entries.append(entry(name, 2, right, _FREE, start, len(data)))
    listing_sectors, mini_sectors = len(entries) // 4 + 1, -(-len(mini) // 512)
    first = 2 + listing_sectors
    listing = entry("Root Entry", 5, _FREE, 1, first, len(mini)) + b"".join(entries)
    table = [
        0xFFFFFFFD,
        _END,
        *range(3, first),
        _END,
        *range(first + 1, first + mini_sectors),
        _END,
    ]
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H6x10I", 0x3E, 3, 0xFFFE, 9, 6, 0, 1, 2, 0, 4096, 1, 1, _END, 0, 0
    )
    tables = (struct.pack(f"<{len(one)}I", *one) for one in (table, mini_table))
    return b"".join(
        [
            *(sector.ljust(512, b"\xff") for sector in (header, *tables)),
            listing.ljust(512 * listing_sectors, b"\0"),
            mini.ljust(512 * mini_sectors, b"\0"),
        ]
    )


def msg(properties, code_page=1252):
    """By the number of each property, its text or its bytes."""
    streams = {"__properties_version1.0": bytes(32) + struct.pack("<HH4xQ", 3, 0x3FDE, code_page)}
    for number, value in properties.items():
        kind, data = (
            ("001F", value.encode("utf-16-le")) if isinstance(value, str) else ("0102", value)
        )
        streams[f"__substg1.0_{number:04X}{kind}"] = data
    return compound(streams)


def warc(kind, address, content, content_type="application/http; msgtype=response"):
    header = (
        f"WARC/1.0\r\nWARC-Type: {kind}\r\nWARC-Target-URI: {address}\r\n"
        f"Content-Type: {content_type}\r\nContent-Length: {len(content)}\r\n\r\n"
    )
    return header.encode() + content + b"\r\n\r\n"
