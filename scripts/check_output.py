"""Opens field output with the tools that users have. Usage: check_output.py CTNR"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import openpmd_api
from openpmd_validator.check_h5 import check_file
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

# Each component is linear in every coordinate, so its values say where it lies. An exact face gives
# components of different lengths.
CASE = """
system = "yee"
grid = {{ cells = {cells}, lower = {lower}, upper = {upper} }}
time = {{ start = 2.0, end = 2.1 }}
boundary.x = "{face}"
output = {{ fields_every = 1, tensors = ["div_b"] }}
solution.fields.E_1 = "x + 10*y + 100*z + 1000*t"
"""
STILL = """system still {
    lattice collocated;
    field u; field V[^i];
    solve u from d(u, _0) = 0;
    let slope[_i] = d(u, _i);
}"""
BOXES = """
system = "still.ctnr"
grid = { cells = [32, 20, 18], lower = [1, 2, 3], upper = [33, 22, 21] }
time.end = 1
boundary = { x = "exact", y = "exact", z = "exact" }
output = { fields_every = 2, tensors = ["slope"] }
solution.fields = { u = "x + 10*y + 100*z", V_2 = 1 }
refine = [{ centre = [10, 13, 12], radius = [4, 1.5], follow = "V" }, { centre = [24, 10, 12], radius = 2 }]
"""
WEIGHTS = {"x": 1.0, "y": 10.0, "z": 100.0}


def check_openpmd(folder: Path) -> None:
    for path in sorted(folder.glob("fields/*.h5")):
        errors, _warnings = check_file(str(path))
        assert errors == 0, path
    series = openpmd_api.Series(str(folder / "fields/data_%T.h5"), openpmd_api.Access.read_only)
    assert len(series.iterations) > 1
    first = series.iterations[0]
    mesh = first.meshes["E" if "E" in first.meshes else "E_1"]
    component = mesh["x" if "E" in first.meshes else openpmd_api.Record_Component.SCALAR]
    values = component.load_chunk()
    series.flush()
    expected = np.full(values.shape, 1000 * (first.time + mesh.time_offset))
    for axis, label in enumerate(mesh.axis_labels):
        index = np.indices(values.shape)[axis] + component.position[axis]
        expected += WEIGHTS[label] * (mesh.grid_global_offset[axis] + index * mesh.grid_spacing[axis])
    np.testing.assert_allclose(values, expected, rtol=1e-13)
    assert mesh.time_offset == -first.dt / 2


def blocks_at(folder: Path, time: float) -> Iterator[Any]:
    reader = vtkXdmfReader()
    reader.SetFileName(str(folder / "fields.xdmf"))
    reader.UpdateInformation()
    reader.UpdateTimeStep(time)
    blocks = reader.GetOutputDataObject(0).NewIterator()
    blocks.InitTraversal()
    while not blocks.IsDoneWithTraversal():
        yield blocks.GetCurrentDataObject()
        blocks.GoToNextItem()


def count_in_xdmf(folder: Path) -> int:
    """Checks where the index puts E_1 at the first time, and returns how many values it has."""
    count = 0
    for grid in blocks_at(folder, 2.0):
        if array := grid.GetPointData().GetArray("E_1"):
            points = np.array([grid.GetPoint(k) for k in range(grid.GetNumberOfPoints())])
            times = (np.array(memoryview(array)) - points @ list(WEIGHTS.values())) / 1000
            np.testing.assert_allclose(times, 2.0 - 0.025 / 2, rtol=1e-7)
            count += len(times)
    return count


def check_levels(folder: Path) -> None:
    """Every box of every level has a linear field at the right coordinates, in both forms."""
    (folder / "still.ctnr").write_text(STILL)
    (folder / "boxes.toml").write_text(BOXES)
    subprocess.run([sys.argv[1], "run", folder / "boxes.toml", "--out", folder / "out"], check=True)
    assert all(check_file(str(path))[0] == 0 for path in folder.glob("out/fields/*.h5"))

    series = openpmd_api.Series(str(folder / "out/fields/data_%T.h5"), openpmd_api.Access.read_only)
    meshes = series.iterations[4].meshes
    for name, spacing in [("u", 1), ("u_lvl1", 0.5), ("u_box1_lvl1", 0.5), ("u_lvl2", 0.25)]:
        mesh = meshes[name]
        values = mesh[openpmd_api.Record_Component.SCALAR].load_chunk()
        series.flush()
        places = np.indices(values.shape).T * spacing + mesh.grid_global_offset
        np.testing.assert_allclose(values.T, places @ [WEIGHTS[label] for label in mesh.axis_labels])
        assert mesh.grid_spacing == [spacing] * 3 and name.replace("u", "slope") in meshes

    spacings = []
    for grid in blocks_at(folder / "out", 1.0):
        points = np.array([grid.GetPoint(k) for k in range(grid.GetNumberOfPoints())])
        values = np.array(memoryview(grid.GetPointData().GetArray("u")))
        np.testing.assert_allclose(values, points @ list(WEIGHTS.values()))
        spacings.append(grid.GetSpacing()[0])
    assert spacings == [1, 0.5, 0.5, 0.25]


def write_case(folder: Path, dimension: int, face: str = "exact", depth: int = 6) -> Path:
    grid: dict[str, list[float]] = {
        "cells": [10, 8, depth],
        "lower": [1, -2, 3],
        "upper": [2, 0, 3 + depth / 2],
    }
    case = folder / "case.toml"
    case.write_text(CASE.format(face=face, **{key: value[:dimension] for key, value in grid.items()}))
    return case


def main() -> None:
    # The last is large enough to be left as a hole at first.
    for dimension, count, face, depth in [
        (1, 10, "exact", 6),
        (2, 80, "periodic", 6),
        (3, 480, "periodic", 6),
        (3, 480, "exact", 6),
        (3, 80 * 1001, "exact", 1001),
    ]:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            case = write_case(folder, dimension, face, depth)
            subprocess.run([sys.argv[1], "run", case, "--out", folder], check=True)
            check_openpmd(folder)
            assert count_in_xdmf(folder) == count
    with tempfile.TemporaryDirectory() as name:
        check_levels(Path(name))
    print("openPMD and XDMF output opens at the right coordinates")


if __name__ == "__main__":
    main()
