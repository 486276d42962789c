"""What the contracts share."""

import inspect
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import resolve


class Contract:
    """A set of checks on one plugin. Each failure names the plugin and says what it does wrong."""

    #: The plugin under test.
    plugin: object
    _kind: ClassVar[str]

    @property
    def _given(self) -> object:
        # Looked up statically, or a plain function would be bound as a method.
        return inspect.getattr_static(self, "plugin")

    @property
    def _subject(self) -> Plugin:
        return resolve(self._kind, self._given)

    def _require(self, holds: object, otherwise: str) -> None:
        if not holds:
            raise AssertionError(f"The {self._subject} {otherwise}")

    def _require_close(self, found: ArrayLike, expected: ArrayLike, within: ArrayLike, what: str) -> None:
        found, expected, within = np.broadcast_arrays(found, expected, within)
        with np.errstate(invalid="ignore"):  # Two infinite costs are equal, though their difference is NaN.
            close = (found == expected) | (np.isfinite(expected) & (np.abs(found - expected) <= within))
        wrong = ~close
        if wrong.any():
            self._require(False, f"{what}: {found[wrong][0]:.10g} against {expected[wrong][0]:.10g}.")
