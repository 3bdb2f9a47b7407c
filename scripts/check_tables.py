"""Reads tables that NumPy and h5py wrote. Usage: check_tables.py CTNR [--cost]

With --cost it also prints what loading a large one takes.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

TYPES = ["<f8", ">f8", "<f4", ">f2", ">i4", "<i8", "u1", ">u2"]
STORAGE: list[dict[str, Any]] = [
    {},
    {"compression": "gzip"},
    {"compression": "gzip", "shuffle": True, "fletcher32": True, "chunks": (2, 3, 4)},
    {"compression": "lzf", "maxshape": (None, None, 11)},
]
CASE = """
system = "s.ctnr"
grid.cells = [12, 10, 8]
time.end = 0
output.fields_every = 1
data.fields.u = "x + 10*y^2 + 100*z^3"
"""
# A child's peak memory starts from its parent's, so a small process does the measuring.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(f"{usage.ru_utime + usage.ru_stime:.2f} s, {usage.ru_maxrss / 1024:.0f} MiB")
"""


def command(folder: Path, table: str) -> list[str]:
    """Prints the table's value at (0.25, 0.5, 0.7)."""
    (folder / "fields.toml").write_text(f"u = 'f(x, y, z)'\ntables.f = {{ {table} }}")
    place = ["--at", "0,0.25,0.5,0.7", "--spacing", "1e-3,1e-3,1e-3,1e-3"]
    fields = ["--fields", str(folder / "fields.toml")]
    return [sys.argv[1], "eval", str(folder / "s.ctnr"), "--tensor", "u", "--json", *fields, *place]


def value(folder: Path, table: str) -> float:
    printed = subprocess.run(command(folder, table), check=True, stdout=subprocess.PIPE).stdout
    return float(json.loads(printed)["components"][0]["value"])


def in_unit_cube(file: str) -> str:
    return f"file = '{file}', lower = [0, 0, 0], upper = [1, 1, 1]"


def check_arrays(folder: Path) -> None:
    i, j, k = np.indices((9, 10, 11))
    expected = 0.25 * 8 + 3 * 0.5 * 9 + (0.7 * 10) ** 2
    for kind in TYPES:
        array = (i + 3 * j + k**2).astype(kind)
        for ordered in [array, np.asfortranarray(array)]:
            np.save(folder / "a.npy", ordered)
            np.testing.assert_allclose(value(folder, in_unit_cube("a.npy")), expected, rtol=1e-13)
        for storage in STORAGE:
            with h5py.File(folder / "a.h5", "w") as file:
                file.create_dataset("model/speed", data=array, **storage)
            np.testing.assert_allclose(value(folder, in_unit_cube("a.h5")), expected, rtol=1e-13)


def check_output_of_ranks(folder: Path) -> None:
    """Cuts a run's output across y, as two ranks would have written it."""
    (folder / "s.toml").write_text(CASE)
    run = [sys.argv[1], "run", str(folder / "s.toml"), "--out", str(folder / "out")]
    subprocess.run(run, check=True, capture_output=True)
    for rank, rows in enumerate([slice(0, 4), slice(4, 10)]):
        part = folder / f"data_rank{rank}of2_000000000.h5"
        shutil.copy(folder / "out/fields/data_000000000.h5", part)
        with h5py.File(part, "r+") as file:
            meshes = file["data/0/meshes"]
            values, attributes = meshes["u"][:, rows], dict(meshes["u"].attrs)
            del meshes["u"]
            meshes["u"] = values
            meshes["u"].attrs.update(attributes, gridGlobalOffset=[0, rows.start / 10, 0])
    joined = value(folder, "file = 'data_rank1of2_000000000.h5', dataset = 'u'")
    np.testing.assert_allclose(joined, 0.25 + 10 * 0.5**2 + 100 * 0.7**3, rtol=1e-13)


def print_cost(folder: Path) -> None:
    for length in [128, 256]:
        x = np.linspace(0, 1, length)
        array = 2 + np.einsum("i,j,k", np.sin(6 * x), np.cos(5 * x), np.cos(3 * x))
        np.save(folder / "a.npy", array)
        with h5py.File(folder / "a.h5", "w") as file:
            file.create_dataset("a", data=array.astype("f4"), compression="gzip", shuffle=True)
        for name in ["a.npy", "a.h5"]:
            print(f"{length}³ {name}: ", end="", flush=True)
            subprocess.run([sys.executable, "-c", MEASURE, *command(folder, in_unit_cube(name))], check=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "s.ctnr").write_text("system s { field u; solve u from d(u, _0) = 0; }")
        check_arrays(folder)
        check_output_of_ranks(folder)
        if "--cost" in sys.argv:
            print_cost(folder)
    print("the tables of NumPy and h5py are read")


if __name__ == "__main__":
    main()
