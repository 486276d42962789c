"""A typed value that is also the dictionary that results.json holds."""

from typing import Any, ClassVar

from toolkit._util.json_types import fields_of, json_value


class Record(dict[str, Any]):
    """For frozen dataclasses. `record.part` is typed, and `record["part"]` is in JSON's types."""

    #: Whether a field that is None has a key.
    _keeps_nulls: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for name, value in fields_of(self).items():
            if value is not None or self._keeps_nulls:
                self[name] = json_value(value)
