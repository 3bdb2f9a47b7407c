"""Runs a binary that was built with the `mpi` feature on several ranks. Usage: check_mpi.py CTNR

It needs the Python package, to read their fields.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import ctnr
import numpy as np
from check_output import count_in_xdmf, write_case

# Open MPI on one machine, over shared memory, with more ranks than cores.
MPIRUN = (
    "mpirun --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo"
)

CASES = [
    "oblique_gauge_wave grid.cells=[12,13,14]",
    "oblique_gauge_wave grid.cells=[16,16,16] system=bssn initial.noise=1e-6",
    "gauge_wave grid.cells=[32] boundary.x=['exact','outgoing']",
    "oblique_wave initial.solve=false grid.cells=[16,16] boundary={x='constraint',y='reflect'}",
    "dipole initial.solve=false grid.cells=[16,12,12]",
    "plane_wave grid.cells=[40,40,40]",
    "plane_wave grid.cells=[12,13,14] boundary={x='copy',y=['copy','reflect'],z='copy'}",
    "warped_wave grid.cells=[16,16]",
    "excised_black_hole boundary.x=['excision','constraint']",
    "dipole grid.cells=[16,12,12]",
    "alfven_wave grid.cells=[14,12,13]",
    "star_collapse grid.cells=[32,32]",
    "alfven_wave grid.cells=[20,16,16] refine=[{centre=[0.9,0.5,0.4],radius=0.25,follow='v'}]",
    "orszag_tang grid.cells=[48,48] time.cfl=0.3 refine=[{centre=[0.3,0.9],radius=[0.3,0.15],follow='v'}]",
    "star_collapse grid.cells=[32,32] refine=[{centre=[0,0],radius=[8,4]}]",
    "scalar_collapse grid.cells=[80] refine=[{centre=[0],radius=[8,5]}]",
    "spinning_black_hole boundary.x='constraint' boundary.z=['reflect','constraint']",
]

MEASURED_SYSTEM = """system measured {
    use yee;
    field w;
    let slope[_i] = d(E[_j] * E[^j] + w, _i);
    integral energy = (E[_i] * E[^i] + B[_i] * B[^i]) / (8 * pi);
    integral moment = (1 + x + y) * E[_3];
}
"""

# The probes lie where the ranks meet, across a periodic face, and beyond a mirror.
MEASURED_CASE = """system = "measured.ctnr"
grid.cells = [12, 16, 16]
boundary = { x = ["reflect", "outgoing"], y = "reflect" }
initial.noise = 1
output.checkpoint_every = 4
solution.fields.w = "sin(t) * cos(2*pi*z)"
exclude = [{ centre = [0.5, 0.5, 0.1], radius = 0.3 }]
probe = [
    { name = "middle", tensor = "E", at = [0.51, 0.49, 0.5] },
    { name = "seam", tensor = "slope", at = [-0.02, 0.5, 0.99], every = 3 },
    { name = "inner", tensor = "slope", at = [0.5, 1.48, 0.52] },
]
"""


def launcher(ranks: int) -> list[str]:
    return [*MPIRUN.split(), *["--allow-run-as-root"] * (os.geteuid() == 0), "-np", str(ranks)]


def run(ranks: int, case: str, folder: Path, *flags: str) -> subprocess.CompletedProcess[str]:
    name, *keys = case.split()
    command = [sys.argv[1], "run", name, *(f"--set={key}" for key in keys), "--out", str(folder), *flags]
    threads = ["--threads", "2" if ranks == 2 else "1"]
    return subprocess.run(
        launcher(ranks) + command + threads, capture_output=True, text=True, timeout=300, check=False
    )


def result(ranks: int, case: str, folder: Path, *flags: str) -> tuple[str, str]:
    done = run(ranks, case, folder, *flags)
    assert done.returncode == 0, done.stderr
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["ranks"] == ranks
    return summary["checksum"], (folder / "diagnostics.csv").read_text()


def one_rank_fails(work: Path) -> None:
    """The second rank alone lacks the memory for its grid, or for its threads."""
    command = f"{sys.argv[1]} run plane_wave --out {work / 'starved'}"
    for flags, cause in [
        ("--set 'grid.cells=[400,400,400]' --threads 1", "memory"),
        ("--threads 99", "threads"),
    ]:
        script = f'[ "$OMPI_COMM_WORLD_RANK" = 1 ] && ulimit -v 1200000; exec {command} {flags}'
        done = subprocess.run(
            [*launcher(2), "sh", "-c", script], capture_output=True, text=True, timeout=60, check=False
        )
        assert done.returncode == 2 and cause in done.stderr, done.stderr


def measurements_agree(work: Path) -> None:
    (work / "measured.ctnr").write_text(MEASURED_SYSTEM)
    (work / "measured.toml").write_text(MEASURED_CASE)
    whole, half = (f"{work / 'measured.toml'} time.end={end}" for end in (0.5, 0.25))
    names = ["diagnostics.csv", "frames.json", "probes/middle.csv", "probes/seam.csv", "probes/inner.csv"]

    def files(ranks: int, folder: str, *flags: str) -> list[str]:
        result(ranks, whole, work / folder, *flags)
        return [(work / folder / name).read_text() for name in names]

    alone = files(1, "measured-1")
    assert "energy,moment" in alone[0] and len(alone[2].splitlines()) == 34
    for ranks in (2, 4):
        assert files(ranks, f"measured-{ranks}") == alone, ranks
    result(4, half, work / "measured-moved")
    assert files(3, "measured-moved", "--resume") == alone


def spheres_agree(work: Path) -> None:
    """Modes on a sphere and horizons, each of which lies on several ranks."""
    holes = "time.end=0.375 extract.every=1 data.offset=0.2 horizon=[{name='hole',radius=1,every=2}]"
    for name, grid in [
        ("head_on", "[16,16,16] grid.upper=[1,1,1]"),
        ("head_on_axial", "[32,32] grid.upper=[1,1]"),
    ]:
        files = []
        for ranks in (1, 4):
            folder = work / f"{name}-{ranks}"
            bits = result(ranks, f"{name} grid.cells={grid} extract.radius=0.7 {holes}", folder)
            files.append(
                [*bits, *((folder / file).read_text() for file in ("modes.csv", "horizons/hole.csv"))]
            )
        assert files[0] == files[1] and len(files[0][-1].splitlines()) > 3, name


def binaries_agree(work: Path) -> None:
    """Boxes that move, from solved data, with all that is measured on them."""
    boxes = "refine=[{centre=[1.168642873,0,0],radius=[3.2,1.5,0.7],follow='beta'}]"
    grid = "grid.cells=[32,16,16] grid.lower=[-8,0,0] grid.upper=[8,8,8] time.shared_levels=0"
    case = f"qc0 {grid} {boxes} time.courant=0.25 extract.radius=[2.5,4] output.fields_every=8"
    names = ["tracks.csv", "modes_r2.5.csv", "strain_r4.csv", "horizons/second.csv", "frames.json"]

    def files(ranks: int, folder: str, *flags: str) -> list[str]:
        bits = result(ranks, f"{case} time.end=2", work / folder, *flags)
        return [*bits, *((work / folder / name).read_text() for name in names)]

    alone = files(1, "binary-1")
    assert len(alone[-2].splitlines()) > 3
    for ranks in (2, 3):
        assert files(ranks, f"binary-{ranks}") == alone, ranks
    result(3, f"{case} time.end=1", work / "binary-moved")
    assert files(2, "binary-moved", "--resume") == alone


def fields_agree(work: Path) -> None:
    """What Python reads of boxes, one of which lies across a periodic face."""
    boxes = "refine=[{centre=[0.3,0.9],radius=[0.3,0.15]}]"
    case = f"orszag_tang grid.cells=[48,40] {boxes} time.end=0.05 output.fields_every=4"
    for ranks in (1, 3):
        result(ranks, case, work / f"boxes-{ranks}")
    alone, shared = (ctnr.load(work / f"boxes-{ranks}") for ranks in (1, 3))
    assert alone.steps == shared.steps and len(alone.boxes("rho", level=2)) == 2
    for name in alone.field_names():
        for level in range(3):
            for one, other in zip(*(run.boxes(name, 4, level) for run in (alone, shared)), strict=True):
                assert np.array_equal(one.values, other.values), (name, level)
                assert all(map(np.allclose, one.coordinates, other.coordinates)), (name, level)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        for number, case in enumerate(CASES):
            whole, half = (f"{case} output.checkpoint_every=4 time.end={end}" for end in (0.5, 0.25))
            alone = result(1, whole, work / f"{number}-1")
            for ranks in (2, 4):
                assert result(ranks, whole, work / f"{number}-{ranks}") == alone, (case, ranks)
            result(4, half, work / f"{number}-moved")
            assert result(3, whole, work / f"{number}-moved", "--resume") == alone, case

        measurements_agree(work)

        spheres_agree(work)
        binaries_agree(work)
        fields_agree(work)

        result(4, str(write_case(work, 3)), work / "fields")
        assert count_in_xdmf(work / "fields") == 480

        # The lapse collapses on one rank's part of the grid.
        lapse = "solution.fields.g_00=t*exp(-100*(x-0.8)^2)-0.2 gauge.lapse=prescribed"
        failed = run(4, f"formulas {lapse}", work / "failed")
        assert failed.returncode == 1 and "x = 0.8" in failed.stderr, failed.stderr
        assert json.loads((work / "failed/summary.json").read_text())["status"] == "failed"
        refused = run(4, "gauge_wave grid.cells=[4]", work / "refused")
        assert refused.returncode == 2 and "fewer ranks" in refused.stderr, refused.stderr
        one_rank_fails(work)
    print("1, 2 and 4 ranks give the same bits, also after a restart on 3")


if __name__ == "__main__":
    main()
