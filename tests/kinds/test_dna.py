import gzip
import random

import pytest

from tests.support import write_files

COMPLEMENT = str.maketrans("ACGT", "TGCA")


def genome(seed, length=400):
    return "".join(random.Random(seed).choices("ACGT", k=length))


def reverse_complement(bases):
    return bases[::-1].translate(COMPLEMENT)


def kmers(*sequences, k=21):
    found = (s[i : i + k] for s in sequences for i in range(len(s) - k + 1))
    return {min(kmer, reverse_complement(kmer)) for kmer in found if "N" not in kmer}


def fasta(**sequences):
    return "".join(
        f">{name} a description\n" + "".join(s[i : i + 60] + "\n" for i in range(0, len(s), 60))
        for name, s in sequences.items()
    )


def test_a_reverse_complement_scores_1_in_any_case_and_format(lsh, tmp_path):
    bases = genome(1)
    reads = f"@read\n{reverse_complement(bases).lower()}\n+\n{'@' * len(bases)}\n"
    files = {"a.fa": fasta(x=bases), "b.fq.gz": gzip.compress(reads.encode())}
    write_files(tmp_path, files | {"c.fa": fasta(x=genome(2))})
    assert lsh("pairs", ".", "--preset", "dna").rows[0][0] == "1.000000"
    assert lsh("pairs", *files, "c.fa", "--unit", "dna").rows == [("1.000000", *files)]


@pytest.mark.parametrize("k", [4, 21, 31, 40])
def test_scores_skip_kmers_with_n_and_never_span_records(lsh, tmp_path, k):
    one, two = genome(1), genome(2)
    gapped = one[:100] + "NN" + one[102:]
    write_files(tmp_path, {"a.fa": fasta(x=one, y=two), "b.fa": fasta(x=gapped + two[:200])})
    a, b = kmers(one, two, k=k), kmers(gapped + two[:200], k=k)
    rows = lsh("pairs", "a.fa", "b.fa", "--unit", "dna", "-k", k, "-t", 0.1).rows
    assert rows == [(f"{len(a & b) / len(a | b):.6f}", "a.fa", "b.fa")]


def test_shingles_are_canonical(lsh):
    rows = lsh("shingle", "-", "--unit", "dna", "-k", 3, stdin=">x\nttgNac\ngt\n").rows
    assert [row[1] for row in rows] == ["CAA", "ACG"]


def test_each_record_can_be_a_document_in_an_index(lsh, tmp_path):
    bases = genome(1)
    write_files(tmp_path, {"a.fa": fasta(x=bases, y=genome(2), z=reverse_complement(bases))})
    lsh("index", "a.fa", "--preset", "dna", "--per-record", "-o", "idx")
    assert lsh("pairs", "idx").rows == [("1.000000", "x", "z")]
