"""`lsh-cli uniq`: passes on the lines or records of a stream that are not near-duplicates."""
