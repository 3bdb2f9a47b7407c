"""A run that Python steps."""

import re
import warnings

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _checks, _native
from ._arrays import Array, Field, Named, Table
from ._case import CaseLike, Changes, build
from ._listener import RunWarning, listening
from ._results import Summary


def _subject(warning: str) -> str:
    """A warning is given once, although its figures change."""
    return re.sub(r"-?[\d.]+(e-?\d+)?", "", warning)


class Simulation:
    """A case that you step yourself. It writes no files, and gives the same bits as `run`.

    The arguments are those of `run`.
    """

    def __init__(
        self, case: CaseLike, *, set: Changes = None, threads: int | None = None, progress: bool | None = None
    ) -> None:
        with listening(progress) as listen:
            self._run = _native.Simulation(build(case, set), _checks.threads(threads), listen)
        self._progress = progress
        self._names = self._run.names()
        self._warned = {_subject(warning) for warning in listen.warnings}

    def step(self, count: int = 1) -> None:
        """Takes so many steps, also beyond `time.end`. Ctrl-C stops between two, and the run can go on."""
        if type(count) is not int or not 0 <= count < 2**63:
            count = _checks.whole(count, "the number of steps")
        taken, alarms = self._run.advance(count)
        if alarms:
            self._warn(alarms)
        if taken == count:
            return
        with listening(self._progress) as listen:
            while taken < count:
                listen([], (taken / count, f"t = {self.time:.6g}"))
                more, alarms = self._run.advance(count - taken)
                taken += more
                self._warn(alarms)

    def _warn(self, texts: list[str]) -> None:
        for text in texts:
            if _subject(text) not in self._warned:
                self._warned.add(_subject(text))
                warnings.warn(text, RunWarning, stacklevel=3)

    @property
    def steps(self) -> int:
        """The steps so far. An initial-data solve may have taken the first."""
        return self._run.clock()[0]

    @property
    def time(self) -> float:
        """The time reached."""
        return self._run.clock()[1]

    @property
    def time_step(self) -> float:
        """The length of a step. A whole number of them leads to `time.end`."""
        return self._run.clock()[2]

    def field_names(self) -> list[str]:
        """The components of the fields that are stored, and of `output.tensors`."""
        return list(self._names)

    def field(self, name: str) -> Array:
        """A copy of one component, such as `u` or `E_1`, on the whole grid. It is indexed [x, y, z]."""
        return self.boxes(name)[0].values

    def coordinates(self, name: str) -> tuple[Array, ...]:
        """For each axis, where its elements lie."""
        return self.boxes(name)[0].coordinates

    def boxes(self, name: str, level: int = 0) -> list[Field]:
        """The component on each box of a level of refinement, with its coordinates and its time."""
        name, level = _checks.text(name, "a name"), _checks.whole(level, "`level`")
        return _arrays.boxes(name, self._names, lambda part: self._run.boxes(part, level))

    def set_field(self, name: str, values: ArrayLike) -> None:
        """Gives a solved component new values.

        If the scheme keeps earlier steps of it, they change by as much, so its rate half a step before
        stays. A refined run is refused, and so is a component that follows from others without a rate.
        """
        shape, is_complex = self.field(name).shape, _arrays.is_complex(name, self._names)
        array = _checks.array(values, f"the values of `{name}`", is_complex)
        if array.shape != shape:
            raise _native.InputError(f"`{name}` has the shape {shape}, not {array.shape}")
        if not is_complex:
            return self._run.set_field(name, array.tobytes())
        # One part must not be set if the other is refused.
        if not np.isfinite(array).all():
            raise _native.InputError(f"the values of `{name}` must all be finite")
        self._run.set_field(f"{name}_re", array.real.tobytes())
        self._run.set_field(f"{name}_im", array.imag.tobytes())

    @property
    def summary(self) -> Summary:
        """What `summary.json` would hold if the run ended now."""
        summary = Summary(self._run.summary(), None)
        self._warn(summary.get("warnings", []))
        return summary

    @property
    def diagnostics(self) -> Table:
        """The rows of `diagnostics.csv` so far, with one for the present step."""
        return self._tables("diagnostics")[""]

    @property
    def probes(self) -> Named[Table]:
        """The rows of each probe so far. On the staggered lattice a row may have to wait for some steps."""
        return self._tables("probes")

    @property
    def horizons(self) -> Named[Table]:
        """The rows of each horizon so far, with one for the present step if it is found."""
        return self._tables("horizons")

    @property
    def tracks(self) -> Table:
        """Where the boxes of refinement have been. It is empty unless they move."""
        return self._tables("tracks").get("", Table())

    @property
    def modes(self) -> Table:
        """The modes so far on the largest sphere of `[extract]`. It is empty if there is none."""
        spheres = self._tables("modes")
        return spheres[max(spheres, key=float)] if spheres else Table()

    def _tables(self, kind: str) -> Named[Table]:
        return _arrays.of_kind(kind, self._run.tables(kind))

    def __repr__(self) -> str:
        return f"<ctnr.Simulation at step {self.steps}, t = {self.time:.6g}>"
