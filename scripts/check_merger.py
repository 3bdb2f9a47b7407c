"""Runs `qc0` on a coarse grid, and compares it with other codes. Usage: check_merger.py CTNR

The reference figures are those of the Maya and Einstein Toolkit runs that come with mayawaves, and of
TwoPunctures.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

# Each figure's reference value, and the share of it by which a run may be off.
REFERENCE = {
    "ADM mass": (1.0078764, 2e-4),
    "remnant's mass": (0.9771, 0.005),
    "remnant's spin": (0.6762, 0.02),
    "peak of r|Ψ4|": (0.0798, 0.03),
    "ringdown's frequency": (0.5335, 0.015),
    "ringdown's decay": (0.0828, 0.05),
    "radiated energy over lost mass": (1.0, 0.1),
}

# The ringdown is fitted between these times after the peak.
RINGDOWN = (15.0, 45.0)


def main_mode(run: Path, radius: int) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """The times, and r Ψ4 for ℓ = m = 2."""
    rows = np.genfromtxt(run / f"modes_r{radius}.csv", delimiter=",", names=True, deletechars="")
    return rows["time"], radius * (rows["l2_m2_re"] + 1j * rows["l2_m2_im"])


def peak(times: NDArray[np.float64], mode: NDArray[np.complex128]) -> tuple[float, float]:
    """The time and the height of the largest modulus, from a parabola."""
    near = np.abs(times - times[np.abs(mode).argmax()]) < 2.5
    parabola = np.polyfit(times[near], np.abs(mode[near]), 2)
    time = -parabola[1] / (2 * parabola[0])
    return float(time), float(np.polyval(parabola, time))


def figures(run: Path) -> dict[str, float]:
    summary = json.loads((run / "summary.json").read_text())
    remnant = summary["horizons"]["common"]
    times, mode = main_mode(run, 30)
    when, height = peak(times, mode)
    late = (times > when + RINGDOWN[0]) & (times < when + RINGDOWN[1])
    frequency = -np.polyfit(times[late], np.unwrap(np.angle(mode[late])), 1)[0]
    decay = -np.polyfit(times[late], np.log(np.abs(mode[late])), 1)[0]
    balance = summary["radiation"][-1]["energy"] / (summary["adm_mass"] - remnant["mass"])
    values = [summary["adm_mass"], remnant["mass"], remnant["spin"], height, frequency, decay, balance]
    return dict(zip(REFERENCE, values, strict=True))


def misses(run: Path) -> list[str]:
    """Prints each figure, and returns the names of those that are too far off."""
    missed = []
    for name, value in figures(run).items():
        reference, share = REFERENCE[name]
        print(f"{name}: {value:.6f}, off by {value / reference - 1:+.3%}")
        if not abs(value / reference - 1) <= share:
            missed.append(name)
    return missed


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        keys = ["--set=grid.cells=[48,24,24]", "--set=time.end=108"]
        subprocess.run([sys.argv[1], "run", "qc0", *keys, "--out", name], check=True)
        missed = misses(Path(name))
    assert not missed, missed


if __name__ == "__main__":
    main()
