"""Measures the manual's smaller figures of accuracy. Usage: figures.py PART…

It needs the Python package. `long_holes` takes a quarter of an hour, and any other part at most a few minutes.
"""

import re
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import ctnr
import numpy as np

DOCS = Path(__file__).parent.parent / "docs"
Case = dict[str, Any]
Rows = Iterator[tuple[object, ...]]


def run(case: str | Path | Case, changes: Case) -> ctnr.Results:
    """A run that fails is a result too."""
    try:
        folder = ctnr.run(
            case, out=tempfile.mkdtemp(dir=WORK.name), set=changes, threads=1, progress=False
        ).folder
    except ctnr.RunError as error:
        folder = error.folder
    assert folder is not None
    return ctnr.load(folder)


def summary(case: str | Path | Case, changes: Case) -> Case:
    found = run(case, changes).summary
    assert found is not None
    return found


def from_manual(page: str, name: str) -> Path:
    (text,) = re.findall(rf"```\w+ {name}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
    path = Path(WORK.name, name)
    path.write_text(text)
    return path


def faces() -> Rows:
    line = {"solution": {}, "solution.name": "linear_wave", "solution.amplitude": 1e-6, "time.end": 100}
    for face in "exact", "constraint", ["constraint_diagonal", "constraint"]:
        found = summary("constraint_boundary", line | {"boundary.x": face})
        yield "1+1", face, found["status"], found["time"]

    weak = {"grid.cells": [16, 16], "initial.solve": False, "solution.amplitude": 1e-6, "time.end": 50}
    kinds = ["exact", "outgoing", "constraint", ["constraint_diagonal", "constraint"]]
    trials = [("einstein", kind) for kind in (*kinds, ["constraint_normal", "constraint"])]
    for system, kind in [*trials, ("einstein_harmonic", "exact")]:
        found = summary("oblique_wave", weak | {"system": system, "boundary.x": kind})
        largest = max(found["monitors"][name]["last"] or np.nan for name in ("hamiltonian", "momentum"))
        yield system, kind, found["status"], found["time"], largest


def symmetry() -> Rows:
    flat = {"time.end": 1000, "solution.name": "flat", "initial.noise": 1e-10, "boundary.x": "exact"}
    for system in "bssn", "einstein_harmonic", "einstein":
        for kind, cells in ("spherical", [32]), ("axial", [16, 16]):
            found = summary(flat | {"system": system, "grid": {"symmetry": kind, "cells": cells}}, {})
            yield system, kind, found["status"], found["time"], found["error"]


def refinement() -> Rows:
    wave = {
        "system": from_manual("refinement.md", "pulse.ctnr"),
        "time.end": 1,
        "solution": {"let.f": "sin(2*pi*(x - t))", "fields": {"u": "f", "p": "d(f, _0)"}},
    }
    fixed = {"centre": [0.5], "radius": [0.25, 0.125]}
    moving = fixed | {"follow": "drift"}
    for cells in 32, 128, 512, 1024:
        changes = [
            {
                "grid.cells": [cells],
                "refine": [boxes],
                "time.courant": courant,
                "solution.fields.drift_1": -speed,
            }
            for boxes, speed, courant in [
                (fixed, 0, 0.25),
                (moving, 0.7, 0.25),
                (moving, 0.7, 0.5),
                (moving, 1, 0.25),
            ]
        ]
        yield cells, *(summary(wave, own)["error"] for own in changes)


def initial_data() -> Rows:
    for amplitude in 5, 2:
        found = summary(from_manual("initial-data.md", "brill.toml"), {"data.amplitude": amplitude})
        yield "brill", amplitude, f"{found['adm_mass']:.6f}"
    found = summary("qc0", {"time.end": 0})
    yield "qc0", f"{found['adm_mass']:.6f}", f"{found['horizons']['first']['mass']:.6f}"


def horizons() -> Rows:
    for separation in 1, 1.5, 1.531, 1.533:
        found = summary(from_manual("horizons.md", "pair.toml"), {"data.offset": separation / 2})
        yield str(separation), str(found["horizons"]["common"]["area"])
    kerr = {
        "grid": {"symmetry": "axial", "cells": [48, 96], "lower": [0, -3.01], "upper": [3, 2.99]},
        "boundary": {"x": "exact", "z": "exact"},
        "time.end": 0,
        "solution": {"name": "kerr_schild", "spin": 0.6},
        "horizon": [{"name": "hole", "radius": 2.5}],
    }
    for system in "bssn", "einstein":
        hole = summary(kerr, {"system": system})["horizons"]["hole"]
        yield system, hole["area"] / (14.4 * np.pi) - 1, hole["spin"] - 0.6


PULSE = {
    "system": "einstein_horizon_scalar",
    "time.end": 9,
    "initial.solve": True,
    "grid": {"symmetry": "spherical", "cells": [400], "lower": [1.5], "upper": [14]},
    "boundary.x": ["excision", "constraint"],
    "horizon": [{"name": "hole", "radius": 2}],
    "data": {"name": "kerr_schild", "let.R": "sqrt(x^2 + y^2 + z^2)"},
    "data.fields.phi": "0.05 * exp(-(R + t - 8)^2) / R",
}


def matter() -> Rows:
    hole = [{"name": "hole", "radius": 1, "every": 4}]
    for changes in {}, {"system": "einstein_horizon_scalar", "gauge": {}, "horizon": hole}:
        found = summary("scalar_collapse", changes)
        yield found["system"], found["status"], found["time"], found["horizons"]["hole"]

    masses = run(PULSE, {}).horizons["hole"]
    gained = masses["mass"][-1] - np.interp(3, masses["time"], masses["mass"])
    yield "the pulse carries", 4 * np.pi * 0.05**2 * np.sqrt(np.pi / 2), "the hole gains", gained


def stars() -> Rows:
    fixed = {"system": "mhd", "gauge": {}, "boundary.x": "reflect", "grid.cells": [160], "grid.upper": [16]}
    for changes in {}, fixed:
        time, rho = run("tov_star", changes).probes["centre"].values()
        kilohertz = np.linspace(1, 3.6, 2601)
        phases = np.exp(2j * np.pi * np.outer(kilohertz, 4.92549e-3 * time[:-1]))
        power = np.abs(phases @ (np.diff(rho) * np.hanning(len(rho) - 1)))
        yield np.abs(rho / rho[0] - 1).max(), f"{kilohertz[power.argmax()]:.3f} kHz"
    hole = run("star_collapse", {}).horizons["hole"]
    late = hole["mass"][hole["time"] > 57]
    yield "a horizon from", hole["time"][0], f"{late.min():.4f} to {late.max():.4f}"


def explosions() -> Rows:
    case = {
        "system": "mhd",
        "grid": {"cells": [200, 200], "lower": [-6, -6], "upper": [6, 6]},
        "time.end": 4,
        "boundary": {"x": "copy", "y": "copy"},
        "parameters.Gamma": 4 / 3,
        "data.let.inside": "max(0, min(1, 5 - 5 * sqrt(x^2 + y^2)))",
        "data.fields": {"rho": "1e-4 * 100^inside", "p": "3e-5^(1 - inside)"},
        "output.fields_every": 10**6,
    }
    for strength, most in (0.1, 1000), (1, 1000), (1, 10):
        found = run(case, {"data.fields.B_1": strength, "parameters.most_W": most})
        lorentz = (1 - found.field("v_1") ** 2 - found.field("v_2") ** 2).min() ** -0.5
        counts = (found.diagnostics[name][-1] for name in ("floors", "failures"))
        yield strength, most, found.field("p").max(), lorentz, *counts


def of_hole(case: str, changes: Case, norm: str = "rms_last") -> tuple[object, ...]:
    found = summary(case, changes)
    hole = {key: found.get("horizons", {}).get("hole", {}).get(key) for key in ("mass", "spin")}
    constraints = {name: f"{monitor[norm]:.1e}" for name, monitor in found["monitors"].items()}
    cost = f"{found['sweeps_per_step']:.1f} sweeps, {found['ns_per_cell_step']:.0f} ns"
    return changes, found["status"], found["error"], hole, constraints, cost


def holes() -> Rows:
    for cells in 52, 104, 208:
        yield of_hole("excised_black_hole", {"grid.cells": [cells]})
    for order in 4, 2:
        yield of_hole("excised_black_hole", {"system": "bssn", "grid.order": order})
    yield of_hole("excised_black_hole", {"boundary.x": ["excision", "constraint"]})
    undamped = summary("excised_black_hole", {"parameters": {"damping": 0, "trace_damping": 0}})
    yield "without damping", undamped["status"], undamped["time"]
    for cells in 28, 40, 56:
        yield of_hole("spinning_black_hole", {"grid.cells": [cells] * 2, "solver.tolerance": 1e-9})


def boxes() -> Rows:
    quarter = {
        "grid.lower": [3, 0, 0],
        "boundary.y": ["reflect", "exact"],
        "boundary.z": ["reflect", "exact"],
    }
    for cells in 8, 16, 32:
        yield of_hole("kerr_schild", quarter | {"grid.cells": [cells, cells // 2, cells // 2]}, "last")
    for kind in "exact", "constraint":
        for cells in 8, 16, 24:
            changes = {"system": "einstein_horizon", "time.end": 20, "boundary": dict.fromkeys("xyz", kind)}
            yield of_hole("kerr_schild", changes | {"grid.cells": [cells] * 3})


def long_holes() -> Rows:
    yield of_hole("spinning_black_hole", {"time.end": 1000, "solver.tolerance": 1e-9})
    octant = {
        "grid": {},
        "grid.cells": [28] * 3,
        "grid.upper": [4] * 3,
        "boundary": {axis: ["reflect", "exact"] for axis in "xyz"},
    }
    yield of_hole("spinning_black_hole", octant | {"solution.spin": 0, "solver.tolerance": 1e-9})


def outer_face() -> Rows:
    yield (
        "stable at 2M/r = 1.8",
        ctnr.stability("excised_black_hole", set={"grid.lower": [2 / 1.8]})["stable"],
    )
    for kind in "exact", "constraint":
        found = summary(PULSE, {"time.end": 60, "boundary.x": ["excision", kind]})
        yield kind, "the mass 60 M after the pulse", f"{found['horizons']['hole']['mass']:.4f}"
        torus = {
            "system": "einstein_horizon",
            "grid": {"symmetry": "axial", "cells": [16, 16], "lower": [3, -1], "upper": [5, 1]},
            "boundary": {"x": kind, "z": kind},
            "time.end": 20,
            "solution.name": "kerr_schild",
        }
        monitors = summary(torus, {})["monitors"]
        yield kind, "a torus", *(monitors[name]["rms_last"] for name in ("hamiltonian", "momentum"))


def testbeds() -> Rows:
    for amplitude in 0.1, 0.5:
        found = summary("gauge_wave", {"system": "einstein_meier", "solution.amplitude": amplitude})
        yield "iterations at the amplitude", amplitude, found["sweeps_per_step"]
    weak = ctnr.converge("linear_wave", set={"solution.amplitude": 1e-6, "time.end": 1})
    yield "the order of a linear wave", weak.order
    for case in "shifted_gauge_wave", "diagonal_gauge_wave":
        yield case, summary(case, {"system": "einstein_harmonic", "time.end": 100})["error"]


PARTS: list[Callable[[], Rows]] = [
    faces, symmetry, refinement, initial_data, horizons, matter, stars, explosions, holes, boxes, long_holes,
    outer_face, testbeds,
]  # fmt: skip
WORK = tempfile.TemporaryDirectory()


def main() -> None:
    parts = {part.__name__: part for part in PARTS}
    if not sys.argv[1:] or not set(sys.argv[1:]) <= set(parts):
        raise SystemExit(f"{__doc__}The parts are {', '.join(parts)}.")
    warnings.simplefilter("ignore", ctnr.RunWarning)
    with WORK:
        for name in sys.argv[1:]:
            for row in parts[name]():
                print(
                    name,
                    *(f"{one:.3g}" if isinstance(one, float) else one for one in row),
                    sep=" | ",
                    flush=True,
                )


if __name__ == "__main__":
    main()
