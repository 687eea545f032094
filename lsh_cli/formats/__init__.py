"""Bytes in, batches of documents out. `registry.py` describes each format."""
