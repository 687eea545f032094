"""Does the main job with another library, the way its README shows: JSON Lines in, pairs out.

    python benchmarks/peers.py daft|gaoya|rensa CORPUS.jsonl

Word 5-shingles, threshold 0.8, 128 hashes. Nothing is verified, so each is as fast as it can be.
"""

import os
import re
import sys
from functools import partial
from itertools import combinations

import orjson

HASHES, BANDS, THRESHOLD, K = 128, 16, 0.8, 5
WORD = re.compile(r"\w+")


def shingled(texts):
    """Lists of shingles, a few hundred documents at a time."""
    for at in range(0, len(texts), 256):
        words = [WORD.findall(text.lower()) for text in texts[at : at + 256]]
        runs = (
            zip(*(w[i:] for i in range(K)), strict=False) if len(w) >= K else [w] for w in words
        )
        yield [list(map(" ".join, run)) for run in runs]


def gaoya(texts):
    from gaoya.minhash import MinHashStringIndex

    index = MinHashStringIndex(
        jaccard_threshold=THRESHOLD,
        num_bands=BANDS,
        band_size=HASHES // BANDS,
        analyzer="word",
        lowercase=True,
        ngram_range=(K, K),
    )
    index.par_bulk_insert_docs(list(range(len(texts))), texts)
    return index.par_bulk_query(texts)


def rensa(texts):
    from rensa import RMinHash, RMinHashLSH

    index, signatures = RMinHashLSH(THRESHOLD, HASHES, BANDS), []
    for batch in shingled(texts):
        signatures += RMinHash.from_token_sets(batch, HASHES, 1)
    index.insert_many(signatures)
    return index.query_all(signatures)


def in_memory(peer, corpus):
    """For a library that takes the texts, and gives the neighbours of each."""
    with open(corpus, "rb") as lines:
        records = [record for record in map(orjson.loads, lines) if WORD.search(record["text"])]
    for a, near in enumerate(peer([record["text"] for record in records])):
        yield from ((records[a]["id"], records[b]["id"]) for b in near if a < b)


def daft(corpus):
    """Its engine reads, normalises, shingles and signs. It has no index, so NumPy bands."""
    os.environ.update(DO_NOT_TRACK="1", DAFT_PROGRESS_BAR="0")  # the first stops its telemetry
    import daft
    import numpy as np
    from daft.functions import minhash, normalize

    plain = normalize(daft.col("text"), remove_punct=True, lowercase=True, white_space=True)
    signed = minhash(plain, num_hashes=HASHES, ngram_size=K, hash_function="xxhash")
    table = daft.read_json(corpus).select("id", signed.alias("values")).to_arrow()
    values = table["values"].combine_chunks().flatten().to_numpy().reshape(len(table), BANDS, -1)
    weights = np.random.default_rng(1).integers(1, 2**63, HASHES // BANDS, np.uint64)
    ids, pairs = table["id"].to_pylist(), set()
    for keys in (values.astype(np.uint64) @ weights).T:
        order = np.argsort(keys, kind="stable")
        starts = np.append(0, 1 + np.flatnonzero(np.diff(keys[order])))
        sizes = np.diff(starts, append=len(keys))
        for start, size in zip(starts[sizes > 1].tolist(), sizes[sizes > 1].tolist(), strict=True):
            pairs.update(combinations(order[start : start + size].tolist(), 2))
    return ((ids[a], ids[b]) for a, b in pairs)


PEERS = {"daft": daft, "gaoya": partial(in_memory, gaoya), "rensa": partial(in_memory, rensa)}


def main(name, corpus):
    sys.stdout.writelines(f"{a}\t{b}\n" for a, b in PEERS[name](corpus))


if __name__ == "__main__":
    main(*sys.argv[1:])
