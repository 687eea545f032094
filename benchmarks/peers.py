"""Does the main job with another library, the way its README shows: JSON Lines in, pairs out.

    python benchmarks/peers.py datasketch|fastsketch|gaoya|rensa CORPUS.jsonl

Word 5-shingles, threshold 0.8, 128 hashes. Nothing is verified, so each is as fast as it can be.
"""

import re
import sys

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


def datasketch(texts):
    from datasketch import MinHash, MinHashLSH

    index, signatures = MinHashLSH(THRESHOLD, HASHES), []
    for batch in shingled(texts):
        signatures += MinHash.bulk([list(map(str.encode, one)) for one in batch], num_perm=HASHES)
    for number, signature in enumerate(signatures):
        index.insert(number, signature)
    return map(index.query, signatures)


def fastsketch(texts):
    import numpy as np
    from FastSketchLSH import LSH, FastSimilaritySketch

    sign, index = FastSimilaritySketch(size=HASHES, seed=1).batch, LSH(HASHES, BANDS)
    signatures = np.concatenate(list(map(sign, shingled(texts))))
    index.insert(signatures)
    return index.query(signatures)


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


PEERS = {peer.__name__: peer for peer in (gaoya, rensa, fastsketch, datasketch)}


def main(name, corpus):
    with open(corpus, "rb") as lines:
        records = [record for record in map(orjson.loads, lines) if WORD.search(record["text"])]
    for a, near in enumerate(PEERS[name]([record["text"] for record in records])):
        sys.stdout.writelines(f"{records[a]['id']}\t{records[b]['id']}\n" for b in near if a < b)


if __name__ == "__main__":
    main(*sys.argv[1:])
