import pytest

from tests.support import write_files


@pytest.fixture
def check(lsh, tmp_path):
    """Writes files into class/, and runs plagiarism on that."""

    def run(files, *arguments, code=0):
        write_files(tmp_path / "class", files)
        return lsh("plagiarism", "class", "--format", "jsonl", *arguments, code=code)

    return run
