from lsh_cli.report.escape import masked, printable


def test_what_could_steer_a_terminal_is_spelled_out():
    assert printable("a\t\r\n\x1b\x9b\u202e\udcff\ud800") == r"a\t\r\n\x1b\x9b\u202e\xff\ud800"


def test_ordinary_text_of_any_script_is_left_alone():
    text = "é 中 می\u200cخواهم 👩\u200d🔬 C:\\dir"
    assert printable(text) == masked(text) == text


def test_masking_keeps_offsets_and_lines():
    assert masked("a\x1b\u202e\udcff\t\r\nb") == "a␛\ufffd\ufffd\t\r\nb"
