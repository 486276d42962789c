"""The first look at a log."""

import pytest

import toolkit

VISITS = [
    f"2025-03-{day},private,Dr A,09:{10 + 3 * row},09:{22 + 4 * row},Completed"
    for day in (17, 24)
    for row in range(6)
]


def preview(folder, header, rows, **settings):
    (folder / "log.csv").write_text("\n".join([header, *rows]))
    return toolkit.preview(folder / "log.csv", **settings)


def test_every_row_is_counted_once(tmp_path):
    others = [
        "2025-03-17,private,Dr A,,,No show",
        "2025-03-24,private,Dr A,,,No show",
        "2025-03-24,private,Dr A,,,Cancelled",
        "2025-03-24,private,Dr A,10:30,,Completed",
        "2025-03-10,private,Dr A,,,No show",
    ]
    found = preview(tmp_path, "Date,Name,Doctor,Start,End,Status", VISITS + others, since="2025-03-15")
    assert (found.rows_read, found.visits, found.missed, found.cancelled) == (17, 12, 2, 1)
    assert sorted(group.lines for group in found.left_out) == [(17,), (18,)]
    assert (found.dates, found.names) == (("2025-03-17", "2025-03-24"), {"doctor": ("Dr A",)})


@pytest.mark.parametrize(
    ("header", "doubt", "roles"),
    [
        ("Date,Visit number,Doctor,Alpha,Omega,Status", "log.duration", {"day", "doctor", "missed"}),
        ("Alpha,Name,Doctor,Start,End,Status", "log.day", {"doctor", "start", "finish", "missed"}),
    ],
)
def test_an_open_doubt_hides_neither_the_rows_nor_the_clear_columns(tmp_path, header, doubt, roles):
    found = preview(tmp_path, header, VISITS)
    assert (found.obstacle.setting, found.rows_read) == (doubt, 12)
    assert set(found.columns) == set(found.rows[0]) == roles
    assert found.rows[0]["doctor"] == "Dr A" and "private" not in repr(found)
