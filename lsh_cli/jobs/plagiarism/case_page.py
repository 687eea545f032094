"""The report on one student, which is made to be printed for a hearing."""

from datetime import datetime

from lsh_cli.core.wording import counted, percent
from lsh_cli.jobs.plagiarism.page import pair_sections, remarks_on, title_of_partner, warnings_about
from lsh_cli.jobs.plagiarism.result import Case, CheckedClass
from lsh_cli.report.view import Page

_MOST_SHOWN = 5  # matches whose passages are shown
_ROOM = 6000  # characters of passages for all of those, which fill about four pages


def case_page(found: CheckedClass, case: Case, summary: str, caution: str) -> Page:
    matches, student = found.verdicts.flagged, found.students[case.student]
    shown = matches[:_MOST_SHOWN]
    titles = {case.student: found.name(case.student)}
    rows = []
    for match in matches:
        is_first = match.a == case.student
        title = title_of_partner(found, match, case.student)
        titles[match.b if is_first else match.a] = title
        own, theirs = found.shares(match)[:: 1 if is_first else -1]
        rows.append((title, own, theirs, match.score_text))
    values = {
        "name": found.name(case.student),
        "summary": summary,
        "caution": caution,
        "limits": found.limits,
        "date": datetime.now().astimezone().date().isoformat(),
        "command": case.provenance.command(found.names, student),
        "rows": rows,
        "warnings": [text for one in titles for text in warnings_about(found, one)],
        "remarks": remarks_on(found, case.student),
        "pairs": pair_sections(found, shown, _ROOM // max(len(shown), 1)),
        "not_shown": len(matches) - len(shown),
        "files": [
            (title, list(case.provenance.checksums(found.students[one], found.names)))
            for one, title in titles.items()
        ],
        "percent": percent,
        "counted": counted,
    }
    return Page("case.html", ["report.css", "code.css", "class.css", "case.css"], values)
