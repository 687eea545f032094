import pytest

from lsh_cli.jobs.dedup import job as dedup


@pytest.fixture
def meanwhile(monkeypatch):
    """Has something happen between comparing and acting."""

    def arrange(event):
        real = dedup.group
        monkeypatch.setattr(dedup, "group", lambda *a, **k: (real(*a, **k), event())[0])

    return arrange
