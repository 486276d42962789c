"""A setting that refers to another follows it into `score_under`, as `cost.overtime=${cost.idle}` does."""

from collections.abc import Mapping

from toolkit.config.layers import leaves
from toolkit.config.rows.parts import Part, Parts, PartsOfRow
from toolkit.config.score_under.layer import with_change
from toolkit.config.values.interpolation import marks_in
from toolkit.simulation.settings import CHANGED_BY_SCORE_UNDER


def with_what_follows(own: PartsOfRow, row: PartsOfRow, parts: Parts) -> Part:
    """The row's `score_under`, with each setting of the day that refers to one that it changes.

    `own` has the row's parts as they are read. References in `score_under` itself are to those.
    """
    under = own["score_under"]
    if not isinstance(under.value, Mapping):
        return under
    following = [head for head in CHANGED_BY_SCORE_UNDER if head in row and row[head].has_marks]
    if not following or not all(str(key).partition(".")[0] in CHANGED_BY_SCORE_UNDER for key in under.value):
        return under
    other = parts.overlaid(row, [parts.of(key, value) for key, value in under.value.items()])
    changes = under.value
    for head in following:
        before = dict(leaves({head: own[head].value}))
        after = dict(leaves({head: parts.read(other[head], other).value}))
        for key, written in leaves({head: other[head].value}):
            if any(marks_in(written)) and key in after and after[key] != before.get(key):
                changes = with_change(changes, key.split("."), after[key])
    return parts.of(under.key, changes)
