"""The check of prose: passages that match sentence by sentence, even in other words.

An index of word pairs says which parts of which texts to align. The evidence is the words that
matching sentences share, times their cosine and their rarity.

Comments that a few programs share may be the task, a licence or an editor's template, and nothing
in their words tells those from a copy. So they do not count towards a flag, and are pointed out.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from lsh_cli.core.arrays import Floats, Int32s, Integers, concatenate, distinct
from lsh_cli.core.runtime import Runtime
from lsh_cli.evidence.spans import Passage
from lsh_cli.jobs.plagiarism.alignment import Aligned, align, all_blocks
from lsh_cli.jobs.plagiarism.candidates import Index, WordPairs
from lsh_cli.jobs.plagiarism.model import Cohort, Evidence, Work, score_of
from lsh_cli.jobs.plagiarism.sentences import Sentences, Words, credited, worth_in_words
from lsh_cli.jobs.plagiarism.writing import Comments, prose_of

_ENOUGH_WORDS = 10  # that match, to flag a pair
_MORE_WORDS = 5  # for ten times as many classmates, since chance then has more tries
_WORTH_ALIGNING = 0.5  # of that, in word pairs that the index finds
_NEARLY_ENOUGH = 0.95  # the most strength that comments give a pair


class _Found(NamedTuple):
    """A passage of two texts, by their numbers."""

    text_a: int
    text_b: int
    in_a: Integers  # the sentences that match
    in_b: Integers
    words: float  # weighted by their rarity
    holders: int


class ProseCheck:
    def __init__(
        self,
        cohort: Cohort,
        base: Sequence[Work],
        count_quotes: bool,
        by_meaning: Runtime | None = None,
    ) -> None:
        """`by_meaning` is a runtime that has a model."""
        self._cohort = cohort
        given = [Words.of(work.text).runs() for work in base]
        self._given = distinct(concatenate(given, np.uint64))
        self._texts: dict[Work, Sentences] = {}
        self._credited: dict[Work, Sentences] = {}
        for number, student in enumerate(cohort.students):
            for work in student.works:
                if work.is_prose:
                    self._read(work, gives_credit=number < cohort.class_size and not count_quotes)
        self._numbered = list(self._texts.values())
        owners = [n for n, one in enumerate(cohort.students) for _ in self._texts_of(one.works)]
        self._owners = np.array(owners, np.int64)
        self._word_pairs = WordPairs(self._numbered, self._owners)
        self._found: dict[tuple[int, int], list[_Found]] = {}
        self.same_comments: dict[tuple[int, int], float] = {}  # words, once the pairs are scored
        self._meanings = None
        if by_meaning is not None:
            from lsh_cli.jobs.plagiarism.meanings import Meanings

            self._meanings = Meanings(self._numbered, self._word_pairs, by_meaning)
        self._indexes = list(self._build_indexes())

    def _build_indexes(self) -> Iterator[tuple[Index, float]]:
        """Each with the words that are needed to flag a pair.

        Many students may copy one source, so against sources only those say what is common.
        """
        cohort, writers = self._cohort, distinct(self._owners)
        in_class = int(np.count_nonzero(writers < cohort.class_size))
        if in_class > 1 and not cohort.only_against:
            index = Index(self._word_pairs, range(cohort.class_size), in_class)
            yield index, _ENOUGH_WORDS + _MORE_WORDS * math.log10(in_class / 2)
        if len(writers) > in_class:
            sources = range(cohort.class_size, len(cohort.students))
            yield Index(self._word_pairs, sources, len(writers)), _ENOUGH_WORDS

    @property
    def has_common_text(self) -> bool:
        """Whether most sentences count for nothing, because nearly everyone has them."""
        is_essay = ~self._word_pairs.is_in_program
        common = (np.count_nonzero(index.rarity[is_essay] == 0) for index, _ in self._indexes)
        return any(2 * count > np.count_nonzero(is_essay) for count in common)

    def _read(self, work: Work, gives_credit: bool) -> None:
        gives_credit &= not isinstance(work, Comments)  # they flag nobody, and cite nothing
        prose = prose_of(work)
        words = Words.of(prose)
        is_own = ~words.in_runs(self._given)
        is_credited = words.in_spans(credited(prose) if gives_credit else [])
        for texts, mask in ((self._texts, ~is_credited), (self._credited, is_credited)):
            if (is_own & mask).any():
                texts[work] = Sentences(work, words.select(is_own & mask))

    def _texts_of(self, works: Sequence[Work]) -> list[Sentences]:
        return [self._texts[work] for work in works if work in self._texts]

    def scores(self) -> Iterator[Floats]:
        cohort = self._cohort
        for student in range(cohort.class_size):
            strengths = np.zeros(len(cohort.students))
            for index, enough in self._indexes:
                for rival, passages in self._search(student, index, enough).items():
                    self._found[student, rival] = passages
                    sure, with_comments = self._words_of_closest_attempts(passages)
                    strengths[rival] = max(
                        sure / enough, min(with_comments / enough, _NEARLY_ENOUGH)
                    )
                    if sure < enough <= with_comments:
                        self.same_comments[student, rival] = with_comments
            yield score_of(strengths)

    def _search(self, student: int, index: Index, enough: float) -> dict[int, list[_Found]]:
        """The passages with each rival."""
        first_rival = self._cohort.first_rival(student)
        found = defaultdict(list)
        for text in range(*self._owners.searchsorted([student, student + 1])):
            blocks = dict(index.candidates(text, first_rival, _WORTH_ALIGNING * enough))
            more = {}
            if self._meanings:
                more = self._meanings.seeds(text, index.members, index.submissions)
            rivals = (one for one in sorted({*blocks, *more}) if self._owners[one] >= first_rival)
            for other in rivals:
                here, there = self._numbered[text], self._numbered[other]
                for passage in align(here, there, blocks.get(other, ()), more.get(other, ())):
                    weighed = self._weighed(passage, text, other, index)
                    if weighed.words:
                        found[int(self._owners[other])].append(weighed)
        return found

    def _weighed(self, passage: Aligned, text: int, other: int, index: Index) -> _Found:
        in_a, in_b, words = map(np.array, zip(*passage.seeds, strict=True))
        first_a, first_b = self._word_pairs.first_sentence[[text, other]]
        rarity = np.minimum(index.rarity[first_a + in_a], index.rarity[first_b + in_b])
        if rarity.any() and self._word_pairs.is_in_program[first_a + in_a[0]]:
            # The assignment's cells lie between the answers, and are not shown as shared.
            in_a, in_b, words, rarity = (one[rarity > 0] for one in (in_a, in_b, words, rarity))
        holders = np.sort(index.holders[first_a + in_a])[(len(in_a) - 1) // 2]  # the lower median
        return _Found(text, other, in_a, in_b, float(words @ rarity), int(holders))

    def _words_of_closest_attempts(self, passages: Sequence[_Found]) -> tuple[float, float]:
        """Those that count towards a flag, and all of them."""
        sure: dict[tuple[str, str], float] = defaultdict(float)
        total: dict[tuple[str, str], float] = defaultdict(float)
        for passage in passages:
            here, there = self._numbered[passage.text_a].work, self._numbered[passage.text_b].work
            is_comment = isinstance(here, Comments) or isinstance(there, Comments)
            sure[here.attempt, there.attempt] += 0 if is_comment else passage.words
            total[here.attempt, there.attempt] += passage.words
        return max(sure.values()), max(total.values())

    def is_too_short(self, student: int) -> bool:
        works = self._cohort.students[student].works
        texts = self._texts_of([work for work in works if not isinstance(work, Comments)])
        return bool(sum(worth_in_words(text.words.stems).sum() for text in texts) < _ENOUGH_WORDS)

    def counted(self, work: Work) -> Int32s:
        return self._texts[work].words.starts if work in self._texts else np.empty(0, np.int64)

    def credited_words(self, work: Work) -> int:
        """How many are in its cited quotations and references."""
        return len(self._credited[work].words.stems) if work in self._credited else 0

    def evidence(self, a: int, b: int) -> Evidence:
        found = self._found.get((a, b), [])
        evidence = Evidence(quotations=list(self._shared_quotations(a, b)))
        for text_a, text_b, in_a, in_b, _, _ in found:
            here, there = self._numbered[text_a], self._numbered[text_b]
            whole = here.span(in_a.min(), in_a.max()), there.span(in_b.min(), in_b.max())
            evidence.passages.append(Passage(*whole))
            sentences = zip(in_a.tolist(), in_b.tolist(), strict=True)
            evidence.matched += [Passage(here.span(i, i), there.span(j, j)) for i, j in sentences]
        by_words = sorted(range(len(found)), key=lambda number: -found[number].words)
        evidence.strongest_first = [evidence.passages[number] for number in by_words]
        if found:
            evidence.others = max(found, key=lambda one: one.words).holders - 2
        return evidence

    def _shared_quotations(self, a: int, b: int) -> Iterator[Passage]:
        """What both have, and at least one of them gives credit for."""
        students = self._cohort.students
        kinds = (self._credited, self._texts)
        for work_a, work_b, kind_a, kind_b in product(
            students[a].works, students[b].works, kinds, kinds
        ):
            gives_credit = kind_a is self._credited or kind_b is self._credited
            if gives_credit and work_a in kind_a and work_b in kind_b:
                here, there = kind_a[work_a], kind_b[work_b]
                for one in align(here, there, all_blocks(here, there)):
                    in_b = [seed.b for seed in one.seeds]
                    quoted = here.span(one.first_a, one.last_a)
                    yield Passage(quoted, there.span(min(in_b), max(in_b)))
