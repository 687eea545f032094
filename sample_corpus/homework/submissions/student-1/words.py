"""Exercise 3: print the most common words of a file."""

import sys


def read_text(path):
    with open(path, encoding="utf-8") as file:
        return file.read()


def split_words(text):
    """Cut the text at everything that is not a letter."""
    words = []
    current = ""
    for char in text.lower():
        if char.isalpha() or (char == "'" and current):
            current += char
        elif current:
            words.append(current.rstrip("'"))
            current = ""
    if current:
        words.append(current)
    return words


def count_words(words):
    counts = {}
    for word in words:
        if len(word) < 3:  # too short to be interesting
            continue
        counts[word] = counts.get(word, 0) + 1
    return counts


def most_common(text, limit):
    counts = count_words(split_words(text))
    result = []
    while counts and len(result) < limit:
        best = max(sorted(counts), key=counts.get)
        result.append((best, counts.pop(best)))
    return result


if __name__ == "__main__":
    for word, count in most_common(read_text(sys.argv[1]), 10):
        print(f"{count:6} {word}")
