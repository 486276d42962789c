"""The limit on a study's rows. It is checked before each step whose time grows with them."""

from collections.abc import Mapping, Sized

from toolkit._util.errors import InputError
from toolkit._util.yaml_text import places_of_items

MAX_ROWS = 100_000


def wrong_number_of_rows(found: str) -> InputError:
    """`found` says who asks for how many, as in "study.yaml has more"."""
    return InputError(
        f"A study needs from 1 to {MAX_ROWS:,} rows, and {found}. Check vary, rows and strategies."
    )


def refuse_long_lists(settings: Mapping[str, object]) -> None:
    """For settings as a caller gives them, in which a list may be a range of any length."""
    for key, value in settings.items():
        head = str(key).lstrip("+").partition(".")[0]
        if head == "vary" and isinstance(value, Mapping):
            refuse_long_lists({f"vary.{name}": values for name, values in value.items()})
        elif head in ("vary", "rows", "strategies") and is_too_long(value):
            raise wrong_number_of_rows(f"{key} has more")


def is_too_long(values: object) -> bool:
    try:
        return isinstance(values, Sized) and len(values) > MAX_ROWS
    except OverflowError:  # A range that is too long to count.
        return True
    except TypeError:  # An array of no dimensions.
        return False


def refuse_long_file(text: str, name: str) -> None:
    """It reads only as far as it must, and builds no value.

    Lists of a and b items make a × b rows, which is at least 1 + (a − 1) + (b − 1).
    """
    if len(text) < 2 * MAX_ROWS:
        return
    fewest = 1
    for *keys, index in places_of_items(text, depth=3):
        makes_rows = keys in (["rows"], ["strategies"]) or (keys[:1] == ["vary"] and len(keys) == 2)
        if makes_rows and index:
            fewest += 1
        if fewest > MAX_ROWS:
            raise wrong_number_of_rows(f"{name} has more")
