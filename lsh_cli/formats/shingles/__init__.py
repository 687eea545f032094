"""The output of `shingle` as an input. It is recognised anywhere, and `sign` reads it."""
