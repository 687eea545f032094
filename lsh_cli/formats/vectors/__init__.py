"""Vectors, from .npy matrices and from records. Each is a document whose text is its bytes."""
