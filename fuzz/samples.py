"""What the seeds of several targets are made of."""

import binascii
import json
from pathlib import Path

FILES = Path(__file__).parent.parent / "tests" / "read"
TEXT = "Größe zählt: the ﬁrst 中文 line\nand a second, longer line of text " * 3
RECORDS = [{"id": 1, "text": TEXT, "more": [1.5, None, {}]}, {"id": "b", "text": TEXT + '"\\'}]
JSONL = "".join(json.dumps(r, ensure_ascii=r["id"] == 1) + "\n" for r in RECORDS).encode()


def is_sampled(data):
    """True for one input in 32, and always for the same ones. Only those get the slow checks."""
    return binascii.crc32(data) % 32 == 0 or len(data) <= 4
