"""Paths in, documents out: walking, decompressing, decoding, records and rich formats."""
