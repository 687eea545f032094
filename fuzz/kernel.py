"""The C kernel, against independent code."""

import json

import numpy as np

from fuzz.samples import JSONL, TEXT, is_sampled
from lsh_cli import kernel
from lsh_cli.core.arrays import Ragged
from lsh_cli.kernel import twin
from lsh_cli.kernel.folding import Rules
from lsh_cli.kernel.shapes import UNITS
from lsh_cli.kinds.code.languages import LANGUAGES, PROSE


class Scanner:
    """The C kernel against Python's JSON parser and the twin. The first byte picks the call."""

    def __init__(self, folder):
        self.seeds = [bytes([choice]) + TEXT.encode() for choice in (16, 17, 18, 19)]
        self.seeds += [b"\x0f" + JSONL, b"\x1fACGTNacgt\nGATTACA"]

    def __call__(self, data):
        choice, data = (data or b"\0")[0], data[1:]
        # A copy of exactly this size, so that the sanitizer sees a read past the end.
        array = np.frombuffer(data, np.uint8).copy()
        raw = Ragged(array, np.array([0, len(data) // 2, len(data)]))
        unit, k = UNITS[choice & 3], 1 + (choice >> 3)
        if is_sampled(data):
            self._compare_with_twin(data, raw, choice, unit, k)
        match choice % 5:
            case 0:
                self._compare_with_json(data, array)
            case 1:
                kernel.shingle(raw, unit, k)
            case 2:
                kernel.fold(raw)
            case 3:
                kernel.strict_tokens(raw)
            case 4:
                assert kernel.snappy_run(array, 64) == twin.snappy_run(data, 64)

    def _compare_with_json(self, data, array):
        found = kernel.json_records(array, b"text", b"id")
        for line, done, text in zip(
            data.split(b"\n"), found.done, found.texts.to_bytes(), strict=False
        ):
            if done:
                fields = {key.lower(): value for key, value in json.loads(line.decode()).items()}
                assert fields["text"].encode() == text

    def _compare_with_twin(self, data, raw, choice, unit, k):
        valid = Ragged.of_bytes([data.decode(errors="ignore").encode()])
        ours, theirs = (
            one.shingle(
                valid
                if unit == "dna"
                else one.fold(valid, Rules(bool(choice & 4), bool(choice & 8))),
                unit,
                k,
            )
            for one in (kernel, twin)
        )
        assert ours.data.tolist() == theirs.data.tolist()
        first, second = np.array([0]), np.array([1])
        ours, theirs = (
            one.strict_differences(one.strict_tokens(raw), first, second) for one in (kernel, twin)
        )
        assert ours == theirs


class Lexer:
    """The C lexer against its twin. The first byte picks the language."""

    def __init__(self, folder):
        self._syntaxes = [language.syntax for language in (*LANGUAGES.values(), PROSE)]
        self.seeds = [
            bytes([number]) + b" x ".join(e.opener + b"a\n" + e.closer for e in syntax.enclosures)
            for number, syntax in enumerate(self._syntaxes)
        ]

    def __call__(self, data):
        syntax = self._syntaxes[(data or b"\0")[0] % len(self._syntaxes)]
        array = np.frombuffer(data[1:], np.uint8).copy()
        texts = Ragged(array, np.array([0, len(array) // 4, len(array)]))
        tokens = kernel.lex(texts, syntax)
        if is_sampled(data):
            assert all(map(np.array_equal, tokens, twin.lex(texts, syntax)))
