import json
import random
from pathlib import Path


def function(seed, name=None):
    """Python of about 100 tokens that shares no long stretch with that of another seed."""
    rng = random.Random(seed)
    a, b, c = (f"{stem}_{rng.randrange(10**6)}" for stem in ("total", "row", "rows"))
    lines = [f"def {name or f'work_{seed}'}({c}):", f"    {a} = {rng.randrange(99)}"]
    for _ in range(6):
        sign, number = rng.choice("+-*"), rng.randrange(999)
        lines += [f"    for {b} in {c}[{number}:]:", f"        {a} {sign}= {b}.weight"]
    return "\n".join([*lines, f"    return {a}", ""])


def own(name):
    """A line that ends every passage, on either side."""
    return f"only_{name} = only_{name}\n"


def write(**files):
    for name, text in files.items():
        Path(f"{name}.py").write_text(text)


def passages(result):
    """Of JSON Lines, each passage's places as id, first line and last line."""
    found = map(json.loads, result.out.splitlines())
    return [[(p["id"], p["start_line"], p["end_line"]) for p in one["places"]] for one in found]
