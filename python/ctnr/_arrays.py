"""Fields and tables as NumPy arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._native import InputError

Array: TypeAlias = NDArray[Any]
RawField: TypeAlias = tuple[bytes, list[list[float]], float]
Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Field:
    """One component on one box.

    `values` is indexed [x, y, z], and `coordinates` has an array for each axis. `time` is half a step
    before the run's if the component is staggered in time.
    """

    values: Array
    coordinates: tuple[Array, ...]
    time: float


def is_complex(name: str, names: list[str]) -> bool:
    return name not in names and f"{name}_re" in names


def from_parts(real: Array, imaginary: Array) -> Array:
    joined = real.astype(complex)
    joined.imag = imaginary
    return joined


def boxes(name: str, names: list[str], read: Callable[[str], list[RawField]]) -> list[Field]:
    """A complex component is put together from its two parts."""
    if is_complex(name, names):
        pairs = zip(boxes(f"{name}_re", names, read), boxes(f"{name}_im", names, read), strict=True)
        return [Field(from_parts(re.values, im.values), re.coordinates, re.time) for re, im in pairs]
    return [
        Field(
            np.frombuffer(values).reshape([len(axis) for axis in axes]).copy(),
            tuple(map(np.array, axes)),
            time,
        )
        for values, axes, time in read(name)
    ]


class MissingName(InputError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class Named(dict[str, Value]):
    """A dict whose missing keys raise an `InputError`, which is a `KeyError` too."""

    def __missing__(self, key: object) -> Value:
        raise MissingName(f"there is no `{key}` here; there is {', '.join(self) or 'nothing'}")


class Table(Named[Array]):
    """The columns of a table, by name.

    `table["psi"]` puts `psi_re` and `psi_im` together, and `table[2, -2]` is the complex mode with
    that l and m.
    """

    def __getitem__(self, key: str | tuple[int, int]) -> Array:
        if isinstance(key, tuple) and len(key) == 2:
            key = f"l{key[0]}_m{key[1]}"
        if not isinstance(key, str):
            return self.__missing__(key)
        if is_complex(key, list(self)):
            return from_parts(self[f"{key}_re"], self[f"{key}_im"])
        return super().__getitem__(key)


def table(raw: tuple[list[str], bytes]) -> Table:
    names, values = raw
    rows = np.frombuffer(values).reshape(-1, max(len(names), 1))
    return Table({name: rows[:, k].astype(int if name == "step" else float) for k, name in enumerate(names)})


def of_kind(kind: str, tables: list[tuple[str, str, tuple[list[str], bytes]]]) -> Named[Table]:
    return Named({name: table(raw) for own, name, raw in tables if own == kind})
