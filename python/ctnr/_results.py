"""What a run left in its folder."""

import html
import json
import os
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from . import _arrays, _checks, _native
from ._arrays import Array, Field, Table, of_kind
from ._native import InputError


def _framed(folder: Path) -> str:
    """A frame keeps the page's styles and its script apart from the notebook's."""
    page = html.escape(_native.report([folder]))
    return f'<div><iframe srcdoc="{page}" style="width: 100%; height: 40rem; border: 0"></iframe></div>'


class Summary(dict[str, Any]):
    """The contents of `summary.json`. A notebook shows the report of the run in `folder`."""

    def __init__(self, text: str, folder: Path | None) -> None:
        super().__init__(json.loads(text))
        self.folder = None if folder is None else folder.absolute()

    def _repr_html_(self) -> str | None:
        return None if self.folder is None else _framed(self.folder)


class Results:
    """A run's folder, as `load` found it. A notebook shows its report.

    `summary` is None if the run hasn't ended, and `case` is the text of `resolved.toml`.
    `diagnostics` and `tracks` are tables, and `probes` and `horizons` have one for each name.
    """

    def __init__(self, folder: Path) -> None:
        has_summary, self.case, tables = _native.tables(folder)
        self.folder = folder.absolute()
        self.summary: Summary | None = None
        if has_summary:
            self.summary = Summary((folder / "summary.json").read_text("utf-8-sig"), folder)

        self.diagnostics, self.tracks = of_kind("diagnostics", tables)[""], of_kind("tracks", tables)[""]
        self.probes, self.horizons = of_kind("probes", tables), of_kind("horizons", tables)
        strains = of_kind("strain", tables)
        self._spheres = {
            float(radius): (modes, strains[radius]) for radius, modes in of_kind("modes", tables).items()
        }
        self._fields = _native.Fields(self.folder)

    @property
    def radii(self) -> list[float]:
        """The radii of the spheres of `[extract]`, in rising order."""
        return sorted(self._spheres)

    @property
    def modes(self) -> Table:
        """The modes on the largest sphere. It is empty if there is none."""
        return self.modes_at(self.radii[-1]) if self._spheres else Table()

    def modes_at(self, radius: float) -> Table:
        """The modes on one sphere."""
        return self._sphere(radius)[0]

    def strain_at(self, radius: float) -> Table:
        """Their strain, if the case has `extract.cutoff`."""
        return self._sphere(radius)[1]

    def _sphere(self, radius: float) -> tuple[Table, Table]:
        if not isinstance(radius, Hashable) or radius not in self._spheres:
            raise _checks.wrong("the radius", f"one of {self.radii}", radius)
        return self._spheres[radius]

    @property
    def steps(self) -> list[int]:
        """The steps that have fields."""
        return self._fields.steps()

    def field_names(self, step: int | None = None) -> list[str]:
        """The components at a step, or at the last."""
        return self._fields.names(self._step(step))

    def field(self, name: str, step: int | None = None) -> Array:
        """One component on the whole grid, indexed [x, y, z], at a step or at the last."""
        return self.boxes(name, step)[0].values

    def coordinates(self, name: str, step: int | None = None) -> tuple[Array, ...]:
        """For each axis, where its elements lie."""
        return self.boxes(name, step)[0].coordinates

    def boxes(self, name: str, step: int | None = None, level: int = 0) -> list[Field]:
        """The component on each box of a level of refinement, with its coordinates and its time."""
        name, at, level = _checks.text(name, "a name"), self._step(step), _checks.whole(level, "`level`")
        found = _arrays.boxes(name, self._fields.names(at), lambda part: self._fields.boxes(part, at, level))
        if not found:
            raise InputError(f"`{self.folder}` has no elements of `{name}` on level {level}")
        return found

    def _step(self, step: int | None) -> int:
        return max(self.steps, default=0) if step is None else _checks.whole(step, "`step`")

    def report(self) -> str:
        """The page of `ctnr report`, as HTML."""
        return _native.report([self.folder])

    def __reduce__(self) -> tuple[type["Results"], tuple[Path]]:
        return Results, (self.folder,)

    def __repr__(self) -> str:
        return f"<ctnr.Results {self.folder}>"

    def _repr_html_(self) -> str:
        return _framed(self.folder)


def load(folder: str | os.PathLike[str]) -> Results:
    """Reads a run's folder, from any version and any number of ranks. The run may still be going."""
    return Results(_checks.path(folder, "the folder"))
