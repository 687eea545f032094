"""What the name of an output promises, and the warning where it gets something else."""

from collections.abc import Collection

from lsh_cli.formats.identify import UNREAD_DATA_SUFFIXES
from lsh_cli.formats.registry import BY_SUFFIX
from lsh_cli.report.registry import HTML, JSONL, REPORTS, Report, reports_for
from lsh_cli.report.view import View
from lsh_cli.sources.files import COMPRESSED, last_suffix

# Any other suffix, such as .txt, .out or .log, promises nothing.
_PROMISING = {
    *(suffix for report in REPORTS.values() for suffix in report.suffixes),
    *BY_SUFFIX,
    *COMPRESSED,
    *UNREAD_DATA_SUFFIXES,
    *(".xml", ".yaml", ".yml", ".toml", ".db", ".sqlite", ".sqlite3", ".npy", ".npz", ".pkl"),
    *(".png", ".jpg", ".jpeg", ".gif"),
}


def broken_promise(path: str, content: str, fitting: Collection[str], fix: str) -> str:
    """The warning for an output that gets `content`, which only the `fitting` suffixes suit."""
    suffix = last_suffix(path)
    if suffix not in _PROMISING or suffix in fitting:
        return ""
    return f"{path} gets {content}, which is not what {suffix} promises. {fix}"


def misnamed_report(path: str, report: Report, view: View) -> str:
    """The warning for a report under the suffix of another format, or ""."""
    fitting = set(map(last_suffix, report.all_suffixes))
    fitting |= {suffix for suffix, format in BY_SUFFIX.items() if format.name == report.name}
    promised = [one for one in reports_for(type(view)) if path.lower().endswith(one.suffixes)]
    if not promised:
        fix = "End the name in .tsv, .csv or, for one JSON object a line, .jsonl."
    elif promised[0] is HTML:
        fix = f"For a page, use --report {path}."
    else:
        fix = f"Use --format {promised[0].name}, or another name."
    return broken_promise(path, f"the format {report.name}", fitting, fix)


def misnamed_stats(path: str) -> str:
    fitting = (".json", *JSONL.suffixes)
    return broken_promise(path, "the format json", fitting, "End the name in .json.")
