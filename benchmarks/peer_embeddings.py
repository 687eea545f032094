"""Embeds the lines of a file with sentence-transformers, and prints the seconds that this took.

python benchmarks/peer_embeddings.py LINES OUT.npy
"""

import sys
import time
from pathlib import Path

import numpy as np
from sentence_transformers import SentenceTransformer

model = SentenceTransformer("sentence-transformers/all-MiniLM-L6-v2", device="cpu")
texts = Path(sys.argv[1]).read_text("utf-8").splitlines()
began = time.perf_counter()
np.save(sys.argv[2], model.encode(texts, normalize_embeddings=True))
print(time.perf_counter() - began)
