"""Which texts a model cannot read, and the false matches that setting them apart prevents.

    python -m benchmarks.unreadable STSB DJANGO [MODEL]

STSB is a folder with en.csv, de.csv and zh.csv of the multilingual STS Benchmark. DJANGO is the
folder of that package, for its translated messages. Two texts are a false match if they score 0.9
or more while their English originals score below 0.6.
"""

import csv
import gettext
import re
import sys
from pathlib import Path

import numpy as np

from lsh_cli.kinds.meaning.files import find_model
from lsh_cli.kinds.meaning.model import Model
from lsh_cli.kinds.registry import DEFAULT_MODEL

LANGUAGES = ("th", "ja", "ko", "ar", "el", "ru", "fr")
ADDITIONS = {
    "three emoji": lambda text: f"{text} 😀 🎉 🚀",
    "an emoji joined to the last word": lambda text: text.rstrip(".") + "🎉",
    "a Chinese name": lambda text: f"张伟杰 said: {text}",
    "a Thai name": lambda text: f"สมชาย ใจดี said: {text}",
}


def sentences(folder, language):
    with open(Path(folder, f"{language}.csv"), encoding="utf-8") as file:
        return [row[0] for row in csv.reader(file)]


def messages(folder, language):
    """From each translation to its original, for those of three words or more."""
    found = {}
    for path in sorted(Path(folder).glob(f"**/locale/{language}/LC_MESSAGES/*.mo")):
        with path.open("rb") as file:
            for original, text in gettext.GNUTranslations(file)._catalog.items():
                is_plain = isinstance(original, str) and not re.search("[%<{]", original)
                if is_plain and len(original.split()) >= 3 and text != original:
                    found[text] = original
    return list(found.items())


def main(stsb, django, name=DEFAULT_MODEL):
    model, english = Model(find_model(name, print), 2), sentences(stsb, "en")
    translations = {
        language: list(dict(zip(sentences(stsb, language), english, strict=True)).items())[:600]
        for language in ("zh", "de")
    } | {language: messages(django, language) for language in LANGUAGES}
    print("language", "texts", "unreadable", "with a false match", "without the rule", sep="\t")
    for language, pairs in translations.items():
        texts, originals = zip(*pairs, strict=True)
        own, true = model.embed(texts), model.embed(originals)
        is_false = (own @ own.T >= 0.9) & (true @ true.T < 0.6)
        is_read = np.array(list(map(model.vocabulary.can_read, texts)))
        left = is_false[is_read][:, is_read].any(axis=1).sum()
        print(language, len(texts), (~is_read).sum(), left, is_false.any(axis=1).sum(), sep="\t")
    for what, add in ADDITIONS.items():
        unreadable = sum(not model.vocabulary.can_read(add(text)) for text in english)
        print(f"English with {what}", len(english), unreadable, sep="\t")


if __name__ == "__main__":
    main(*sys.argv[1:])
