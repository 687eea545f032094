"""Parquet, through pyarrow, and by our own means where that would lose values or hold too much."""
