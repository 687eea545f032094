"""How unusual an agreement is, in words for someone who does not know the method."""

from lsh_cli.core.wording import counted, percent
from lsh_cli.jobs.plagiarism.result import CheckedClass, Match


def how_unusual(found: CheckedClass, match: Match) -> list[str]:
    """Sentences about a flagged pair. They are about the whole class, and name nobody."""
    verdicts = found.verdicts
    stronger = int((verdicts.flagged_scores > match.score).sum())
    rank = counted(stronger, "agrees", "agree") if stronger else "none agrees"
    sentences = [
        who_else(verdicts.evidence(match).others),
        f"Of the {counted(verdicts.pairs_compared, 'pair')} compared, {rank} more strongly.",
    ]
    if shares := found.shares_of_closest_unflagged:
        sentences.append(
            "For comparison, the closest two submissions that are not flagged share "
            f"{percent(shares[0])} and {percent(shares[1])} of their work."
        )
    elif verdicts.pairs_compared > len(verdicts.flagged_scores):
        sentences.append("The pairs that are not flagged share nothing that counts.")
    return sentences


def who_else(others: int) -> str:
    if others <= 0:
        return "They share details that nobody else has."
    return f"They share details that only {counted(others, 'other has', 'others have')}."
