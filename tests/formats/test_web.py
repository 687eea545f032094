from pathlib import Path

import pytest

from tests.formats.support import read, words, write
from tests.support import SAMPLES

PAGES = [
    "<ul><li hidden><p>secret<li>visible</ul>after",
    '<main style="-webkit-backface-visibility:hidden">seen</main>',
    '<div style="visibility:hidden">no <b style="visibility:visible">yes</b></div><p>end',
    '<p style="display:none;display:block">later wins<p style="/*display:none*/">comment',
    "<table>fostered<tr><td>a<td hidden>b<td>c</table>",
    "<b hidden><p>misnested</b> after</p>",
    "<style>.a{display:none} #b.a{display:block} @media print{p{display:none}}</style>"
    "<p class=a>no<p class=a id=b>specific<p>printless",
    "<style>p{display:none!important} span{display:block}</style><p style='display:block'>no</p>"
    "<span>one</span><span>two</span>",
    "<div style='display:inline'>jo</div><div style='display:inline'>ined</div>",
    "<dialog>closed</dialog><video>fallback</video><template>t</template><noscript>n</noscript>x",
    "<svg><title>tip</title><text>drawn</text></svg> <math><mn>1</mn></math>",
    "a<!-->b<!-- c --!>d <xmp><p>raw</xmp>",
]


@pytest.mark.parametrize("page", PAGES)
def test_a_page_gives_the_words_that_chromium_shows(page, open_page, tmp_path):
    path = write(tmp_path / "a.html", f"<!doctype html><meta charset=utf-8>{page}")
    assert words(read(path).texts[0]) == words(open_page(path).inner_text("body"))


@pytest.mark.parametrize(
    ("label", "encoding", "text"),
    [
        ("latin1", "cp1252", "“œuf”"),
        ("x-sjis", "cp932", "①港の水"),
        ("gb2312", "gb18030", "喆𠀀水"),
        ("ks_c_5601-1987", "cp949", "똠방"),
        ("tis-620", "cp874", "น้ำ…"),
        ("iso-8859-9", "cp1254", "“ışık”"),
        ("iso-2022-jp", "iso2022_jp", "実は港の水"),
    ],
)
def test_labels_mean_what_they_mean_to_chromium(label, encoding, text, open_page, tmp_path):
    page = f"<!-- <meta charset=koi8-r> --><meta charset={label}><p>{text}"
    path = write(tmp_path / "a.html", page.encode(encoding))
    assert read(path).texts == [open_page(path).inner_text("body")] == [text]


@pytest.mark.parametrize(
    ("page", "text"),
    [
        (
            "<input value=Ann><input type=hidden value=token><textarea>a note</textarea>"
            "<select><option>no<option selected>yes</select>",
            "Ann a note yes",
        ),
        ("<iframe srcdoc='<p>framed'>fallback</iframe>", "framed"),
        ("a<span style='color:#fff'>zz</span>b <i style='font-size:0'>zz</i>", "a b"),
        ("<body bgcolor=black><font color=white>on black", "on black"),
        (
            "<p>Wait<div hidden>all of the real page</div><script></script>",
            "Wait all of the real page",
        ),
        ("<?xml version='1.0'?><html><script src='a'/><p>strict</p></html>", "strict"),
    ],
)
def test_what_a_person_sees_beyond_the_plain_text(page, text):
    assert words(read(write("a.html", page)).texts[0]) == words(text)


def test_main_text_finds_one_article_on_two_sites(lsh):
    def paragraphs(name):
        text = (SAMPLES / name).read_text("utf-8")
        return "".join(f"<p>{part}</p>" for part in text.split("\n\n"))

    def links(word):
        return (
            "<ul>" + "".join(f"<li><a href=/{n}>{word} story {n}</a>" for n in range(20)) + "</ul>"
        )

    article = paragraphs("science/tides.txt")
    write(
        "d/a.html",
        f"<header><nav>{links('Local')}</nav></header><main><article>{article}</article></main>"
        f"<aside>{paragraphs('science/honeybees.txt')}</aside><footer>Privacy and terms</footer>",
    )
    write(
        "d/b.html",
        f"<div class=menu>{links('World')}</div><div id=content>{article}</div>"
        f"<div class=comments>{paragraphs('history/lighthouses.txt')}</div>"
        "<div class=footer>All rights reserved by the other site</div>",
    )
    assert lsh("pairs", "d").rows == []
    assert lsh("pairs", "d", "--main-text").pairs == {("d/a.html", "d/b.html")}
    lsh("index", "d", "-o", "i", "--main-text")
    lsh("index", "d", "-o", "i")
    assert lsh("pairs", "i").pairs == {("d/a.html", "d/b.html")}
    assert b'"version":2' in Path("i/lsh-index.json").read_bytes().replace(b" ", b"")
    assert "unread" in lsh("dedup", "d", "--main-text", "--format", "jsonl").out
