"""`python -m lsh_cli`."""

from lsh_cli.cli import run

if __name__ == "__main__":
    run()
