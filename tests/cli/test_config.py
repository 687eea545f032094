import os

import pytest

from tests.support import edited, prose, write_files

TEXT = prose("text")
PAIR = {("docs/a", "docs/b")}  # at about 0.5


@pytest.fixture(autouse=True)
def project(tmp_path):
    write_files(tmp_path, {"docs/a": TEXT, "docs/b": edited(TEXT, 9), ".git/HEAD": ""})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("lsh-cli.toml", "threshold = 0.3"),
        ("pyproject.toml", "[project]\nname = 'x'\n[tool.lsh-cli]\nthreshold = '30%'"),
        ("pyproject.toml", "[tool]\nlsh-cli = {threshold = 0.3, min_shared = 2}"),
    ],
)
def test_a_file_gives_settings_and_the_summary_names_it(lsh, tmp_path, name, content):
    (tmp_path / name).write_text(content)
    done = lsh("pairs", "docs")
    assert done.pairs == PAIR
    assert f"settings from {name}" in done.err
    assert lsh("pairs", "docs", "--no-config").pairs == set()


def test_a_flag_beats_the_environment_which_beats_the_file(lsh, tmp_path):
    (tmp_path / "lsh-cli.toml").write_text("threshold = 0.3")
    env = {"LSH_CLI_THRESHOLD": "0.9"}
    assert lsh("pairs", "docs", env=env).pairs == set()
    assert lsh("pairs", "docs", "-t", "0.2", env=env).pairs == PAIR


def test_a_preset_flag_beats_the_files_parts_of_it(lsh, tmp_path):
    expected = lsh("pairs", "docs", "--preset", "prose").rows
    (tmp_path / "lsh-cli.toml").write_text("preset = 'prose'\nk = 9\nthreshold = 1")
    assert lsh("pairs", "docs").rows == []
    assert lsh("pairs", "docs", "--preset", "prose").rows == expected != []


def test_paths_are_relative_to_the_file(lsh, tmp_path):
    settings = "threshold = 0.01\nbase = ['starter']"
    write_files(tmp_path, {"ci/my.toml": settings, "ci/starter": TEXT})
    assert "1 empty" in lsh("pairs", "docs", "--config", "ci/my.toml").err
    write_files(tmp_path, {"lsh-cli.toml": settings, "starter": TEXT})
    done = lsh("pairs", ".", cwd=tmp_path / "docs")
    assert "1 empty" in done.err
    assert "settings from ../lsh-cli.toml" in done.err


def test_no_file_is_taken_from_a_source_or_from_beyond_the_repository(lsh, tmp_path):
    (tmp_path / "docs/lsh-cli.toml").write_text("broken")
    assert "settings" not in lsh("pairs", "docs").err
    write_files(tmp_path, {"docs/inner/.git": "", "docs/inner/a": TEXT})
    assert "settings" not in lsh("pairs", ".", cwd=tmp_path / "docs/inner").err


def test_one_file_serves_every_command(lsh, tmp_path):
    (tmp_path / "lsh-cli.toml").write_text("k = 1\nformat = 'sarif'\nkeep = 'first'\ntop = 3")
    assert lsh("shingle", "-", stdin="a b").rows == [("-", "a"), ("-", "b")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("treshold = 0.3", "Did you mean threshold?"),
        ("delete = true", "may not set delete"),
        ("move-to = 'x'", "may not set move-to"),
        ("output = 'x'", "may not set output"),
        ("report = ['x.html']", "may not set report"),
        ("stats = 'x'", "may not set stats"),
        ("hidden = 'no'", "true or false"),
        ("k = 2.5", "k: "),
        ("k = [1]", "a string or a number"),
        ("threshold = 7", "from 0 to 1"),
        ("k = ", "not TOML"),
    ],
)
def test_a_bad_setting_is_an_error_that_names_the_file(lsh, tmp_path, content, message):
    (tmp_path / "lsh-cli.toml").write_text(content)
    done = lsh("pairs", "docs", code=2)
    assert message in done.err
    assert "lsh-cli.toml" in done.err
    assert sorted(os.listdir(tmp_path)) == [".git", "docs", "lsh-cli.toml"]


def test_a_chosen_file_must_exist_and_have_settings(lsh, tmp_path):
    (tmp_path / "pyproject.toml").write_text("[project]")
    assert "nowhere.toml" in lsh("pairs", "docs", "--config", "nowhere.toml", code=2).err
    assert "[tool.lsh-cli]" in lsh("pairs", "docs", "--config", "pyproject.toml", code=2).err


def test_a_plain_run_loads_no_parser_and_no_evidence(lsh, tmp_path):
    (tmp_path / "pyproject.toml").write_text("[project]\ndependencies = ['lsh-cli']\n[tool.ruff]")
    loaded = lsh("pairs", "docs", env={"PYTHONPROFILEIMPORTTIME": "1"}).err
    assert "lsh_cli.jobs.pairs.job" in loaded
    for name in ("toml", "evidence", "classroom", "baseline", "jinja2", "rich"):
        assert name not in loaded
