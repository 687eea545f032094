import json

import pytest

from tests.support import prose, write_files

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
