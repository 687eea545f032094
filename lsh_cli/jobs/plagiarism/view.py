"""A checked class as rows, as a page, as a summary and as alerts."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import islice
from typing import Any, TextIO

from lsh_cli.core.wording import counted, percent
from lsh_cli.evidence.findings import Finding
from lsh_cli.evidence.spans import passage_record
from lsh_cli.jobs.pairs.reports import alert_of_pair
from lsh_cli.jobs.plagiarism.baseline import checksum_of_work
from lsh_cli.jobs.plagiarism.case_page import case_page
from lsh_cli.jobs.plagiarism.page import class_page
from lsh_cli.jobs.plagiarism.result import CheckedClass, Match, reasons_unchecked
from lsh_cli.jobs.plagiarism.unusual import how_unusual
from lsh_cli.report.view import (
    SCORED_PAIR,
    Alerts,
    Escape,
    Field,
    FindingsView,
    Page,
    Row,
    Rows,
    Rule,
    Summary,
)

CAUTION = (
    "A flag says that two submissions agree more than honest work usually does. It does not say "
    "who copied, or whether they were allowed to work together, so read the passages and ask."
)
_RULE = Rule(
    "copied-work",
    "CopiedWork",
    "Two submissions show signs of copying",
    "The two submissions share passages that few or no others in the class have.",
    f"{CAUTION} Leave out starter code with `--base`, and accept known pairs with `--baseline`.",
)
_MOST_FOR_PEOPLE = 50
_BATCH = 10_000


class ClassView(FindingsView):
    def __init__(self, found: CheckedClass) -> None:
        self._found, self._flagged = found, found.verdicts.flagged

    def rows(self) -> Rows:
        def batches() -> Iterator[list[Row]]:
            found, matches = self._found, iter(self._found.verdicts)
            while batch := list(islice(matches, _BATCH)):
                yield [(match.score, found.id(match.a), found.id(match.b)) for match in batch]

        return Rows(SCORED_PAIR, batches())

    def records(self) -> Iterator[Mapping[str, Any]]:
        found, checksum = self._found, cache(checksum_of_work)
        for match, pair in zip(found.verdicts, found.pairs(), strict=True):
            passages = list(map(passage_record, pair.passages))
            quotations = list(map(passage_record, pair.quotations))
            yield pair._asdict() | {
                "passages": passages,
                "quotations": quotations,
                "against": found.is_against(match),
                "own_work": found.is_own_work(match),
                "checksum_a": checksum(found.students[match.a]),
                "checksum_b": checksum(found.students[match.b]),
            }

    def draw(self, out: TextIO, write_table: Callable[[Rows], None]) -> None:
        found, rows = self._found, []
        names = ["score", "student", "shared", "with", "shared"]
        if any(len({work.path for work in student.works}) > 1 for student in found.students):
            names.append("mainly in")
        for match in islice(found.verdicts, _MOST_FOR_PEOPLE):
            score = f"{match.score_text}{'' if match.flagged else ' (not flagged)'}"
            row = (score, *self._names_and_shares(match, str), found.main_file(match))
            rows.append(row[: len(names)])
        write_table(Rows(list(map(Field, names)), [rows]))
        if more := len(self._found.verdicts.pairs) - len(rows):
            out.write(f"and {counted(more, 'more pair')}; --format tsv lists them all\n")

    def page(self) -> Page:
        if case := self._found.case:
            return case_page(self._found, case, self._sentence(), CAUTION)
        return class_page(self._found, self._sentence(), CAUTION, self._cut_notice)

    def summary(self, most: int, quote: Escape) -> Summary:
        found, share = self._found, Field("Shared", "count")
        rows = [
            (match.score_text, *self._names_and_shares(match, quote))
            for match in self._flagged[:most]
        ]
        table = Rows(
            [Field("Score", "score"), Field("Student"), share, Field("With"), share], [rows]
        )
        unchecked = [
            (quote(name), quote(why))
            for name, why in reasons_unchecked([] if found.case else found.unchecked, found.names)
        ]
        unusual = [
            (*map(quote, found.titles(match)), " ".join(how_unusual(found, match)))
            for match in (self._flagged[:most] if found.case else [])
        ]
        further = [
            Rows([Field("Student"), Field("With"), Field("How unusual it is")], [unusual]),
            Rows([Field("Not checked"), Field("Why")], [unchecked]),
            Rows([Field("Limits of this check")], [[(quote(limit),) for limit in found.limits]]),
        ]
        sentence = self._sentence(quote)
        return Summary("Plagiarism check", sentence, table, self._cut_notice, CAUTION, further)

    def alerts(self, most: int) -> Alerts:
        found, alerts = self._found, []
        for match in self._flagged[:most]:
            finding = Finding(
                found.id(match.a),
                found.id(match.b),
                match.score,
                passages=found.all_shown(found.verdicts.evidence(match).passages),
                parts_a=list(map(found.names.part, found.students[match.a].works)),
                parts_b=list(map(found.names.part, found.students[match.b].works)),
            )
            verdict = f"flagged, with a score of {match.score:.2f}"
            if found.is_own_work(match):
                verdict += ", and the student's own earlier work"
            alerts.append(alert_of_pair(finding, verdict))
        return Alerts(_RULE, alerts, self._sentence(), self._cut_notice(len(alerts)), "pair/v1")

    def _names_and_shares(self, match: Match, quote: Escape) -> Row:
        of_a, of_b = map(percent, self._found.shares(match))
        a, b = map(quote, self._found.titles(match))
        return a, of_a, b, of_b

    def _sentence(self, quote: Escape = str) -> str:
        found = self._found
        against = f" and {counted(found.read.corpus, 'source')}" if found.read.corpus else ""
        unchecked = f" {len(found.unchecked):,} could not be checked." if found.unchecked else ""
        accepted = f" The baseline accepts {found.accepted:,} more." if found.accepted else ""
        whose = f" for {quote(found.name(found.case.student))}," if found.case else ""
        return (
            f"{counted(len(self._flagged), 'pair')} flagged{whose} among "
            f"{counted(found.verdicts.cohort.class_size, 'submission')}{against}."
            f"{accepted}{unchecked}"
        )

    def _cut_notice(self, shown: int) -> str:
        if shown >= (flagged := len(self._flagged)):
            return ""
        return f"Showing only {shown:,} of {flagged:,} flagged pairs. --format tsv lists them all."
