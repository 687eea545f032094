"""Likeness of source code, and the languages and lexers that `repeats` and `plagiarism` use too."""
