"""Each option, declared once. The command line, settings files and the API derive from it."""
