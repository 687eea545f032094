"""Where the bytes come from: walking, ignoring, opening, decompressing and decoding."""
