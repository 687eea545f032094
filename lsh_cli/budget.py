"""How --memory is divided. Each buffer that could grow with the input takes its size from here."""

from __future__ import annotations

from typing import NamedTuple

_MIB = 1 << 20


class Budget(NamedTuple):
    """Sizes in bytes. They add up to more than the memory, since the stages take turns."""

    tasks_under_way: int  # the inputs and results of all tasks that the threads hold
    # Reading and signing.
    piece: int  # the input that one task reads
    chunk: int  # the stored text that one task shingles
    chunk_sets: int  # what the sets of one chunk are taken to weigh
    signing: int  # the hash values that one thread computes at once
    # Columns that grow, before they move to a temporary file.
    column: int
    signatures: int
    texts: int
    spool: int  # any other: buckets, pairs, texts that were read again
    # The search.
    band_keys: int
    bucket_members: int  # the signatures that one thread tests at once
    candidates: int  # that are put in order at once
    verified_block: int  # the documents that one thread verifies against another block
    sorted_run: int
    # The exact join.
    kept_sets: int
    shingle_counters: int
    postings: int
    vector_tile: int  # the products that one thread computes at once
    vector_panel: int
    # Reports.
    evidence: int  # the documents that are kept for their next passages

    @classmethod
    def of(cls, memory: int, threads: int) -> Budget:
        per_thread = memory // threads
        return cls(
            tasks_under_way=memory // 8,
            piece=min(per_thread // 64, 2 * _MIB),
            chunk=min(per_thread // 64, _MIB),
            chunk_sets=memory // 64,
            signing=per_thread // 4,
            column=memory // 64,
            signatures=memory // 8,
            texts=min(memory // 32, 16 * _MIB),
            spool=memory // 32,
            band_keys=memory // 6,
            bucket_members=per_thread // 8,
            candidates=memory // 8,
            verified_block=per_thread // 32,
            sorted_run=memory // 16,
            kept_sets=memory // 6,
            shingle_counters=memory // 16,
            postings=memory // 4,
            vector_tile=per_thread // 16,
            vector_panel=memory // 8,
            evidence=memory // 4,
        )
