"""What the name of an output promises, and the warning where it gets something else."""

from collections.abc import Collection, Iterable

from lsh_cli.formats.format import Format
from lsh_cli.formats.identify import UNREAD_DATA_SUFFIXES
from lsh_cli.formats.readers import TextRecordFormat
from lsh_cli.formats.registry import BY_SUFFIX, format_of_name
from lsh_cli.report.registry import HTML, JSONL, REPORTS, Report, reports_for
from lsh_cli.report.view import View
from lsh_cli.sources.files import COMPRESSED, content_suffix, last_suffix

# Any other suffix, such as .txt, .out or .log, promises nothing.
_PROMISING = {
    *(suffix for report in REPORTS.values() for suffix in report.suffixes),
    *BY_SUFFIX,
    *COMPRESSED,
    *UNREAD_DATA_SUFFIXES,
    *(".xml", ".yaml", ".yml", ".toml", ".db", ".sqlite", ".sqlite3", ".npy", ".npz", ".pkl"),
    *(".png", ".jpg", ".jpeg", ".gif"),
}


def breaks_promise(suffix: str, fitting: Collection[str]) -> bool:
    """`fitting` are the suffixes of the format that is written."""
    return suffix in _PROMISING and suffix not in fitting


def warning_of_suffix(path: str, suffix: str, content: str) -> str:
    return f"{path} gets {content}, which is not what {suffix} promises."


def misnamed_report(path: str, report: Report, view: View) -> str:
    """The warning for a report under the suffix of another format, or ""."""
    fitting = set(map(last_suffix, report.all_suffixes))
    fitting |= {suffix for suffix, format in BY_SUFFIX.items() if format.name == report.name}
    suffix = last_suffix(path)
    if not breaks_promise(suffix, fitting):
        return ""
    promised = [one for one in reports_for(type(view)) if suffix in one.suffixes]
    if suffix in COMPRESSED:
        fix = f"Leave out -o, and pipe the output to {COMPRESSED[suffix].lower()}."
    elif not promised:
        fix = "End the name in .tsv, .csv or, for one JSON object a line, .jsonl."
    elif promised[0] is HTML:
        fix = f"For a page, use --report {path}."
    else:
        fix = f"Use --format {promised[0].name}, or another name."
    return f"{warning_of_suffix(path, suffix, f'the format {report.name}')} {fix}"


def misnamed_stats(path: str) -> str:
    suffix = last_suffix(path)
    if not breaks_promise(suffix, (".json", *JSONL.suffixes)):
        return ""
    return f"{warning_of_suffix(path, suffix, 'the format json')} End the name in .json."


def misnamed_copy(path: str, format: Format, sources: Iterable[str]) -> str:
    """For records. The suffix of a source suits its copy, and so does that of any compression."""
    suffix = content_suffix(path)
    is_free = format.suits_any_suffix and isinstance(format_of_name(path), TextRecordFormat)
    fitting = [*map(content_suffix, sources), *format.suffixes.split()]
    if is_free or not breaks_promise(suffix, fitting):
        return ""
    warning = warning_of_suffix(path, suffix, f"the format {format.name}")
    return f"{warning} Records are copied byte for byte, so give it the suffix of its source."
