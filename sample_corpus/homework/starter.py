"""Exercise 3: print the most common words of a file."""

import sys


def read_text(path):
    with open(path, encoding="utf-8") as file:
        return file.read()


def most_common(text, limit):
    raise NotImplementedError


if __name__ == "__main__":
    for word, count in most_common(read_text(sys.argv[1]), 10):
        print(f"{count:6} {word}")
