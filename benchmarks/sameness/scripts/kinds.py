"""Each kind of likeness with each command, whether or not the command takes it."""

from __future__ import annotations

from benchmarks.sameness.scripts.lines import Scripts, every_command

_NOTES = "notes", "notes/a.txt", "notes/b.txt"
_PROGRAMS = "programs", "programs/a.py", "programs/other_names.py"
_GENES = "genes", "genes/a.fasta", "genes/b.fa"
_MATRICES = "embeddings/[ab].npy", "embeddings/a.npy", "embeddings/b.npy"
_KINDS = {
    "semantic": ("--semantic", "short", "short/a.txt", "short/b.txt"),
    "word": ("--unit word", *_NOTES),
    "char": ("--unit char", *_NOTES),
    "line": ("--unit line", *_PROGRAMS),
    "code": ("--unit code", *_PROGRAMS),
    "token": ("--unit token", *_PROGRAMS),
    "dna": ("--unit dna", *_GENES),
    "dna-records": ("--unit dna --per-record", "genes", "genes/a.fastq", "genes/a.fasta"),
    "vectors": ("--vectors", *_MATRICES),
    "radius": ("--vectors --radius 1", *_MATRICES),
    "cosine": ("--measure cosine", *_NOTES),
    "containment": ("--measure containment", *_NOTES),
    "identical": ("--identical", "notes", "notes/x.png", "notes/old/x.png"),
    "binaries": ("--binaries", "notes", "notes/x.png", "notes/old/x.png"),
}


def scripts() -> Scripts:
    for name, (flags, folder, a, b) in _KINDS.items():
        yield f"kinds/{name}", every_command(folder, a, b, flags)
        yield (
            f"kinds/{name}/stored",
            f"""
            lsh-cli tune {flags}
            lsh-cli pairs {folder} {flags} --exact --report r.html --report r.sarif
            lsh-cli pairs {folder} {flags} --no-verify
            lsh-cli pairs {a} --against {b} {flags} --passages
            lsh-cli dedup {folder} {flags} --report plan.html --format table
            lsh-cli sign {folder} {flags} -o s.npy && lsh-cli pairs s.npy
            lsh-cli index {folder} {flags} -o i || exit
            lsh-cli info i; lsh-cli query i {b} --top 2; lsh-cli groups i
            lsh-cli remove i {a}; lsh-cli pairs i
            """,
        )
    yield (
        "kinds/semantic/classes",
        """
        lsh-cli plagiarism school/class/[ab]* --semantic --all --format jsonl
        lsh-cli dedup short --semantic --delete --allow-loss -n
        lsh-cli index short --semantic -o i; lsh-cli sign i -o s.npy
        lsh-cli pairs short --semantic --model nowhere
        lsh-cli pairs short --semantic --model short
        """,
    )
