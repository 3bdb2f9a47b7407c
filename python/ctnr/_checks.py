"""Checks of arguments, so that a wrong type raises `InputError` like any other bad input."""

import numbers
import os
import reprlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import InputError

MOST_THREADS = 1024


def wrong(what: str, wanted: str, value: object) -> InputError:
    return InputError(f"{what} must be {wanted}, not {reprlib.repr(value)}")


def text(value: object, what: str) -> str:
    if not isinstance(value, str) or any("\ud800" <= letter <= "\udfff" for letter in value):
        raise wrong(what, "text", value)
    return value


def path(value: object, what: str) -> Path:
    if not isinstance(value, str | bytes | os.PathLike) or not os.fspath(value):
        raise wrong(what, "a path", value)
    return Path(text(os.fsdecode(value), what))


def flag(value: object, what: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise wrong(what, "True or False", value)
    return bool(value)


def whole(value: object, what: str, least: int = 0, most: int = 2**63) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise wrong(what, f"a whole number of at least {least}", value)
    if int(value) > most:
        raise wrong(what, f"at most {most}", value)
    return int(value)


def threads(value: object) -> int | None:
    return None if value is None else whole(value, "`threads`", 1, MOST_THREADS)


def array(value: object, what: str, may_be_complex: bool = False) -> NDArray[Any]:
    """Its elements are doubles, or pairs of them."""
    if np.ma.is_masked(value):  # type: ignore[no-untyped-call, unused-ignore]
        raise InputError(f"{what} has masked elements; give them values, as with `.filled(0)`")
    try:
        found = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise wrong(what, "an array of numbers", value) from error
    if found.dtype.kind not in ("biufc" if may_be_complex else "biuf"):
        raise InputError(f"{what} must be an array of real numbers, not of {found.dtype}")
    return found.astype(complex if may_be_complex else float, copy=False)
