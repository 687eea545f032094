"""How much it means that two submissions have something, given how many have it."""

import numpy as np

from lsh_cli.core.arrays import Array

_GIVEN = 0.9  # what this share of the submissions has was given to them
_LEAST_CROWD = 4  # fewer can all be copies of one


def rarity(holders: Array, submissions: int) -> Array:
    """From 1, for what only two have, down to 0. It is the inverse document frequency, scaled."""
    crowd = max(_LEAST_CROWD, _GIVEN * submissions)
    weights: Array = np.log(crowd / np.maximum(holders, 2)) / np.log(crowd / 2)
    return weights.clip(min=0)
