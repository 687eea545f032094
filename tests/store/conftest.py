from tests.store.support import cli

__all__ = ["cli"]
