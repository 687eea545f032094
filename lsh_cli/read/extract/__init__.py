"""Formats that hold one document. Each module has `extract(data, options) -> UTF-8`."""
