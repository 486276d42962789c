import pytest

from toolkit import InputError
from toolkit._util.text_files import decode


def table(*names):
    rows = [
        f"2025-01-{1 + row // 10:02},{names[row % 2]},{8 + row % 9}:30,{5 + row % 13}\n" for row in range(60)
    ]
    return "Date,Doctor,Start,Minutes\n" + "".join(rows)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ("Dr Hélène Lefèvre", "Dr François")),
        ("cp1252", ("Dr Müller", "Dr Weiß")),
        ("cp1252", ("Dr Muñoz", "Dra García")),
        ("cp1252", ("Dr Niccolò", "Dr Cantù")),
        ("cp1252", ("Dr Zoë", "Dr Daniël")),
        ("cp1252", ("£20 visit", "Dr\xa0A")),
        ("cp1250", ("Dr Łukasz Żółć", "Dr Wiśniewska")),
        ("iso8859-2", ("Dr Łukasz Żółć", "Dr Wiśniewska")),
        ("cp1250", ("Dr Dvořák", "Dr Černý Šťastný")),
        ("cp1250", ("Dr Szőke", "Dr Szűcs Győző")),
        ("cp1254", ("Dr Şahin Yıldız", "Dr Çağlar")),  # noqa: RUF001
        ("cp1251", ("Иванов", "Петрова")),
        ("koi8_r", ("Иванов", "Петрова")),
        ("gb18030", ("王医生", "李医生")),
        ("cp950", ("王醫師", "陳醫師")),
        ("cp932", ("山田先生の診察", "佐藤先生の再診")),
        ("cp949", ("김민수", "이영희")),
    ],
)
def test_an_older_encoding_is_read_and_said_to_be_a_guess(encoding, names):
    text, guessed = decode(table(*names).encode(encoding), "log.csv")
    assert text == table(*names)
    assert guessed is not None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("names", [("Dr A", "Dr ~{ab~}"), ("Dr Łukasz", "王医生")])
def test_unicode_is_no_guess(encoding, names):
    assert decode(table(*names).encode(encoding), "log.csv") == (table(*names), None)


def test_an_accent_at_the_end_of_a_long_file_counts():
    text = "Doctor,Minutes\n" + "Dr A,12\n" * 100_000 + "Dr Müller,9\n"
    assert decode(text.encode(), "log.csv").text.endswith("Dr Müller,9\n")


def test_a_named_encoding_wins():
    assert decode("Dr Kęstutis".encode("cp1257"), "log.csv", "cp1257") == ("Dr Kęstutis", None)


@pytest.mark.parametrize("padding", [b"", b"\x1a", bytes(100)])
def test_padding_after_the_text_is_dropped(padding):
    assert decode(b"Minutes\n9\n" + padding, "log.csv").text == "Minutes\n9\n"


def test_an_empty_file_is_empty_text():
    assert decode(b"", "log.csv") == ("", None)


@pytest.mark.parametrize(
    ("data", "encoding", "words"),
    [
        (bytes(range(256)), None, "not a text file"),
        (b"%PDF-1.7\n\xe2\xe3\xcf\xd3\n" + bytes(range(256)), None, "not a text file"),
        (b"Minutes\n" + b"12\n" * 200 + b"1\x002\n", None, "not a text file"),
        (b"M\xfcller", "utf-8", "cannot be decoded"),
        (b"Minutes", "klingon", "cannot be decoded"),
    ],
    ids=["bytes", "pdf", "one zero byte", "wrong encoding", "unknown encoding"],
)
def test_what_is_no_text_is_refused(data, encoding, words):
    with pytest.raises(InputError, match=words):
        decode(data, "log.csv", encoding)
