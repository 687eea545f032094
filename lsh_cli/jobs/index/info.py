"""What `lsh-cli info` does."""

from lsh_cli.core.runtime import Runtime
from lsh_cli.search.banding import banding_for
from lsh_cli.search.lookup import tables_for
from lsh_cli.store.index import open_index


def info(runtime: Runtime, path: str, check: bool = False) -> dict[str, object]:
    index = open_index(path)
    if check:
        for file in index.files():
            file.reader.check_all()
    corpus, banding = index.corpus(runtime), banding_for(index.settings)
    settings = index.settings.stored() | {"threshold": float(index.settings.threshold)}
    if banding:
        settings |= {"bands": banding.bands, "rows": banding.rows}
    if index.settings.scheme != "oph":
        del settings["densify"]
    return {
        "format_version": index.format_version,
        "documents": len(index),
        "empty": int((corpus.sizes == 0).sum()),
        "new": int((corpus.updates() == index.update).sum()),
        "dead": sum(len(entry.dead) for entry in index.entries),
        "segments": len(index.entries),
        "bytes": sum(file.size for file in index.files()),
        "text_bytes": int(corpus.lengths().sum()),
        **{name: value for name, value in settings.items() if value is not None},
        "postings": tables_for(index.settings).postings,
        **({"check": "ok"} if check else {}),
    }
