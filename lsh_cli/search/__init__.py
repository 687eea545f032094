"""Banding, the exact join, verification and grouping: a corpus in, scored pairs out."""
