"""Formats that hold one document.

A format's module has two functions of `(data, options)`. `extract` gives the text that a person
sees. `unread` gives a value for each thing that is not in that text, and equal things give equal
values. They run in worker processes, which start sooner if nothing here imports NumPy.
"""
