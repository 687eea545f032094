"""Which leaks a baseline accepts, also one whose scores are shares of whole items."""

import numpy as np

from lsh_cli.core.arrays import Mask, member_of
from lsh_cli.search.baseline import Baseline
from lsh_cli.search.measure import ScoredPairs
from lsh_cli.search.ranking import Ranking


def not_accepted(baseline: Baseline, ranking: Ranking) -> Ranking:
    """Release 1.1.0 scored an item's fields joined. Such a score is compared with its like."""
    corpus = ranking.corpus

    def is_new(rank_a: int, rank_b: int) -> bool:
        names = ranking.names[rank_a], ranking.names[rank_b]
        both = ranking.documents[[rank_a, rank_b]]
        if not baseline.may_be_share_of(*names, int(corpus.sizes[both[1]])):
            return True
        sets = corpus.sets(both)
        return not baseline.accepts(*names, float(member_of(sets[1], np.sort(sets[0])).mean()))

    def are_new(pairs: ScoredPairs) -> Mask:
        return np.array([is_new(a, b) for a, b in pairs[["a", "b"]].tolist()], bool)

    return baseline.not_accepted(ranking).keep(are_new)
