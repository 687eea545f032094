"""One function for each command. The command line and the Python API both call these.

Each takes a `Request` and a `Runtime`, prints nothing, and returns a result with an `Outcome`.
"""
