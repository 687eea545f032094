"""Keeping an index up to date, at the cost of what changed."""
