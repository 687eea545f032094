import pytest

from tests.sources.remote.servers import SECRET
from tests.sources.remote.test_buckets import lines
from tests.support import prose, write_files

DATA = lines([*range(600), 0])
STYLES = pytest.mark.parametrize("style", ["ranges", "whole", "chunked"])


@STYLES
def test_what_fails_for_a_moment_is_tried_again(lsh, tmp_path, web, style):
    web.files["/a.jsonl"], web.style, web.faults = DATA, style, [503, None, "cut", 429]
    lsh("dedup", f"{web.address}/a.jsonl", "-o", "kept.jsonl")
    assert (tmp_path / "kept.jsonl").read_bytes() == lines(range(600))
    assert web.faults == []


@STYLES
def test_a_transfer_that_stays_broken_is_never_a_short_file(cli, monkeypatch, web, style):
    monkeypatch.setattr("lsh_cli.sources.remote.services._PAUSES", (0, 0))
    web.files["/a.jsonl"], web.style, web.faults = DATA, style, [None] + ["cut"] * 50
    result = cli("pairs", f"{web.address}/a.jsonl", code=None)
    assert (result.code in (2, 3), "the transfer failed" in result.err) == (True, True)


def test_a_folder_is_its_index_page_and_no_link_leads_out_of_it(lsh, web):
    links = ("a.txt", "/d/b.txt", "more/", "../secret.txt", "%2e%2e/secret.txt", "?sort=name")
    web.files["/d/"] = "".join(f'<a href="{link}">x</a>' for link in links).encode()
    web.files["/d/more/"] = b'<a href="c.txt">c</a>'
    for path in ("/d/a.txt", "/d/b.txt", "/d/more/c.txt", "/secret.txt"):
        web.files[path] = prose(1).encode()
    assert len(lsh("pairs", f"{web.address}/d/").rows) == 3
    assert len(lsh("pairs", f"{web.address}/d/*.txt").rows) == 1
    assert not any("secret" in path for path, _ in web.requests)


def test_a_password_and_a_signed_query_are_sent_and_never_shown_or_stored(lsh, tmp_path, web):
    web.files[f"/a.jsonl?signature=a%2Fb{SECRET}"] = DATA
    address = f"http://ann:{SECRET}@127.0.0.1:{web.port}/a.jsonl?signature=a%2Fb{SECRET}"
    said = lsh("index", address, "-o", "a.idx", "-v").err
    said += lsh("sign", address, "-o", "a.npy").err
    said += lsh("pairs", address, "--report", "a.html", "--report", "a.sarif").err
    web.faults = [400]
    said += lsh("pairs", address, code=2).err + lsh("dedup", address, "--delete", code=2).err
    assert all(authorization for _, authorization in web.requests)
    assert SECRET not in said
    assert not any(SECRET.encode() in p.read_bytes() for p in tmp_path.rglob("*") if p.is_file())


def test_addresses_that_differ_only_in_their_query_are_not_taken_for_one(lsh, web):
    first, second = (f"http://127.0.0.1:{web.port}/get?file={n}" for n in (1, 2))
    for arguments in (["pairs", first, second], ["pairs", first, "--against", second]):
        assert "is given twice" in lsh(*arguments, code=2).err


def test_only_the_command_line_can_name_an_address(lsh, tmp_path, web):
    web.files["/a.jsonl"], address = DATA, f"{web.address}/a.jsonl"
    lsh("sign", address, "-o", "a.npy")
    web.requests.clear()
    write_files(tmp_path, {"a.txt": prose(1), "list": address, "a.toml": f'against = "{address}"'})
    assert "may not name an address" in lsh("pairs", "a.txt", "--config", "a.toml", code=2).err
    assert "must be local" in lsh("pairs", "--files-from", "list", code=2).err
    lsh("pairs", "a.txt", env={"LSH_CLI_AGAINST": address}, code=2)
    assert "--no-verify" in lsh("pairs", "a.npy", code=2).err
    assert web.requests == []
