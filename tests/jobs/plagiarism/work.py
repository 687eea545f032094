"""Seeded essays and programs, and ways to disguise them."""

import io
import json
import random
import re
import zipfile

_SYLLABLES = [a + b for a in "bdfgklmnprstvz" for b in "aeiou"]


def _vocabulary(letters):
    rng = random.Random(0)
    return ["".join(rng.choices(letters, k=rng.randint(1, 4))) for _ in range(3000)]


LATIN = _vocabulary(_SYLLABLES)
GREEK = _vocabulary([a + b for a in "βγδζθλξπφψ" for b in "εηω"])
CHINESE = [word[:2] for word in _vocabulary([chr(0x4E00 + 7 * i) for i in range(1500)])]
_ZIPF = [1 / rank for rank in range(1, 3001)]


def sentences(seed, count=20, vocabulary=LATIN):
    """All essays draw on one vocabulary, with a few very frequent words, as on one topic."""
    rng = random.Random(f"essay {seed}")
    space, stop = ("", "。") if vocabulary is CHINESE else (" ", ".")
    drawn = (rng.choices(vocabulary, _ZIPF, k=rng.randint(12, 22)) for _ in range(count))
    return [space.join(words).capitalize() + stop for words in drawn]


def essay(seed, count=20, vocabulary=LATIN):
    return " ".join(sentences(seed, count, vocabulary))


def reworded(text):
    """Every fourth word is another, and the halves of each sentence change places."""
    changed = []
    for sentence in text.removesuffix(".").lower().split(". "):
        words = [word if i % 4 else f"x{word[::-1]}" for i, word in enumerate(sentence.split())]
        half = len(words) // 2
        changed.append(" ".join(words[half:] + words[:half]).capitalize() + ".")
    return " ".join(changed)


def function(seed, name="solve", lines=14):
    rng = random.Random(f"program {seed}")

    def value(depth=2):
        if not depth or rng.random() < 0.2:
            return rng.choice(["a", "b", "c", "7", "data[a]", "size(b)"])
        return f"({value(depth - 1)} {rng.choice('+-*/%&|^<>')} {value(depth - 1)})"

    forms = ["a = {};", "if ({}) b++;", "while ({}) c--;", "c += {};", "print({});"]
    body = "".join(f"    {rng.choice(forms).format(value())}\n" for _ in range(lines))
    return f"int {name}(int a, int b, int c) {{\n{body}    return a;\n}}\n"


def renamed(code):
    code = re.sub(r"\b([abc]|data|size|solve)\b", r"my_\1", code).replace("7", "12")
    return "// all my own work\n" + code.replace(";\n", "; /* step */\n\n")


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def records(result):
    return list(map(json.loads, result.out.splitlines()))


def names(result):
    return {(pair["name_a"], pair["name_b"]) for pair in records(result)}
