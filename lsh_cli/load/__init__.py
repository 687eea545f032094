"""Sources in, a corpus out: walk, read, shingle and sign."""
