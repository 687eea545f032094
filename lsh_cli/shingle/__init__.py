"""The units: text in, sets of shingle hashes out."""
