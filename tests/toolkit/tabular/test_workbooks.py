"""The cells that calamine would lose, and the sheets that would fill the memory."""

import io
import re
import zipfile

import openpyxl
import pytest

from toolkit import InputError
from toolkit.tabular.cells import UNSAVED
from toolkit.tabular.files.workbooks import Workbook

SHEET = "xl/worksheets/sheet1.xml"
STRINGS = "xl/sharedStrings.xml"


def lines(rows, calculate_on_opening=False, restyle=lambda xml: xml, strings=""):
    """The filled lines of a workbook whose only sheet has these rows, in XML."""
    empty = openpyxl.Workbook()
    empty.calculation.fullCalcOnLoad = calculate_on_opening
    empty.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    parts[SHEET] = restyle(f"<worksheet {space}><sheetData>{rows}</sheetData></worksheet>")
    parts[STRINGS] = f"<sst {space}>{strings}</sst>"
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return {
        line: cells for line, cells in Workbook(packed.getvalue(), "log.xlsx").lines("Sheet") if any(cells)
    }


def row(number, **values):
    cells = "".join(f'<c r="{column}{number}"><v>{value}</v></c>' for column, value in values.items())
    return f'<row r="{number}">{cells}</row>'


STYLES = {
    "plain": lambda xml: xml,
    "namespace": lambda xml: re.sub(r"<(/?)(\w)", r"<\1x:\2", xml).replace("xmlns=", "xmlns:x="),
    "indented": lambda xml: re.sub(r"(?<!<v)><", ">\n  <", xml),
}


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(
    ("cell", "calculate_on_opening", "text"),
    [
        ("><f>5+5</f><v>10</v>", True, "10"),
        ("><f>5+5</f>", False, UNSAVED),
        ("><f>5+5</f><v/>", False, UNSAVED),
        (' t="n"><f>5+5</f><v></v>', False, UNSAVED),
        ('><f t="shared" ref="B1:B2" si="0">5+5</f>', False, UNSAVED),
        ('><f t="shared" si="0"/>', False, UNSAVED),
        ("><f>5+5</f><v>0</v>", True, UNSAVED),
        ("><f>5-5</f><v>0</v>", False, "0"),
        ("><v>0</v>", True, "0"),
        (' t="str"><f>""</f><v></v>', True, ""),
        (' t="e"><f>1/0</f><v>#DIV/0!</v>', False, "#DIV/0!"),
        (' t="e"><v>#REF!</v>', False, "#REF!"),
    ],
)
def test_a_formula_gives_its_value_its_error_or_a_mark(style, cell, calculate_on_opening, text):
    cells = f'<c r="A1"><v>1</v></c><c r="B1"{cell}</c><c r="C1"><v>3</v></c>'
    assert lines(f'<row r="1">{cells}</row>', calculate_on_opening, STYLES[style]) == {1: ["1", text, "3"]}


def test_a_far_cell_keeps_its_line_and_its_own_column():
    found = lines(row(1, A=1, AB=2) + row(2, A=3, C=4) + row(5000, XFD=5))
    assert found == {1: ["1", "", "2", ""], 2: ["3", "4", "", ""], 5000: ["", "", "", "5"]}


def test_a_far_cell_that_is_only_formatted_takes_no_room():
    wide = row(1, **{f"A{letter}": 1 for letter in "ABCDEFGHIJKLMNOPQRSTUVWXYZ"}, BA=1, BB=1, BC=1)
    assert lines(wide + '<row r="1048576"><c r="XFD1048576" s="0"/></row>') == {1: ["1"] * 29}
    with pytest.raises(InputError, match="cells in 30 columns, down to row 1,048,576"):
        lines(wide + row(1_048_576, XFD=1))


def test_one_long_text_is_refused_only_if_many_cells_repeat_it(monkeypatch):
    monkeypatch.setattr("toolkit.tabular.files.xlsx.MOST_TEXT_BYTES", 10_000)
    strings = f"<si/><si><t>Seen</t></si><si><t>{'long ' * 200}note</t></si>"

    def column(numbers):
        return "".join(f'<row><c t="s"><v>{number}</v></c></row>' for number in numbers)

    assert len(lines(column([2] + [1] * 50), strings=strings)) == 51
    with pytest.raises(InputError, match="of text in its cells"):
        lines(column([1] + [2] * 50), strings=strings)


def test_zeros_are_real_only_in_a_column_whose_formulas_were_worked_out():
    rows = "".join(
        f'<row r="{line}"><c r="A{line}"><f>X</f><v>{value}</v></c><c r="B{line}"><f>X</f><v>0</v></c></row>'
        for line, value in [(1, 0), (2, 1)]
    )
    assert lines(rows, calculate_on_opening=True) == {1: ["0", UNSAVED], 2: ["1", UNSAVED]}
