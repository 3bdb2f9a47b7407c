#!/usr/bin/env python3
"""Times ctnr and its peers back to back, on one thread, and prints a table of the best samples.

Usage: benches/compare.py [ROUNDS]. The first call installs and builds the peers, in a few minutes.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
WAVE = "oblique_gauge_wave"
MOVING = "system=bssn gauge.lapse=1+log gauge.shift=gamma_driver"

# The work; the case, its cells along each axis, its steps and more keys; the peer, and its calls a step.
ROWS = [
    ("`bssn`, moving punctures, 64³", WAVE, 64, 24, MOVING, "bssn 4", 4),
    ("`bssn`, harmonic, zero shift, 64³", WAVE, 64, 24, "system=bssn", "bssn 4", 4),
    ("`einstein`, zero shift, 64³", WAVE, 64, 64, "", "bssn 2", 4),
    ("`einstein`, with a shift, 64³", WAVE, 64, 32, "gauge.shift=prescribed", "bssn 2", 4),
    ("`yee`, 64³", "plane_wave", 64, 1024, "", "yee 64", 1),
    ("`yee`, 256³", "plane_wave", 256, 32, "", "yee 256", 1),
]


def step(case: str, cells: int, steps: int, keys: str, threads: int = 1) -> dict[str, float]:
    fixed = [f"grid.cells={[cells] * 3}", f"time={{end={steps / 4 / cells}}}", "output.report_every=4096"]
    with tempfile.TemporaryDirectory() as folder:
        command = [
            str(CHECKOUT / "target/release/ctnr"),
            "run",
            case,
            "--out",
            folder,
            f"--threads={threads}",
        ]
        subprocess.run(
            command + [f"--set={key}" for key in fixed + keys.split()], check=True, capture_output=True
        )
        summary: dict[str, float] = json.loads((Path(folder) / "summary.json").read_text())
    return summary


def peer(arguments: str) -> float:
    printed = subprocess.check_output([CHECKOUT / "benches/peers/measure", *arguments.split()], text=True)
    return float(printed.split()[0])


def main() -> None:
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    subprocess.run(["cargo", "build", "-q", "--release"], cwd=CHECKOUT, check=True)
    print("| Step | ctnr, ns a cell | Peer, ns a cell | Ratio | Sweeps | Bytes a cell |")
    print("| --- | --- | --- | --- | --- | --- |")
    for work, case, cells, steps, keys, arguments, calls in ROWS:
        pairs = [(calls * peer(arguments), step(case, cells, steps, keys)) for _ in range(rounds)]
        theirs = min(pair[0] for pair in pairs)
        best = min((pair[1] for pair in pairs), key=lambda summary: summary["ns_per_cell_step"])
        ours, sweeps, size = (best[key] for key in ("ns_per_cell_step", "sweeps_per_step", "bytes_per_cell"))
        print(
            f"| {work} | {ours:.4g} | {theirs:.4g} | {theirs / ours:.2f} | {sweeps:.1f} | {size:.0f} |",
            flush=True,
        )
    one, two = (min(step(WAVE, 96, 16, "", n)["ns_per_cell_step"] for _ in range(rounds)) for n in (1, 2))
    print(
        f"\n`einstein` on 96³: {one:.0f} ns on one thread and {two:.0f} ns on two, a ratio of {one / two:.2f}"
    )


if __name__ == "__main__":
    main()
