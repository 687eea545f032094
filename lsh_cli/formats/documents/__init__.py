"""Formats that hold one document.

A format's module ends with its `DocumentReader`. That runs in worker processes, which start sooner
if nothing here imports NumPy.
"""
