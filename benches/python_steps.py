#!/usr/bin/env python3
"""Times steps from Python against those of the command, on 32³. It needs the package to be installed."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ctnr

CELLS = 32
ROUNDS = 7
WORK = [
    ("oblique_gauge_wave", "bssn", 32),
    ("oblique_gauge_wave", "einstein", 32),
    ("plane_wave", "yee", 4096),
]


def of_command(case: str, changes: dict[str, object], threads: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        flags = [f"--set={key}={value}" for key, value in changes.items()]
        command = [sys.executable, "-m", "ctnr", "run", case, f"--out={folder}", f"--threads={threads}"]
        subprocess.run(command + flags, check=True, capture_output=True)
        return float(json.loads(Path(folder, "summary.json").read_text())["ns_per_cell_step"])


def of_python(case: str, changes: dict[str, object], threads: int, counts: list[int]) -> tuple[float, float]:
    """The time in all, and what of it was added to the steps of this same run, which noise hardly changes."""
    run = ctnr.Simulation(case, set=changes, threads=threads, progress=False)
    start = time.perf_counter()
    for count in counts:
        run.step(count)
    whole = (time.perf_counter() - start) * 1e9 / (sum(counts) * CELLS**3)
    return whole, whole / run.summary["ns_per_cell_step"] - 1


def main() -> None:
    print("| System | Threads | The command, ns | `step(n)` | Added | n times `step()` | Added |")
    print("| --- " * 7 + "|")
    for case, system, steps in WORK:
        changes: dict[str, object] = {
            "system": system,
            "grid.cells": [CELLS] * 3,
            "time.courant": 0.25,
            "time.end": steps / 4 / CELLS,
            "output.report_every": 10**6,
        }
        for threads in 1, 2:
            samples = [
                (
                    of_command(case, changes, threads),
                    of_python(case, changes, threads, [steps]),
                    of_python(case, changes, threads, [1] * steps),
                )
                for _ in range(ROUNDS)
            ]
            own, *calls = map(min, zip(*samples, strict=True))
            cells = " | ".join(f"{whole / own:.2f} | {added:.1%}" for whole, added in calls)
            print(f"| `{system}` | {threads} | {own:.3g} | {cells} |")


if __name__ == "__main__":
    main()
