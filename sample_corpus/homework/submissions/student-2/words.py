"""Exercise 3: print the most common words of a file."""

import sys


def read_text(path):
    with open(path, encoding="utf-8") as file:
        return file.read()


def most_common(text, limit):
    import re
    from collections import Counter

    pattern = re.compile(r"[^\W\d_]+")
    tally = Counter(match.group().casefold() for match in pattern.finditer(text))
    del tally["the"], tally["and"]
    ranked = sorted(tally.items(), key=lambda item: (-item[1], item[0]))
    return ranked[:limit]


if __name__ == "__main__":
    for word, count in most_common(read_text(sys.argv[1]), 10):
        print(f"{count:6} {word}")
