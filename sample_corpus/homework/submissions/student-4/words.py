"""Exercise 3: print the most common words of a file."""

import sys


def read_text(path):
    with open(path, encoding="utf-8") as file:
        return file.read()


def runs(ordered):
    start = 0
    for index in range(1, len(ordered) + 1):
        if index == len(ordered) or ordered[index] != ordered[start]:
            yield index - start, ordered[start]
            start = index


def most_common(text, limit):
    for mark in ".,;:!?()":
        text = text.replace(mark, " ")
    pairs = list(runs(sorted(text.lower().split())))
    pairs.sort(reverse=True)
    return [(word, size) for size, word in pairs[:limit]]


if __name__ == "__main__":
    for word, count in most_common(read_text(sys.argv[1]), 10):
        print(f"{count:6} {word}")
