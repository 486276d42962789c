"""No refusal shows a value from a column that was not used, even if the file has no header."""

import pytest

from toolkit import InputError
from toolkit.clinic.log.preview import preview_of
from toolkit.clinic.log.visit_log import read_log
from toolkit.clinic.settings.log import LogSettings

NAMES = ["Ann Other", *(f"Person {letter}" for letter in "BCDEFGHIJKLM")]


def rows(form):
    return "".join(form.format(name=name, number=10 + row) + "\n" for row, name in enumerate(NAMES))


FILES = {
    "figures": rows("{name},09:{number},Seen"),
    "only words": rows("{name},Dr A,Seen"),
    "a value that is a usual header": rows("{name},Attended"),
    "times in words": rows("{name},Mon 3 Feb 9:{number}"),
    "codes": rows("{name},P{number}"),
    "fixed widths": rows("{name:12} 09:{number} 10:{number}"),
    "a no-show first": "Who,A,B\nAnn Other,Dr A,x\n" + "Person B,Dr A,12\n" * 12,
    "SQL": rows("INSERT INTO visits VALUES ('{name}', '2025-02-03 09:{number}');"),
    "HL7 messages": rows("MSH|^~\\&|A|B|202502030830\nNK1|{name}|Spouse|Home|Yes"),
}


@pytest.mark.parametrize("form", FILES)
@pytest.mark.parametrize("settings", [{}, {"duration": "Length"}])
def test_a_row_of_data_never_passes_for_the_header(tmp_path, form, settings):
    (tmp_path / "log.csv").write_text(FILES[form])
    log = LogSettings(path=str(tmp_path / "log.csv"), **settings)
    with pytest.raises(InputError) as refusal:
        read_log(log)
    for shown in (str(refusal.value), repr(preview_of(log))):
        assert not any(name in shown for name in NAMES)
