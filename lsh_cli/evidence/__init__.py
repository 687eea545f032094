"""Evidence: the passages that two documents share, by file and line."""
