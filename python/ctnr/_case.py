"""From a path, a name or a dict to a case."""

import contextlib
import json
import numbers
import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from . import _checks, _native
from ._system import System

CaseLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Changes: TypeAlias = Mapping[str, Any] | None

# No key of a case lies deeper, and a dict may hold itself.
DEEPEST = 8


def build(case: CaseLike, changes: Changes) -> _native.Case:
    if isinstance(case, Mapping):
        writer = _Writer()
        lines = [f"{_quoted_key(key)} = {text}" for key, text in writer.flattened(case, ())]
        built = writer.with_arrays(_native.Case.parse("\n".join(lines)))
    elif isinstance(case, str | os.PathLike):
        built = _native.Case.load(_checks.path(case, "the case"))
    else:
        raise _checks.wrong("the case", "a path, the name of a shipped case or a dict", case)

    if not isinstance(changes, Mapping | None):
        raise _checks.wrong("`set`", "a dict, such as {'time.end': 2}", changes)
    # A dict within it changes only the keys that it has.
    writer = _Writer()
    for key, text in writer.flattened(changes or {}, ()):
        built = built.set(f"{'.'.join(key)}={text}")
    return writer.with_arrays(built)


Key: TypeAlias = tuple[str, ...]


def _names(key: object) -> Key:
    return tuple(_checks.text(key, "a key of a case").split("."))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _quoted_key(key: Key) -> str:
    return ".".join(map(_quoted, key))


class _Writer:
    """Writes values as TOML, and keeps the arrays of tables apart."""

    def __init__(self) -> None:
        self.arrays: dict[str, object] = {}

    def takes(self, key: Key, value: object) -> bool:
        is_array = len(key) == 3 and (key[0], key[2]) == ("tables", "array")
        if is_array:
            self.arrays[key[1]] = value
        return is_array

    def with_arrays(self, case: _native.Case) -> _native.Case:
        for name, value in self.arrays.items():
            array = _checks.array(value, f"`tables.{name}.array`")
            case = case.with_table(name, array.shape, array.tobytes())
        return case

    def flattened(self, table: Mapping[str, Any], within: Key, depth: int = 0) -> list[tuple[Key, str]]:
        """Each value with its dotted key, from `within` on."""
        entries = []
        for name, value in table.items():
            names = _names(name)
            if self.takes(within + names, value):
                continue
            if isinstance(value, Mapping) and value and depth < DEEPEST:
                inner = self.flattened(value, within + names, depth + 1)
                entries += [(names + key, text) for key, text in inner]
            else:
                entries.append((names, self.inline(value, within + names, depth + 1)))
        return entries

    def inline(self, value: object, key: Key, depth: int = 0) -> str:
        what = f"`{'.'.join(key)}`"
        if depth > DEEPEST:
            raise _native.InputError(f"{what} is nested too deeply")
        if isinstance(value, np.ndarray) and key[0] == "tables" and key[-1] not in ("lower", "upper"):
            raise _native.InputError(f"{what} is an array, which a table takes as `array`")
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()

        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, numbers.Real):
            with contextlib.suppress(OverflowError):
                return repr(float(value))
        if isinstance(value, System):
            return _quoted(value.source)
        if isinstance(value, os.PathLike):
            return _quoted(str(_checks.path(value, what).absolute()))
        if isinstance(value, str):
            return _quoted(_checks.text(value, what))
        if isinstance(value, list | tuple):
            return "[" + ", ".join(self.inline(item, key, depth + 1) for item in value) + "]"
        if isinstance(value, Mapping):
            entries = self.flattened(value, key, depth + 1)
            return "{" + ", ".join(f"{_quoted_key(own)} = {text}" for own, text in entries) + "}"
        raise _checks.wrong(what, "a real number, a flag, text, a list or a dict", value)
