"""Counts the words that turn a sentence around. A model of meaning hardly notices them."""

import re

import numpy as np

from lsh_cli.core.arrays import Array, Ragged

_NEGATION = (
    r"(?i)n['’]t\b|[不没未無无]|ない|ません|\b(?:"
    r"no|not|never|none|nothing|nobody|neither|nor|cannot|without"
    r"|nicht|kein\w*|nie|niemals|ohne|pas|jamais|aucune?|sans|nunca|sin|non|mai|senza|não|sem"
    r"|niet|geen|nooit|не|нет|никогда|без)\b"
)


def count_negations(texts: Ragged) -> Array:
    return np.array([len(re.findall(_NEGATION, text.decode())) for text in texts.to_bytes()], int)
