"""`pairs`, `query` and `compare`: which documents are alike, and in what."""
