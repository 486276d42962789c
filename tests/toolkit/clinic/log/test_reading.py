"""One log, saved in every ordinary way, gives the same durations or a refusal with the cause."""

import datetime as dt
import zipfile

import openpyxl
import pytest

from toolkit import InputError
from toolkit.clinic.log.visit_log import read_log
from toolkit.clinic.settings.log import LogSettings

SECONDS = [615, 453, 1290, 738, 342, 906, 1521, 660, 519, 843, 477, 1104]
TYPES = ["première", "contrôle", "contrôle"] * 4
MINUTES = [seconds / 60 for seconds in SECONDS]
OPENING = dt.datetime(2024, 3, 13, 23, 0)  # The visits run past midnight.


def text(cell=lambda seconds: f"{seconds / 60:.2f}", header="Duration (min)", separator=","):
    rows = [("Id", "Type", header), *zip(map(str, range(12)), TYPES, map(cell, SECONDS), strict=True)]
    return "".join(separator.join(row) + "\n" for row in rows)


def timed(form):
    starts = [OPENING + dt.timedelta(seconds=sum(SECONDS[:row])) for row in range(13)]
    return "Type;Start;Finish\n" + "".join(
        f"{TYPES[n]};{form(starts[n])};{form(starts[n + 1])}\n" for n in range(12)
    )


def full_width(figure):
    return "".join(chr(ord(character) + 0xFEE0) for character in figure)


def serial(moment):
    return f"{(moment - dt.datetime(1899, 12, 30)) / dt.timedelta(1):.10f}"


@pytest.fixture
def read(tmp_path):
    def run(content, name="log.csv", **settings):
        file = tmp_path / name
        if content is not None:
            file.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_log(LogSettings(path=str(file), **settings))

    return run


def assert_clean(log):
    assert log.minutes[log.ledger.used] == pytest.approx(MINUTES)
    assert [log.types.names[code] for code in log.types.codes[log.ledger.used]] == TYPES


SAVED = {
    "plain": text(),
    "tabs": text(separator="\t"),
    "bars": text(separator="|"),
    "padded": text(header=" DURATION (MIN) ", separator=" , "),
    "decimal commas": text(separator=";").replace(".", ","),
    "quoted decimal commas": text(lambda seconds: f'"{seconds / 60:.2f}"'.replace(".", ",")),
    "sep line": "sep=;\n" + text(separator=";"),
    "crlf": text().replace("\n", "\r\n"),
    "cr": text().replace("\n", "\r"),
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")},
    "title": "Visits, March 2024\nExported 13/03/2024,,\n\n" + text(),
    "blank rows": text().replace("\n", "\n,,\n\n", 4),
    "NA and totals": text() + "12,contrôle,NA\nTotal,,156.13\n",
    "two pages": text().replace("\n6,", "\nId,Type,Duration (min)\n6,"),
    "seconds": text(str, "Seconds"),
    "thousands": text(lambda seconds: f'"{seconds:,}"', "Length (s)"),
    "hours": text(lambda seconds: f"{seconds / 3600:.9f}", "Duration in hours"),
    "h:mm:ss": text(lambda seconds: str(dt.timedelta(seconds=seconds)), "Duration"),
    "m:ss": text(lambda seconds: f"{seconds // 60}:{seconds % 60:02}", "Duration"),
    "in words": text(lambda seconds: f"{seconds // 60} min {seconds % 60} s", "Duration"),
    "look-alike types": text()
    .replace("2,contrôle", "2,Contro\u0302le.")
    .replace("4,contrôle", "4,CONTRÔLE "),
    "full-width numbers": text(lambda seconds: full_width(f"{seconds / 60:.2f}")),
    "full-width times": timed(lambda moment: full_width(f"{moment:%H:%M:%S}")),
    "clock": timed(lambda moment: f"{moment:%H:%M:%S}"),
    "am and pm": timed(lambda moment: f"{moment:%I:%M:%S %p}"),
    "iso": timed(lambda moment: f"{moment.isoformat()}+01:00"),
    "day first": timed(lambda moment: f"{moment:%d/%m/%Y %H:%M:%S}"),
    "serial": timed(serial),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("batch", [15, 1000])
def test_every_form_of_text_reads_the_same(read, form, batch, monkeypatch):
    monkeypatch.setattr("toolkit.tabular.reading.BATCH_CELLS", batch)
    assert_clean(read(SAVED[form], type="type"))


@pytest.mark.parametrize(
    "cell",
    [
        lambda seconds: seconds / 60,
        lambda seconds: f"{seconds / 60:.2f}".replace(".", ","),
        lambda seconds: dt.timedelta(seconds=seconds),
        lambda seconds: dt.time(0, *divmod(seconds, 60)),
    ],
    ids=["number", "text", "duration cell", "time cell"],
)
def test_every_form_of_workbook_reads_the_same(read, tmp_path, cell):
    book = openpyxl.Workbook()
    book.active.append(["Notes on this export"])
    sheet = book.create_sheet("Visits")
    for row in [
        ["March"],
        [],
        [None, "Type", "Minutes"],
        *zip([None] * 12, TYPES, map(cell, SECONDS), strict=True),
    ]:
        sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    log = read(None, "log.xlsx", type="Type")
    assert_clean(log)
    assert log.ledger.lines[0] == 4


def test_every_row_is_accounted_for(read):
    log = read(text() + "a,x,NA\n\nb,x,soon\nc,x,0\nd,x,-4\ne,x,900\nf,x,100\ng,x,1,5\n")
    assert log.ledger.left_out == {
        "it has more cells than the header": [21],
        "its duration is missing": [14],
        "its duration is not a number or a time": [16],
        "its duration is 0": [17],
        "its duration is negative": [18],
        "its duration is implausible: over 240 minutes": [19],
    }
    assert list(log.ledger.flagged.values()) == [[20]] and log.ledger.used.sum() == 13


def test_a_guessed_encoding_is_told_and_can_be_overridden(read):
    guess = "The file is not UTF-8, and was read as cp1252. If names look wrong, set log.encoding."
    assert guess in read(SAVED["cp1252"]).notes
    log = read(text().encode("cp850"), encoding="cp850", type="Type")
    assert_clean(log)
    assert not any("UTF-8" in note for note in log.notes)


def test_a_column_that_was_not_named_is_proposed_aloud(read):
    assert "Took the column 'Duration (min)' for log.duration." in read(text()).notes


@pytest.mark.parametrize(
    ("content", "settings", "words"),
    [
        ("", {}, "is empty"),
        ("Id,Duration (min)\n1,12\n", {}, "Too few usable rows: 1"),
        (text(), {"duration": "Length"}, "The columns are: 'Id', 'Type', 'Duration \\(min\\)'"),
        (text(header="Value"), {}, "not clear which column"),
        (text(lambda seconds: str(seconds // 10), "Duration"), {}, "unit of 'Duration' is in doubt"),
        (text(lambda seconds: f"0:{seconds // 40 + 21}", "Duration"), {}, "m:ss or h:mm"),
        (text(lambda seconds: f"1,{seconds % 1000:03}", "Seconds", "\t"), {}, "log.decimal"),
        (text(str, "Duration"), {"unit": "min"}, "Check log.unit"),
        (text(lambda seconds: f"{seconds / 60:.2f}".replace(".", ",")), {}, "more cells than its header"),
        (text().replace("3,pre", '3,"pre'), {}, "quotation mark on line 5"),
        (b"PK\x03\x04 torn", {}, "not a readable workbook"),
        (b"\xd0\xcf\x11\xe0 old", {}, "have a password"),
        (bytes(range(256)), {}, "not a text file"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_right_is_refused_with_the_cause(read, content, settings, words):
    with pytest.raises(InputError, match=words):
        read(content, **settings)


@pytest.mark.slow
def test_files_past_the_size_limits_are_refused_unread(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(300 * 2**20)
    with pytest.raises(InputError, match="over 256 MB, which is the limit"):
        read(None, "huge.csv")
    archive = zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/worksheets/sheet1.xml", "w") as part:
        for _ in range(520):
            part.write(bytes(2**20))
    with pytest.raises(InputError, match="unpacks to over 512 MB"):
        read(None, "packed.xlsx")


@pytest.mark.parametrize(
    "days",
    [
        ["2024-02-28", "2024-03-01", "2024-03-02"],
        ["28/02/2024", "01/03/2024", "02/03/2024"],
        ["Feb 28 2024", "Mar 1 2024", "Mar 2 2024"],
        ["Day 9", "Day 10", "Day 11"],
        ["45350.3{}", "45352.4{}", "45353.3{}"],
    ],
)
def test_days_come_in_time_order_from_a_file_that_has_the_newest_first(read, days):
    rows = [f"{days[2 - row // 10].format(row)},{30 - row // 10}\n" for row in range(30)]
    log = read("Day,Minutes\n" + "".join(rows) + "#REF!,5\n", day="Day")
    assert [log.minutes[day].tolist() for day in log.days] == [[28] * 10, [29] * 10, [30] * 10]
    assert list(log.ledger.flagged.values()) == [[32]]


def test_a_unit_that_is_not_needed_is_not_ignored_in_silence(read):
    assert any("log.unit is not used" in note for note in read(SAVED["iso"], unit="h").notes)


def test_one_time_stamp_gives_both_the_day_and_the_start(read):
    log = read(SAVED["iso"], day="Start")
    assert [len(day) for day in log.days] == [6, 6]
