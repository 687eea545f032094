"""The kinds of likeness: what makes two documents alike. `registry.py` lists them."""
