"""Opens field output with the tools that users have. Usage: check_output.py CTNR"""

import subprocess
import sys
import tempfile
from pathlib import Path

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


def count_in_xdmf(folder: Path) -> int:
    """Checks where the index puts E_1 at the first time, and returns how many values it has."""
    reader = vtkXdmfReader()
    reader.SetFileName(str(folder / "fields.xdmf"))
    reader.UpdateInformation()
    reader.UpdateTimeStep(2.0)
    blocks = reader.GetOutputDataObject(0).NewIterator()
    blocks.InitTraversal()
    count = 0
    while not blocks.IsDoneWithTraversal():
        grid = blocks.GetCurrentDataObject()
        if array := grid.GetPointData().GetArray("E_1"):
            points = np.array([grid.GetPoint(k) for k in range(grid.GetNumberOfPoints())])
            times = (np.array(memoryview(array)) - points @ list(WEIGHTS.values())) / 1000
            np.testing.assert_allclose(times, 2.0 - 0.025 / 2, rtol=1e-7)
            count += len(times)
        blocks.GoToNextItem()
    return count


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
    print("openPMD and XDMF output opens at the right coordinates")


if __name__ == "__main__":
    main()
