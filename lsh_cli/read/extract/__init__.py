"""Formats that hold one document.

Each module has two functions of `(data, options)`. `extract` gives the text as UTF-8, and `unread`
gives a value for each thing that is not in that text. Equal things give equal values.
"""
