"""The stand-in for the device, with the arithmetic that a model of the day uses."""

import operator
from functools import partial, partialmethod

import numpy as np

from tests.toolkit_plugins.backends.cupy.fake_cupy import DeviceArray, FakeCupy

FUNCTIONS = (
    *("ones", "full", "zeros_like", "maximum", "minimum", "where", "stack", "concatenate"),
    *("broadcast_to", "array_equal", "allclose", "isfinite"),
)
METHODS = ("sum", "copy", "astype", "all", "any", "min", "max")
ARITHMETIC = ("add", "sub", "mul", "truediv", "and", "or")
OTHER_OPERATORS = ("lt", "le", "gt", "ge", "eq", "ne", "invert", "neg", "getitem", "setitem")


class Array(DeviceArray):
    """As in CuPy, even the sum of a whole array stays on the device."""

    __array_ufunc__ = None

    @property
    def ndim(self):
        return self.values.ndim

    def __iter__(self):
        return (self[row] for row in range(len(self)))

    def __bool__(self):
        return bool(self.values)

    def apply(self, function, *others, **options):
        return self.device.call(function, self, *others, **options)

    def apply_in_place(self, function, other):
        self.device.call(lambda *arrays: function(*arrays).shape, self, other)
        return self


for name in METHODS:
    setattr(Array, name, partialmethod(Array.apply, getattr(np.ndarray, name)))
for name in (*ARITHMETIC, *OTHER_OPERATORS):
    setattr(Array, f"__{name}__", partialmethod(Array.apply, getattr(operator, f"__{name}__")))
for name in ARITHMETIC:
    setattr(Array, f"__r{name}__", partialmethod(Array.apply, getattr(np.ndarray, f"__r{name}__")))
    setattr(Array, f"__i{name}__", partialmethod(Array.apply_in_place, getattr(operator, f"__i{name}__")))


class FakeCupyWithArrays(FakeCupy):
    ndarray = Array

    def __init__(self, **options):
        super().__init__(**options)
        for name in FUNCTIONS:
            setattr(self, name, partial(self.call, getattr(np, name)))

    def asarray(self, array):
        return array if isinstance(array, Array) else super().asarray(array)

    def call(self, function, *arguments, **options):
        result = super().call(function, *arguments, **options)
        if isinstance(result, np.generic):
            return Array(self, np.array(result))
        return Array(self, result.values) if isinstance(result, DeviceArray) else result
