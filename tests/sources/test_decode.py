import json
import random

import pytest

from lsh_cli.core.errors import UsageError
from tests.formats.support import read, write

FRENCH = (
    "Le pêcheur s’est levé très tôt, déjà inquiet de la marée. À côté du phare, sa sœur "
    "préparait le café et écrivait la hauteur de l’eau dans un cahier usé.\n"
)
RUSSIAN = (
    "Каждое утро бабушка выходила на берег и записывала высоту воды в старую тетрадь. "
    "Рыбаки смеялись над ней, но через тридцать лет эти записи помогли построить новую стену.\n"
)
JAPANESE = (
    "祖母は毎朝港へ行き、水の高さを古いノートに書きました。"
    "漁師たちは笑いましたが、その記録は役に立ちました。"
)
CHINESE = (
    "祖母每天早上都到海边去，把水的高度写在一个旧本子上。"
    "渔民们觉得好笑，可是这些记录后来帮助大家修好了新的海堤。"
)
PAGES = [
    ("cp1252", FRENCH),
    (
        "cp1250",
        "Babička každé ráno chodila k moři a zapisovala výšku vody do starého sešitu. Rybáři se "
        "jí smáli, ale její záznamy později pomohly městu postavit novou zeď.\n",
    ),
    (
        "cp1250",
        "Babcia każdego ranka szła nad morze i zapisywała wysokość wody w starym zeszycie. Rybacy "
        "śmiali się z niej, lecz jej notatki pomogły później zbudować nową ścianę.\n",
    ),
    ("cp1252", "She went out with ½ a pencil tied to a notebook."),
    ("cp1252", "Documents on the same topic won’t be found if their words differ. " + "More. " * 9),
    ("cp1251", RUSSIAN),
    ("koi8-r", RUSSIAN),
    (
        "cp1253",
        "Η γιαγιά πήγαινε κάθε πρωί στο λιμάνι και έγραφε το ύψος του νερού στο τετράδιο.\n",
    ),
    (
        "cp1254",
        "Büyükannem her sabah kıyıya gider ve suyun yüksekliğini eski bir deftere yazmış.\n",
    ),
    ("shift_jis", JAPANESE),
    ("euc_kr", "할머니는 매일 아침 항구에 나가서 물의 높이를 낡은 공책에 적었습니다.\n"),
    ("gbk", CHINESE),
    (
        "big5",
        "祖母每天早上都到海邊去，把水的高度寫在一個舊本子上。這些記錄後來幫助大家修好了新的海堤。",
    ),
]
UNICODE = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
PAGES += [(name, text) for name in UNICODE for text in (FRENCH, RUSSIAN, CHINESE, "plain\r\nend")]


@pytest.mark.parametrize(("encoding", "text"), PAGES, ids=[name for name, _ in PAGES])
def test_a_text_is_the_same_in_any_encoding(encoding, text):
    result = read(write("a.txt", text.encode(encoding)))
    assert (result.texts, result.formats) == ([text], ["text"])


def test_a_stray_byte_leaves_the_rest_as_utf8():
    assert read(write("a", RUSSIAN.encode() + b"\xff end")).texts == [RUSSIAN + "\ufffd end"]
    assert read(write("a", RUSSIAN.encode() + b"Zo\xeb")).texts == [RUSSIAN + "Zoë"]


def test_a_stray_nul_does_not_make_a_binary():
    assert read(write("a", FRENCH + "\0")).texts == [FRENCH + "\0"]


def test_a_code_page_is_found_after_a_long_stretch_of_ascii():
    text = "plain words\n" * 200_000 + RUSSIAN
    assert read(write("a", text.encode("cp1251"))).texts == [text]


def test_the_given_encoding_wins():
    assert read(write("a", "é"), encoding="latin-1").texts == ["Ã©"]
    with pytest.raises(UsageError, match="--encoding"):
        read("a", encoding="hex")


@pytest.mark.parametrize(
    "content",
    [
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
        bytes(100),
        b"one name\0another name\0and a third\0",
        random.Random(1).randbytes(4000),
        random.Random(1).randbytes(4000).replace(b"\0", b"\1"),
    ],
    ids=["png", "zeros", "names", "random", "random without NUL"],
)
def test_a_binary_is_skipped_in_a_walk_and_a_problem_if_named(content):
    write("d/blob", content)
    walked, named = read("d"), read("d/blob")
    assert (walked.documents, walked.problems, walked.account.skipped) == ([], [], {"binary": 1})
    assert named.problems[0].startswith(("d/blob: binary", "d/blob: an image"))


@pytest.mark.parametrize(
    ("encoding", "text"), [("iso2022_jp", "港の水、あいうえお"), ("iso2022_kr", "항구의 물")]
)
def test_iso_2022_is_not_taken_for_ascii(encoding, text):
    assert read(write("a.txt", text.encode(encoding))).texts == [text]
    assert read(write("a.csv", f"id,text\n1,{text}\n".encode(encoding))).texts == [text]


def test_a_few_control_bytes_make_no_binary():
    text = "plain words " * 100 + "\0\x04\0\x04\x1c"
    assert read(write("a.txt", text)).texts == [text]


def test_terminal_codes_are_dropped(lsh):
    coloured = "\x1b[1;32mthe build\x1b(B\x1b[m \x1b]8;;file:a\x1b\\passed\x1b]8;;\x07\x1b[K"
    write("a.jsonl", (json.dumps({"text": coloured}) + "\n") * 2000)
    assert set(read(write("a.log", coloured), "a.jsonl").texts) == {"the build passed"}
    assert (
        lsh("query", "a.jsonl", "--text", "the build passed", "--top", "1").rows[0][0] == "1.000000"
    )
