"""Each target takes any bytes, and raises only if it has found a bug.

It is made with a folder for its own use, and has `seeds` to start from.
"""

from fuzz import documents, kernel, records, stored

TARGETS = {
    "scanner": kernel.Scanner,
    "lexer": kernel.Lexer,
    "records": records.TextRecords,
    "envelopes": records.Envelopes,
    "columns": records.Columns,
    "rtf": documents.Rtf,
    "doc": documents.Doc,
    "office": documents.Office,
    "html": documents.Html,
    "patterns": documents.Patterns,
    "stored": stored.Stored,
}
