"""How --memory is divided. Each buffer that could grow with the input takes its size from here."""

_MIB = 1 << 20


class Budget:
    """Sizes in bytes. They add up to more than the memory, since the stages take turns."""

    def __init__(self, memory: int, threads: int) -> None:
        per_thread = memory // threads
        self.tasks_under_way = memory // 8  # the inputs and results that the threads hold
        # Reading and signing.
        self.piece = min(per_thread // 64, 2 * _MIB)  # the input that one task reads
        self.chunk = min(per_thread // 64, _MIB)  # the stored text that one task shingles
        self.chunk_sets = memory // 64  # what the sets of one chunk are taken to weigh
        self.signing = per_thread // 4  # the hash values that one thread computes at once
        # Columns that grow, before they move to a temporary file.
        self.column = memory // 64
        self.signatures = memory // 8
        self.texts = min(memory // 32, 16 * _MIB)
        self.spool = memory // 32  # buckets, pairs, and texts that were read again
        # The search.
        self.band_keys = memory // 6
        self.bucket_members = per_thread // 8  # the signatures that one thread tests at once
        self.candidates = memory // 8  # that are put in order at once
        self.verified_block = per_thread // 32  # the documents that are verified together
        self.sorted_run = memory // 16
        # The exact join.
        self.kept_sets = memory // 6
        self.shingle_counters = memory // 16
        self.postings = memory // 4
        self.vector_tile = per_thread // 16  # the products that one thread computes at once
        self.vector_panel = memory // 8
        # The search for repeats.
        self.windows = per_thread // 4  # the windows that one thread matches at once
        # Reports.
        self.evidence = memory // 4  # the documents that are kept for their next passages
