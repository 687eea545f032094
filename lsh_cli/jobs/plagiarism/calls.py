"""Tells the functions that a program calls from those that only lie in it, such as a library."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from lsh_cli.core.arrays import Bytes, Hashes, Mask
from lsh_cli.kernel.syntax import NAME, SIGN, WORD, token_hash

_OPEN, _CLOSE, _BEGIN, _END = (token_hash(sign, SIGN) for sign in (b"(", b")", b"{", b"}"))
_MAIN = {token_hash(name, NAME) for name in (b"main", b"Main")}
_CALLED_FROM_OUTSIDE = _MAIN | {token_hash(b"run", NAME)}
_THROWS = token_hash(b"throws", WORD)


def used_tokens(hashes: Hashes, kinds: Bytes) -> Mask:
    """A mask over the tokens of all files of a program.

    Only `name(...) {...}` is known as a function. Without a main function the code is a library,
    and all of it is used.
    """
    used = np.ones(len(hashes), bool)
    tokens = hashes.tolist()
    if _MAIN.isdisjoint(tokens):
        return used
    bodies: dict[int, list[slice]] = defaultdict(list)
    for body in _functions(tokens, kinds):
        bodies[tokens[body.start]].append(body)
        used[body] = False
    if _MAIN.isdisjoint(bodies):
        return np.ones(len(hashes), bool)
    called = {*_CALLED_FROM_OUTSIDE, *hashes[used].tolist()}
    while called:
        for body in bodies.pop(called.pop(), ()):
            used[body] = True
            called.update(bodies.keys() & tokens[body])
    return used


def _functions(tokens: Sequence[int], kinds: Bytes) -> Iterator[slice]:
    """From the name to the last brace, of those that are not inside another."""
    closers = _closers(tokens)
    position = 0  # the end of the latest function
    for opener in sorted(closers):
        name = opener - 1
        if name < position or tokens[opener] != _OPEN or kinds[name] != NAME:
            continue
        body = closers[opener] + 1
        if tokens[body : body + 1] == [_THROWS]:
            body += 1
            while body < len(tokens) and kinds[body] == NAME:
                body += 1
        if body in closers and tokens[body] == _BEGIN:
            position = closers[body] + 1
            yield slice(name, position)


def _closers(tokens: Sequence[int]) -> dict[int, int]:
    """For each opening bracket, where it is closed."""
    closers, open_ones = {}, []
    for position, token in enumerate(tokens):
        if token in (_OPEN, _BEGIN):
            open_ones.append(position)
        elif token in (_CLOSE, _END) and open_ones:
            closers[open_ones.pop()] = position
    return closers
