import csv
import json
import os
import shutil
import time
from pathlib import Path

import pytest

import lsh_cli
from tests.support import prose, write_files, write_jsonl

SYSTEM = prose("system", 400)


def openai(question, answer):
    turns = {"system": SYSTEM, "user": question, "assistant": answer}
    return {"messages": [{"role": role, "content": text} for role, text in turns.items()]}


def with_parts(question, answer):
    chat = openai(question, answer)
    for turn in chat["messages"]:
        turn["content"] = [{"type": "text", "text": turn["content"]}]
    return chat


def sharegpt(question, answer):
    turns = {"system": SYSTEM, "human": question, "gpt": answer}
    return {"conversations": [{"from": role, "value": text} for role, text in turns.items()]}


@pytest.fixture(params=["jsonl", "json", "parquet"])
def write_chats(request, tmp_path):
    """Chats 1 and 2 have one question, and 2 and 3 one answer."""

    def write(layout):
        chats = [layout(prose(q, 15), prose(a, 15)) for q, a in ("ax", "ay", "by")]
        path = tmp_path / f"chats.{request.param}"
        if request.param == "parquet":
            table = pytest.importorskip("pyarrow").Table.from_pylist(chats)
            pytest.importorskip("pyarrow.parquet").write_table(table, path)
        else:
            lines = "\n".join(map(json.dumps, chats))
            path.write_text(lines if request.param == "jsonl" else json.dumps(chats))
        return path.name

    return write


def numbers(result):
    return {a[-1] + b[-1] for a, b in result.pairs}


@pytest.mark.parametrize("layout", [openai, with_parts, sharegpt])
def test_roles_choose_the_turns(cli, write_chats, layout):
    path = write_chats(layout)
    assert numbers(cli("pairs", path, "--roles", "user")) == {"12"}
    assert numbers(cli("pairs", path, "--roles", "user,assistant")) == set()


def test_a_position_reaches_into_a_list(cli, write_chats):
    path = write_chats(openai)
    assert numbers(cli("pairs", path, "--text-field", "messages.1.content")) == {"12"}
    assert numbers(cli("pairs", path, "--text-field", "messages.-1.content")) == {"23"}


def test_an_index_remembers_the_roles_and_a_cut_spares_the_other_turns(cli, tmp_path):
    chats = [openai(f"{prose('shared', 30)} {prose(n, 30)}", "yes") for n in range(2)]
    write_files(tmp_path, {"chats.jsonl": "\n".join(map(json.dumps, chats))})
    cli("index", "chats.jsonl", "--roles", "user", "-o", "chats.idx")
    assert "0 changed" in cli("index", "chats.jsonl", "-o", "chats.idx").err
    result = cli("dedup", "chats.jsonl", "--roles", "user", "--cut-repeats", 20, "-o", "-")
    second = json.loads(result.out.splitlines()[1])["messages"]
    assert [turn["content"].strip() for turn in second] == [SYSTEM, prose(1, 30), "yes"]


QUESTION, LEAK = prose("question", 20), "小镇图书馆每天借出三十六本书其中一半在周末归还"
BOTH = ("--roles", "user,assistant")


def answered(**turn):
    return [{"role": "user", "content": QUESTION}, {"role": "assistant", **turn}]


def tool_call(text, id="call"):
    function = {"name": "run", "arguments": json.dumps({"command": text})}
    return answered(tool_calls=[{"id": id, "type": "function", "function": function}])


def gemini(part):
    return [{"role": "user", "parts": [{"text": QUESTION}]}, {"role": "model", "parts": [part]}]


def with_part(part):
    turns = {"user": {"type": "text", "text": QUESTION}, "assistant": part}
    return [{"role": role, "content": [one]} for role, one in turns.items()]


def picture(name):
    return with_part({"type": "image_url", "image_url": {"url": f"{name}.png"}})


COMPARED = {
    "tool_calls": tool_call,
    "function_call": lambda text: answered(function_call={"name": "f", "arguments": text}),
    "calls as a string": lambda text: answered(
        tool_calls=json.dumps(tool_call(text)[1]["tool_calls"])
    ),
    "reasoning": lambda text: answered(reasoning_content=text, content="42"),
    "thinking": lambda text: with_part({"type": "thinking", "thinking": text, "signature": text}),
    "tool_use": lambda text: with_part({"type": "tool_use", "name": "f", "input": {"q": [text]}}),
    "tool_result": lambda text: with_part(
        {"type": "tool_result", "content": [{"type": "text", "text": json.dumps({"id": text})}]}
    ),
    "parts": lambda text: gemini({"text": text}),
    "functionCall": lambda text: gemini({"functionCall": {"name": "f", "args": {"q": text}}}),
    "functionResponse": lambda text: gemini({"functionResponse": {"response": {"q": text}}}),
}
UNREAD = {
    "image": picture,
    "inline data": lambda name: gemini({"inlineData": {"mimeType": "image/png", "data": name}}),
    "audio": lambda name: answered(content="Listen.", audio={"id": name}),
    "unknown part": lambda name: with_part({"type": "hologram", "id": name, "name": "a"}),
    "image in a result": lambda name: with_part(
        {"type": "tool_result", "content": [{"type": "image", "source": {"data": name}}]}
    ),
}


def write(path, chats, as_strings=False):
    rows = [
        {"id": f"c{n}", "messages": json.dumps(chat) if as_strings else chat}
        for n, chat in enumerate(chats)
    ]
    if path.endswith(".parquet"):
        table = pytest.importorskip("pyarrow").Table.from_pylist(rows)
        pytest.importorskip("pyarrow.parquet").write_table(table, path)
    else:
        Path(path).write_text("".join(json.dumps(row) + "\n" for row in rows))
    return path


@pytest.fixture(params=["jsonl", "jsonl of strings", "parquet", "parquet of strings"])
def store(request, cli):
    suffix, *as_strings = request.param.split()
    return lambda chats, name="chats": write(f"{name}.{suffix}", chats, bool(as_strings))


def drops(result):
    return [row["cautions"] for row in map(json.loads, result.out.splitlines())]


def plan(run, *arguments, **keywords):
    return drops(run("dedup", *arguments, "--format", "jsonl", **keywords))


@pytest.mark.parametrize("layout", COMPARED)
def test_all_that_a_turn_says_is_compared(cli, store, layout):
    texts = prose(1, 60), prose(1, 60), f"{prose(2, 60)}\n{LEAK}"
    path = store(map(COMPARED[layout], texts))
    assert plan(cli, path, *BOTH) == [[]]
    write_jsonl(Path("quiz.jsonl"), {"q": LEAK})
    search = ("decontaminate", path, "--against", "quiz.jsonl", "--against-field", "text")
    for options in (BOTH, (*BOTH, "--text-field", "messages"), ("--text-field", "messages")):
        assert cli(*search, *options).pairs == {("c2", "q")}


def test_ids_and_the_way_of_storing_do_not_count(cli):
    write("a.jsonl", [tool_call(LEAK, "one")])
    write("b.parquet", [tool_call(LEAK, "two")], as_strings=True)
    assert plan(cli, "a.jsonl", "b.parquet", *BOTH, "-t", 1) == [[]]


@pytest.mark.parametrize("layout", UNREAD)
def test_what_was_not_compared_gives_a_caution(cli, store, layout):
    path = store(map(UNREAD[layout], ["dog", "dog", "cat", "cat"]))
    assert plan(cli, path, *BOTH) == [[], ["unread"], ["unread"]]
    assert plan(cli, path, *BOTH, "--cautious") == [[], []]
    assert plan(cli, path, "--roles", "user") == [[], [], []]


def test_a_picture_in_another_column_may_differ(cli, store):
    assert plan(cli, store([with_part({"type": "image"})] * 2), *BOTH) == [["unread"]]


def test_pictures_count_on_every_way_in(cli, lsh):
    chats = list(map(picture, ["dog", "dog", "cat"]))
    path, expected = write("chats.jsonl", chats), [[], ["unread"]]
    assert plan(lsh, "-", *BOTH, stdin=Path(path).read_bytes()) == expected
    assert plan(cli, shutil.make_archive("all", "zip", ".", path), *BOTH) == expected
    rows, options = [{"messages": chat} for chat in chats], {"roles": BOTH[1], "cautious": True}
    assert lsh_cli.rows_to_keep(rows, **options) == [0, 2]
    assert lsh_cli.rows_to_keep(rows, against=rows[:1], only_against=True, **options) == [2]
    cli("index", path, *BOTH, "-o", "idx")
    assert plan(cli, "idx") == expected
    os.remove(path)
    assert plan(cli, "idx") == [["unread"], ["unread"]]


def test_prose_that_is_not_compared_is_named(cli):
    path = write("chats.jsonl", [answered(content="Yes.", scratchpad=prose(1), language="en")])
    message = cli("pairs", path, *BOTH).err
    assert "text under 'scratchpad'" in message
    assert "language" not in message


def test_json_of_any_depth_in_a_string_is_read(cli):
    chats = [answered(content="[" * depth + '"word"' + "]" * depth) for depth in (900, 90_000)]
    assert len(cli("pairs", write("chats.jsonl", chats), *BOTH).pairs) == 1


@pytest.mark.parametrize(
    "command",
    [
        "pairs",
        "dedup -o out/",
        "index -o out",
        "sign -o out.npy",
        "repeats",
        "plagiarism",
        "compare quiz.jsonl",
        "query --text hello",
        "decontaminate --against quiz.jsonl -o out/",
    ],
)
def test_a_role_that_no_turn_has_is_an_error(cli, command):
    write_jsonl(Path("quiz.jsonl"), {"q": LEAK})
    name, *options = command.split()
    path = write("chats.jsonl", [gemini({"text": "Yes."})])
    message = cli(name, path, *options, "--roles", "usr,model", code=2).err
    assert "No turn has the role 'usr'. Give --roles some of: 'assistant', 'user'." in message
    assert not [file for file in Path().glob("out*/*") if file.suffix != ".lock"]
    assert not Path("out.npy").exists()


def test_the_api_and_a_cluster_check_the_roles_too(cli, lsh):
    with pytest.raises(lsh_cli.LshError, match="No turn has the role 'usr'"):
        lsh_cli.find_pairs([{"messages": picture("dog")}], roles="usr")
    pytest.importorskip("distributed")
    path = write("chats.jsonl", map(picture, ["dog", "cat"]))
    cluster = ("--cluster", "local", "--jobs", 1)
    assert "'usr'" in lsh("pairs", path, "--roles", "usr", *cluster, code=2).err
    assert plan(lsh, path, *BOTH, *cluster) == [["unread"]]


def test_one_source_with_the_role_is_enough(cli):
    Path("d").mkdir()
    write("d/a.jsonl", [[{"role": "tool", "content": prose(1)}]])
    write("d/b.jsonl", [answered(content="Yes.")])
    write("new.jsonl", [answered(content="No.")])
    time.sleep(0.05)  # so that the index trusts their times
    roles = ("--roles", "user,tool")
    cli("index", "d", *roles, "-o", "idx")
    write("d/b.jsonl", [answered(content="Perhaps.")])
    cli("index", "d", "-o", "idx")
    cli("dedup", "new.jsonl", "--against", "idx", *roles)
    cli("index", "new.jsonl", *roles, "-o", "idx")
    cli("index", "new.jsonl", "--roles", "usr", "-o", "idx", code=2)


def test_test_items_vouch_for_a_role_only_if_the_sources_are_no_chats(cli):
    write("quiz.jsonl", [answered(content="Yes.")])
    write("chats.jsonl", [[{"role": "prompter", "content": QUESTION}]])
    write_jsonl(Path("plain.jsonl"), {"p": QUESTION})
    options = ("--against", "quiz.jsonl", "--roles", "user")
    assert "'prompter'" in cli("decontaminate", "chats.jsonl", *options, code=2).err
    assert cli("decontaminate", "plain.jsonl", *options).pairs == {("p", "c0")}


@pytest.mark.parametrize("layout", COMPARED)
def test_a_cut_is_made_inside_the_json_that_holds_it(cli, store, layout):
    shared, own = prose("shared", 40), [f"é {prose(n, 60)}" for n in range(2)]
    chat = COMPARED[layout]
    path = store([chat(f"{own[0]} {shared}"), chat(f"{own[1]} {shared}")])
    out = path.replace("chats", "out")
    cli("dedup", path, "--roles", "assistant", "--cut-repeats", 30, "-o", out)
    if layout == "thinking":  # its signature is not text
        second = with_part({**chat(own[1])[1]["content"][0], "signature": f"{own[1]} {shared}"})
    else:
        second = chat(own[1])
    expected = store([chat(f"{own[0]} {shared}"), second], "expected")
    read = pytest.importorskip("pyarrow.parquet").read_table if "parquet" in out else Path.read_text
    assert read(Path(out)) == read(Path(expected))


def test_a_test_item_that_is_a_chat_in_a_string_is_not_missed_in_silence(cli):
    write("quiz.jsonl", [[{"role": "user", "content": LEAK}]], as_strings=True)
    write_jsonl(Path("plain.jsonl"), {"p": LEAK})
    fields = ("--text-field", "text", "--against-field", "messages")
    search = ("decontaminate", "plain.jsonl", "--against", "quiz.jsonl", *fields)
    assert "add --roles" in cli(*search).err
    assert cli(*search, "--roles", "user").pairs == {("p", "c0")}


def write_printed(path, chats, between=", "):
    """As pandas writes a list, or with a new line between the turns, an array."""
    with open(path, "w", newline="", encoding="utf-8") as file:
        rows = [(f"c{n}", f"[{between.join(map(repr, chat))}]") for n, chat in enumerate(chats)]
        csv.writer(file).writerows([("id", "messages"), *rows])
    return path


@pytest.mark.parametrize("between", [", ", "\n "])
@pytest.mark.parametrize("roles", [(), BOTH])
@pytest.mark.parametrize("quotes", ["", "'", "'\""])
def test_a_chat_that_python_printed_hides_no_leak(cli, between, roles, quotes):
    leak = quotes + "\n\xa0".join(prose(1, 30).split())
    path = write_printed("chats.csv", [answered(content=leak), answered(content=None)], between)
    write_jsonl(Path("quiz.jsonl"), {"q": leak})
    fields = ("--text-field", "messages", "--against-field", "text")
    found = cli("decontaminate", path, "--against", "quiz.jsonl", *fields, *roles)
    assert found.pairs == {("c0", "q")}


def test_a_cut_in_a_chat_that_python_printed_keeps_its_spelling(cli):
    shared, own = prose("shared", 40), [f"it's\n{prose(n, 60)}" for n in range(2)]
    chats = [answered(content=f"{text} {shared}", audio=None) for text in own]
    path = write_printed("chats.csv", chats)
    cli("dedup", path, "--roles", "assistant", "--cut-repeats", 30, "-o", "out.csv")
    write_printed("expected.csv", [chats[0], answered(content=own[1], audio=None)])
    assert Path("out.csv").read_text() == Path("expected.csv").read_text()


@pytest.mark.parametrize("suffix", ["jsonl", "parquet"])
@pytest.mark.parametrize("field", ["image", "images", "video_path", "chosen"])
def test_a_field_that_belongs_to_the_chat_gives_a_caution(cli, suffix, field):
    chat = answered(content="<image>" if field != "chosen" else "Well?")
    rows = [{"messages": chat, field: [name], "n": n} for n, name in enumerate("aab")]
    if suffix == "parquet":
        table = pytest.importorskip("pyarrow").Table.from_pylist(rows)
        pytest.importorskip("pyarrow.parquet").write_table(table, "chats.parquet")
    else:
        Path("chats.jsonl").write_text("\n".join(map(json.dumps, rows)))
    assert plan(cli, f"chats.{suffix}", *BOTH) == [[], ["unread"]]
    assert lsh_cli.rows_to_keep(rows, roles=BOTH[1], cautious=True) == [0, 2]


def test_a_placeholder_without_its_picture_may_differ(cli, store):
    assert plan(cli, store([answered(content="See <image>")] * 2), *BOTH) == [["unread"]]


@pytest.mark.parametrize(
    ("role", "expected"),
    [("function_call", [[]]), ("bard", [[], ["unread"]]), ("system", [[], []])],
)
def test_a_turn_is_left_out_in_silence_only_if_its_role_is_known(cli, store, role, expected):
    def chat(seed):
        turns = {"human": QUESTION, role: prose(seed), "gpt": "Done."}
        return [{"from": name, "value": text} for name, text in turns.items()]

    assert plan(cli, store(map(chat, "aab")), *BOTH) == expected
