"""What calamine does not tell of an xls file: its errors such as #REF!, and the origin of its dates.

A record begins with two bytes for its kind and two for its length.
"""

import re

from toolkit.tabular.files.prepared import ErrorCell, Prepared

ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
START_OF_WORKSHEET = b"\x09\x08\x10\x00\x00\x06\x10\x00"
COUNTS_FROM_1904 = b"\x22\x00\x02\x00\x01\x00"
#: A typed error, and a formula that gives one. The groups are the row, the column and the error's code.
ERROR_RECORDS = (
    re.compile(rb"\x05\x02\x08\x00(..)(.)\x00..(.)\x01", re.DOTALL),
    re.compile(rb"\x06\x00..(..)(.)\x00..\x02\x00(.)...\xff\xff", re.DOTALL),
)


def prepared_xls(data: bytes) -> Prepared:
    about, *sheets = data.split(START_OF_WORKSHEET)
    errors = {place: _errors(sheet) for place, sheet in enumerate(sheets)}
    return Prepared(data, COUNTS_FROM_1904 in about, errors=errors)


def _errors(sheet: bytes) -> list[ErrorCell]:
    return [
        ErrorCell(int.from_bytes(row, "little") + 1, ord(column), ERRORS[ord(code)])
        for record in ERROR_RECORDS
        for row, column, code in record.findall(sheet)
        if ord(code) in ERRORS
    ]
