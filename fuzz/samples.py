"""What the seeds of several targets are made of."""

import binascii
import json
from pathlib import Path

FILES = Path(__file__).parent.parent / "tests" / "formats"
TEXT = "Größe zählt: the ﬁrst 中文 line\nand a second, longer line of text " * 3
RECORDS = [{"id": 1, "text": TEXT, "more": [1.5, None, {}]}, {"id": "b", "text": TEXT + '"\\'}]
JSONL = "".join(json.dumps(r, ensure_ascii=r["id"] == 1) + "\n" for r in RECORDS).encode()


# Only one input in so many gets the slow checks. The fuzzer raises it, and the tests do not.
sampling = 1


def is_sampled(data):
    return binascii.crc32(data) % sampling == 0
