"""The rows of a workbook as one document or as records, with each cell as it is shown."""

import calendar
import re
from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache
from itertools import chain, dropwhile, islice
from typing import NamedTuple

from lsh_cli.formats.documents.shown import Look, Shown
from lsh_cli.formats.records.fields import Fields, Record
from lsh_cli.formats.records.headers import ROWS_ABOVE_HEADER, find_header
from lsh_cli.sources.options import ReadOptions

_HIDDEN = Look(hidden=True)

_TOKEN = re.compile(
    r""""[^"]*"|[\\_*].|\[[^]]*\]|General|AM/PM|A/P|y+|m+|d+|h+|s+|[0#?][0#?,]*(?:\.[0#?]*)?,*"""
    r"(?:E[+-]0+)?|\.[0#]+|.",
    re.IGNORECASE | re.DOTALL,
)
_TIME_UNIT = re.compile(r"\[?[ymdhs]+\]?")
_LONGEST_FORMAT = 255
_EXACT = Context(prec=1000)
_DAY_ZERO = datetime(1899, 12, 30)


class Sheet(NamedTuple):
    rows: Iterable[list[str]]  # each cell as it is shown
    is_hidden: bool
    hidden_rows: Collection[int]  # counted from 0
    hidden_columns: Collection[int]


def write_sheet(sheet: Sheet, shown: Shown) -> None:
    """A line for each row, with tabs between the cells."""
    for number, cells in enumerate(sheet.rows):
        if not any(cells):
            continue
        if sheet.is_hidden or number in sheet.hidden_rows:
            shown.write(" ".join(cells), _HIDDEN)
            cells = []
        elif sheet.hidden_columns:
            hidden = [cell for i, cell in enumerate(cells) if i in sheet.hidden_columns]
            shown.write(" ".join(hidden), _HIDDEN)
            cells = [cell for i, cell in enumerate(cells) if i not in sheet.hidden_columns]
        if cells:
            shown.write("\t".join(cells).strip("\t"))
        shown.new_line()


def records_of(sheets: Iterable[Sheet], options: ReadOptions) -> list[Record]:
    """The rows below the header of each sheet that has a text field, also those a filter hides.

    If none has one, there is a record for each sheet with its widest row as the fields.
    """
    records: list[Record] = []
    examples: list[Record] = []
    for sheet in sheets:
        if sheet.is_hidden:
            continue
        rows: Iterator[list[str]] = dropwhile(lambda cells: not any(cells), sheet.rows)
        top = list(islice(rows, ROWS_ABOVE_HEADER))
        if not top:
            continue
        header, rank = find_header(top, Fields(options).texts)
        names = top[header]
        if not rank.named:
            examples.append(dict.fromkeys(filter(None, names)))
            continue
        for cells in filter(any, chain(top[header + 1 :], rows)):
            record: dict[str, str] = {}
            for name, cell in zip(names, chain(cells, [""] * len(names)), strict=False):
                record.setdefault(name, cell)
            records.append(record)
    return records or examples


# The text that a spreadsheet shows for a value in a number format, with English conventions.


def cell_text(value: object, number_format: str | None) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    sections = _sections((number_format or "General")[:_LONGEST_FORMAT])
    if isinstance(value, datetime | date | time | timedelta):
        return _moment(value, sections[0])
    if not isinstance(value, int | float) or not abs(value) < 1e300:
        return str(value)
    # The sections are for numbers above, below and at zero.
    if value < 0 and len(sections) > 1:
        return _number(-value, sections[1])
    if value == 0 and len(sections) > 2:
        return _number(value, sections[2])
    return ("-" if value < 0 else "") + _number(abs(value), sections[0])


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[list[str]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections


def _literal(token: str) -> str:
    if token.startswith("["):  # a colour, a condition, or a currency with its locale
        return token[2:-1].partition("-")[0] if token.startswith("[$") else ""
    if len(token) > 1 and token[0] in "_*":  # padding
        return ""
    return token[1:] if token.startswith("\\") else token.strip('"')


def _number(value: float, tokens: list[str]) -> str:
    general = str(value) if isinstance(value, int) else f"{value:.15g}"
    patterns = [token for token in tokens if token[0] in "0#?" or token[:2] in (".0", ".#")]
    if len(patterns) > 1:  # a fraction, or digits in groups as in a telephone number
        return general
    if "%" in tokens:
        value *= 100
    parts = []
    for token in tokens:
        if token in patterns:
            parts.append(_digits(value, token))
        else:
            parts.append(general if token.lower() in ("general", "@") else _literal(token))
    return "".join(parts)


def _digits(value: float, pattern: str) -> str:
    pattern, _, exponent = pattern.upper().partition("E")
    thousands = len(pattern) - len(pattern.rstrip(","))  # each comma at the end divides
    whole, _, fraction = pattern.rstrip(",").partition(".")
    if exponent:
        return f"{value:.{len(fraction)}E}"
    exact = Decimal(f"{value:.15g}").scaleb(-3 * thousands)
    rounded = exact.quantize(Decimal(1).scaleb(-len(fraction)), ROUND_HALF_UP, _EXACT)
    before, _, after = format(rounded, ",f" if "," in whole else "f").partition(".")
    before = before.lstrip("0").zfill(whole.count("0"))
    after = after.rstrip("0").ljust(fraction.count("0"), "0")
    return f"{before}.{after}" if after else before


def _moment(value: date | time | timedelta, tokens: list[str]) -> str:
    if isinstance(value, timedelta):
        moment = _DAY_ZERO + value
    elif isinstance(value, time):
        moment = datetime.combine(_DAY_ZERO, value)
    else:
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    codes = [token.lower() for token in tokens]
    units = [code.strip("[]")[:1] for code in codes if _TIME_UNIT.fullmatch(code)]
    if not units:
        return str(value)
    hour = moment.hour
    if "am/pm" in codes or "a/p" in codes:
        hour = hour % 12 or 12
    elapsed = (moment - _DAY_ZERO) // timedelta(hours=1)
    numbers = {"y": moment.year % 100, "d": moment.day, "h": hour, "s": moment.second}
    names = {
        "mmm": calendar.month_abbr[moment.month], "mmmm": calendar.month_name[moment.month],
        "ddd": calendar.day_abbr[moment.weekday()], "dddd": calendar.day_name[moment.weekday()],
        "yyyy": str(moment.year), "am/pm": "AM" if moment.hour < 12 else "PM",
        "[h]": str(elapsed), "[hh]": f"{elapsed:02}",
    }  # fmt: skip
    parts, passed = [], 0
    for token, code in zip(tokens, codes, strict=True):
        is_unit = _TIME_UNIT.fullmatch(code) is not None
        # An m stands for minutes after hours or before seconds, and otherwise for the month.
        is_minute = units[passed - 1 : passed] == ["h"] or units[passed + 1 : passed + 2] == ["s"]
        numbers["m"] = moment.minute if is_minute else moment.month
        if code in names:
            parts.append(names[code])
        elif is_unit:
            parts.append(str(numbers[units[passed]]).zfill(min(len(code), 2)))
        else:
            parts.append(_literal(token))
        if is_unit:
            passed += 1
    return "".join(parts)
