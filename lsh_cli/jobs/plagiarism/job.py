"""What `lsh-cli plagiarism` does."""

from collections.abc import Sequence
from dataclasses import replace

from lsh_cli.core.account import DocumentCounts
from lsh_cli.core.errors import LshError, UsageError
from lsh_cli.core.runtime import Runtime
from lsh_cli.core.wording import size_text
from lsh_cli.jobs.plagiarism.baseline import AcceptedPairs
from lsh_cli.jobs.plagiarism.case import name_only, student_called, unnamed
from lsh_cli.jobs.plagiarism.code import CodeCheck
from lsh_cli.jobs.plagiarism.left_out import notes_on_left_out
from lsh_cli.jobs.plagiarism.model import FLAGGED_FROM, Cohort, Student
from lsh_cli.jobs.plagiarism.names import HiddenNames, Names
from lsh_cli.jobs.plagiarism.origins import origin_of, without_base
from lsh_cli.jobs.plagiarism.prose import ProseCheck
from lsh_cli.jobs.plagiarism.provenance import Provenance
from lsh_cli.jobs.plagiarism.result import Case, CheckedClass, Verdicts, reasons_unchecked
from lsh_cli.jobs.plagiarism.students import students_of, works_of
from lsh_cli.jobs.start import require_against, start_on_texts
from lsh_cli.kinds.choosing import choices_of, resolve
from lsh_cli.kinds.kind import kind_for
from lsh_cli.load.corpora import load, load_base, require_documents
from lsh_cli.load.roles import require_roles
from lsh_cli.load.roster import warn_of_folders_as_students
from lsh_cli.load.run import Run, Source
from lsh_cli.load.sides import walk, without_earlier_results
from lsh_cli.options.table import Options
from lsh_cli.sources.files import File
from lsh_cli.store.corpus import Corpus

_BYTES_HELD_PER_BYTE = 16  # of text


def plagiarism(
    options: Options,
    runtime: Runtime,
    sources: Sequence[Source],
    against: Sequence[Source],
) -> CheckedClass:
    """The pairs within the class in `sources`, and between it and `against`."""
    require_against(options, against)
    accepted = AcceptedPairs(options.baseline) if options.baseline else None
    run = _start(options, runtime, [*sources, *against])
    everyone, others, files = _students(run, sources, against)  # read
    students = [student for student in everyone if student.works]
    unchecked = [student for student in everyone if not student.works]
    names = (HiddenNames if options.anonymous else Names)(everyone, others)
    base = [work for corpus in load_base(run) for work in works_of(run, corpus)]
    try:
        _require_two(run, len(students), bool(against))
        case = None
        if options.case is not None:
            student = students.index(student_called(options.case, everyone, names))
            case = Case(student, Provenance(options, sources, against, files))
    except LshError:
        if options.case is not None:
            names = HiddenNames(everyone, others)
        _settle_account(run, unchecked, names, [])  # it is shown with the error
        raise

    cohort = Cohort([*students, *others], len(students), options.only_against)
    code = CodeCheck(cohort, base, runtime)
    prose = ProseCheck(cohort, base, options.count_quotes, _runtime_with_model(options, runtime))
    found = Verdicts.of(cohort, code, prose, 0 if options.all_pairs else FLAGGED_FROM, runtime)
    if case:
        found = found.only(lambda match: case.student in (match.a, match.b))
    verdicts = _not_accepted(found, accepted) if accepted else found
    involved = _involved(verdicts, case) if case else []
    if case and not options.anonymous:
        names = HiddenNames(everyone, others, named=involved)
    unreadable = {problem.path for problem in run.account.problems}
    _settle_account(run, unchecked, names, involved)
    reported_on = [students[case.student]] if case else students
    for note in notes_on_left_out(reported_on, names, unreadable):
        run.account.note(note)
    origins = [origin_of(one, sources) for one in students] if others else []
    origins += [origin_of(one, against) for one in others]
    checked = CheckedClass(
        verdicts,
        unchecked,
        names,
        origins,
        case,
        read=DocumentCounts(corpus=len(others) if against else None),
        accepted=len(found.flagged) - len(verdicts.flagged) if accepted else None,
    )
    for limit in checked.limits:
        run.account.note(limit)
    return checked


def _involved(verdicts: Verdicts, case: Case) -> list[Student]:
    """The student of the case, and those whom they are flagged with."""
    partners = (student for match in verdicts.flagged for student in (match.a, match.b))
    return [verdicts.cohort.students[student] for student in {case.student, *partners}]


def _settle_account(
    run: Run, unchecked: Sequence[Student], names: Names, involved: Sequence[Student]
) -> None:
    """Make it fit to be shown. Under --case, it names only those who are `involved`."""
    if run.options.case is None:
        run.account.unchecked += reasons_unchecked(unchecked, names)
    else:
        name_only(run.account, involved)
        run.account.unchecked += unnamed(unchecked)
    run.account.reword(names.message)


def _start(options: Options, runtime: Runtime, sources: Sequence[Source]) -> Run:
    choices_of(options.given)  # it refuses what does not go with --semantic
    if options.model and not options.semantic:
        raise UsageError("--model goes with --semantic. Add that.")
    plain = options.without({"semantic", "model"}).changed(Options.submissions, True)
    run = start_on_texts("plagiarism", plain, runtime, sources)
    reading = replace(
        run.reading,
        pages_as_text=run.choices.language is None,
        marks_prose=True,
        expects_records=False,
        skip_installed=not options.no_ignore,
    )
    return replace(run, reading=reading)


def _runtime_with_model(options: Options, runtime: Runtime) -> Runtime | None:
    """None without --semantic."""
    if not options.semantic:
        return None
    kind_for(resolve(choices_of(options.given))).prepare(runtime, "")
    return runtime


def _students(
    run: Run, sources: Sequence[Source], against: Sequence[Source]
) -> tuple[list[Student], list[Student], dict[str, File]]:
    """All of the class, those of `against` that have any work, and the files by path."""
    sides = map(without_earlier_results, walk(run, sources, against))
    side, other_side = (without_base(one, run.options.base) for one in sides)
    warn_of_folders_as_students(run.paths(sources), run.account, "plagiarism")
    corpus, reference = load(run, side, whole=True), load(run, other_side, whole=True)
    _require_room(run, corpus + reference)
    students = students_of(run, side, corpus)
    require_documents(run, len(students), sources)
    others = [one for one in students_of(run, other_side, reference.without(corpus)) if one.works]
    if against:
        require_documents(run, len(others), against)
    require_roles(run)
    return students, others, {file.path: file for file in (*side.files, *other_side.files)}


def _require_room(run: Run, corpus: Corpus) -> None:
    size = int(corpus.lengths().sum())
    if (needed := _BYTES_HELD_PER_BYTE * size) > run.runtime.memory:
        raise LshError(
            f"These submissions hold {size_text(size)} of text, and plagiarism keeps it all in "
            f"memory. Give --memory {needed // 2**20 + 1}M, or leave out data files with --exclude."
        )


def _require_two(run: Run, checked: int, has_against: bool) -> None:
    if checked >= (1 if has_against else 2) or run.options.allow_empty:
        return
    if not checked:
        raise LshError("No submission can be checked. Check the path and the filters.")
    raise LshError(
        "Only one submission can be checked, and there is nothing to check it against. "
        "Give the folder or export that holds the whole class, or add --against SOURCE."
    )


def _not_accepted(verdicts: Verdicts, baseline: AcceptedPairs) -> Verdicts:
    students = verdicts.cohort.students
    return verdicts.only(lambda match: not baseline.accepts(students[match.a], students[match.b]))
