"""`run`, `converge` and `stability`, as the command has them."""

import html
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from . import _checks, _native
from ._case import CaseLike, Changes, build
from ._listener import listening
from ._results import Summary


def run(
    case: CaseLike,
    out: str | os.PathLike[str] | Literal[False] | None = None,
    *,
    set: Changes = None,
    resume: bool = False,
    overwrite: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> Summary:
    """Runs a case, and returns its summary.

    `case` is a path, the name of a shipped case, or a dict with the keys of a case file. `set` changes
    some dotted keys. The results go to the folder `out`, or to a new one under `out/`; `out=False`
    writes nothing. Progress shows in a terminal or a notebook, unless `progress` says otherwise.

    Ctrl-C writes a checkpoint before it raises `KeyboardInterrupt`, and `resume=True` goes on from it.
    """
    resume, overwrite = _checks.flag(resume, "`resume`"), _checks.flag(overwrite, "`overwrite`")
    if resume and overwrite:
        raise _native.InputError("a run cannot both `resume` and `overwrite`")
    if resume and out is False:
        raise _native.InputError("`resume` needs a folder, but `out` is False")
    if (resume or overwrite) and out is None and isinstance(case, Mapping):
        # The last folder under `out/` may be that of any other dict.
        raise _native.InputError("a dict has no folder of its own to `resume` or `overwrite`, so give `out`")
    folder = out is None if out is None or out is False else _checks.path(out, "`out`")
    with listening(progress) as listen:
        ended = _native.run(build(case, set), folder, resume, overwrite, _checks.threads(threads), listen)
    return Summary(*ended)


@dataclass(frozen=True, repr=False)
class Convergence:
    """A case at three resolutions.

    `errors` are against the case's solution, and `differences` are between each run and the next.
    `order` is from the first of those if there is a solution, and `self_order` is from the second.
    """

    cells: list[list[int]]
    errors: list[float]
    differences: list[float]
    order: float
    self_order: float
    _table: str = field(compare=False)

    def __repr__(self) -> str:
        return self._table


def converge(
    case: CaseLike, *, set: Changes = None, threads: int | None = None, progress: bool | None = None
) -> Convergence:
    """Runs a case with its own cells, and with two and four times as many. It writes no files."""
    with listening(progress) as listen:
        return Convergence(*_native.converge(build(case, set), _checks.threads(threads), listen))


class Stability(dict[str, Any]):
    """What `ctnr stability --json` prints. A notebook shows it in words, with a plot."""

    def __init__(self, text: str, words: str, plot: str) -> None:
        super().__init__(json.loads(text))
        self._words, self._plot = words, plot

    def __str__(self) -> str:
        return self._words

    def _repr_html_(self) -> str:
        return f'<pre>{html.escape(self._words)}</pre><div style="max-width: 40rem">{self._plot}</div>'


def stability(case: CaseLike, *, set: Changes = None, threads: int | None = None) -> Stability:
    """Says whether a case's time step is stable, and finds the longest that is."""
    with listening(None) as listen:
        return Stability(*_native.stability(build(case, set), _checks.threads(threads), listen))
