"""Keeps the files that something needs, and gives no file a keeper that may not last."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from lsh_cli.core.arrays import Integers, Mask, distinct
from lsh_cli.jobs.dedup.surroundings import Need, Surroundings
from lsh_cli.jobs.dedup.working_copy import Standings, is_on_disk
from lsh_cli.search.grouping import KEPT, Grouping
from lsh_cli.sources.opening import surely_same_bytes
from lsh_cli.store.corpus import Corpus


class Needs:
    """For the documents of one corpus. Only those that are whole files on disk have any."""

    def __init__(self, corpus: Corpus, roots: Iterable[str], is_waived: bool) -> None:
        """If the rule `is_waived`, only bins and links that leave the sources still count."""
        self._corpus, self._named, self._is_waived = corpus, set(roots), is_waived

    @cached_property
    def surroundings(self) -> Surroundings:
        corpus = self._corpus
        files = corpus.first_of_each_file(np.arange(len(corpus)))
        roots = {place.file.root for place in corpus.places(files)} | self._named
        return Surroundings(roots, corpus.runtime)

    def to_stay(self, documents: Integers) -> dict[int, Need]:
        """Those that no action may take."""

        def need_of(path: str) -> Need | None:
            if not self.surroundings.is_in_the_sources(path):
                return Need.BEHIND_A_LINK
            return None if self._is_waived else self.surroundings.need_of(path)

        return self._asking(need_of, documents)

    def unfit_keepers(self, documents: Integers) -> dict[int, Need]:
        """Those that no other file may be dropped for."""

        def fault_of(path: str) -> Need | None:
            if self._is_waived:
                return self.surroundings.why_it_may_vanish(path)
            return self.surroundings.why_it_keeps_no_other(path)

        return self._asking(fault_of, documents)

    def referred_to(self, dropped: Integers, keepers: Integers) -> list[int]:
        """The dropped files that a document which stays refers to, directly or through others."""
        if self._is_waived:
            return []
        corpus = self._corpus
        described = zip(
            dropped.tolist(), corpus.places(dropped), corpus.places(keepers), strict=True
        )
        going = {
            place.real: (document, kept.real)
            for (document, place, kept), is_file in zip(
                described, corpus.are_whole_files(dropped), strict=True
            )
            if is_file and is_on_disk(place)
        }
        used_by = defaultdict(list)
        for path in going:
            for referrer in self.surroundings.references.referrers(path):
                used_by[referrer].append(path)
        # An action may yet leave a document, unless it is an exact copy.
        waiting = [
            one for one in used_by if not (one in going and surely_same_bytes(one, going[one][1]))
        ]
        staying = set()
        while waiting:
            used = used_by.pop(waiting.pop(), [])
            staying.update(used)
            waiting += used
        return [going[path][0] for path in sorted(staying)]

    def _asking(
        self, question: Callable[[str], Need | None], documents: Integers
    ) -> dict[int, Need]:
        files = distinct(documents)
        files = files[self._corpus.are_whole_files(files)]
        places = zip(files.tolist(), self._corpus.places(files), strict=True)
        answers = {one: question(place.file.real) for one, place in places if is_on_disk(place)}
        return {document: need for document, need in answers.items() if need}


class Decision:
    """Decides on a grouping, and takes back the drops of the files that have to stay."""

    def __init__(
        self, grouping: Grouping, is_protected: Mask, is_reference: Mask, only_against: bool
    ) -> None:
        self._grouping, self._only_against = grouping, only_against
        self._is_protected, self._is_reference = is_protected, is_reference
        self._needs: dict[int, Need] = {}

    def decide(self, documents: Integers, unfit: Iterable[int] = ()) -> None:
        """Group these documents, of which the `unfit` ones keep no other."""
        grouping = self._grouping
        is_member = np.zeros(len(grouping.keepers), bool)
        is_member[documents] = True
        may_keep = is_member.copy()
        may_keep[list(unfit)] = False
        may_go = is_member & ~self._is_protected & ~self._is_reference
        reference = np.flatnonzero(may_keep & self._is_reference)
        if self._only_against:
            grouping.claim(reference, np.flatnonzero(may_go))
            return
        protected = np.flatnonzero(may_keep & self._is_protected)
        grouping.settle(np.flatnonzero(may_go & may_keep), protected, reference)
        if len(rest := np.flatnonzero(may_go & ~may_keep)):
            grouping.claim(np.flatnonzero(may_keep & (grouping.keepers == KEPT)), rest)

    def _dropped(self) -> Integers:
        return np.flatnonzero(self._grouping.keepers != KEPT)

    def respect(self, needs: Needs) -> None:
        dropped = self._dropped()
        keepers = self._grouping.keepers[dropped]
        members = distinct(np.append(dropped, keepers))
        unfit = needs.unfit_keepers(members)
        had_unfit_keeper = np.isin(keepers, list(unfit))
        if had_unfit_keeper.any():
            reasons = [unfit[keeper] for keeper in keepers[had_unfit_keeper].tolist()]
            self._needs.update(zip(dropped[had_unfit_keeper].tolist(), reasons, strict=True))
            self._grouping.keep(members)
            self.decide(members, unfit)
        staying = needs.to_stay(np.append(dropped, self._dropped()))
        self._grouping.keep(np.array(list(staying), np.int64))
        self._needs |= staying

    def keep_working_copies(self, standings: Standings) -> Integers:
        """A longer backup or export is no reason to take the working copy. Returns those."""
        keepers = self._grouping.keepers
        is_chosen = self._is_protected | self._is_reference
        dropped = standings.files_among(self._dropped())
        dropped = dropped[~is_chosen[keepers[dropped]]]
        members = standings.files_among(distinct(np.append(dropped, keepers[dropped])))
        standing_of = dict(zip(members.tolist(), standings.of(members), strict=True))
        kept = standings.files_among(distinct(keepers[dropped])).tolist()
        folders_of_keepers = {standing_of[keeper].folder for keeper in kept}
        staying = [
            document
            for document, keeper in zip(dropped.tolist(), keepers[dropped].tolist(), strict=True)
            if keeper in standing_of
            and standing_of[document].stays_beside(standing_of[keeper], folders_of_keepers)
        ]
        self._needs |= dict.fromkeys(staying, Need.WORKING_COPY)
        documents = np.array(staying, np.int64)
        self._grouping.keep(documents)
        return documents

    def keep_what_is_referred_to(self, needs: Needs) -> None:
        """This comes last, when it is known which documents stay."""
        dropped = self._dropped()
        staying = needs.referred_to(dropped, self._grouping.keepers[dropped])
        self._needs |= dict.fromkeys(staying, Need.REFERRED_TO)
        self._grouping.keep(np.array(staying, np.int64))

    def count_needs(self) -> Counter[str]:
        """The files that a search alone would drop, and that stay, by the reason."""
        keepers = self._grouping.keepers
        return Counter(need.value for one, need in self._needs.items() if keepers[one] == KEPT)
