"""python -m fuzz TARGET CORPUS_FOLDER [libFuzzer's flags]"""

import sys
import tempfile
from pathlib import Path

import atheris

name, corpus, *flags = sys.argv[1:]
with atheris.instrument_imports(include=["lsh_cli"]), tempfile.TemporaryDirectory() as folder:
    from fuzz import samples
    from fuzz.targets import TARGETS
    from lsh_cli.kernel.bridge import BUILT

    assert BUILT, "the C kernel did not load"
    target = TARGETS[name](Path(folder))
    Path(corpus).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds):
        Path(corpus, f"seed-{number}").write_bytes(seed)
        target(seed)  # loads, and so instruments, the modules that are imported late
    samples.sampling = 64
    atheris.Setup([sys.argv[0], corpus, *flags], target)
    atheris.Fuzz()
