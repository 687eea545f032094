"""Exercise 3: print the most common words of a file."""

import sys


def read_text(path):
    with open(path, encoding="utf-8") as file:
        return file.read()


def most_common(text, limit):
    # Pick the winner again and again.
    table = build_table(tokenize(text))
    top = []
    while table and len(top) < limit:
        winner = max(sorted(table), key=table.get)
        top.append((winner, table.pop(winner)))
    return top


def build_table(tokens):
    """Map each token to its frequency."""
    table = {}
    for t in tokens:
        if len(t) < 2: continue
        table[t] = table.get(t, 0) + 1
    return table


def tokenize(source):
    tokens = []
    buffer = ''
    for c in source.lower():
        # Letters extend the buffer.
        if c.isalpha() or (c == "'" and buffer):
            buffer += c
        elif buffer:
            tokens.append(
                buffer.rstrip("'")
            )
            buffer = ''
    if buffer: tokens.append(buffer)
    return tokens


if __name__ == "__main__":
    for word, count in most_common(read_text(sys.argv[1]), 10):
        print(f"{count:6} {word}")
