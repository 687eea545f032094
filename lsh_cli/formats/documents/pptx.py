"""PowerPoint files: the slides in their order, and then the speaker's notes."""

from collections.abc import Hashable, Iterator

from lsh_cli.formats.documents.package import Drawings, Package, prefixed
from lsh_cli.formats.documents.parts import all_parts
from lsh_cli.formats.documents.shown import Embedded, Extracted, Look, Shown
from lsh_cli.formats.readers import DocumentReader
from lsh_cli.sources.options import ReadOptions


def extract(data: bytes, options: ReadOptions, embedded: Embedded) -> Extracted:
    package, shown = Package(data, options), Shown()
    main = package.main_part("ppt/presentation.xml")
    listed = package.tree(main).findall("sldIdLst/sldId")
    slides = [package.relations(main)[prefixed(slide, "id")].part for slide in listed]
    if options.raw:
        return package.markup(slides)
    drawings = Drawings(package, shown, embedded)
    for name in slides:
        slide = package.tree(name)
        look = Look(hidden=slide.get("show") in ("0", "false"))
        drawings.write(slide, name, look)
        for notes in package.related(name, "notesSlide"):
            with shown.aside(is_note=True):
                drawings.write(package.tree(notes), notes, look)
    return shown.extracted()


def unread(data: bytes, options: ReadOptions) -> Iterator[Hashable]:
    return all_parts(Package(data, options))


READER = DocumentReader(extract, unread)
