#!/usr/bin/env python3
"""Times ctnr and its peers back to back, and prints the tables of docs/speed.md.

The first call installs and builds the peers, in a few minutes.
"""

import argparse
import json
import math
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

CHECKOUT = Path(__file__).resolve().parent.parent
CTNR = CHECKOUT / "target/release/ctnr"
WAVE = "oblique_gauge_wave"


class Work(NamedTuple):
    title: str
    system: str
    options: list[str]
    cells: int
    steps: int
    peer: str
    peer_calls: int


WORK = [
    Work("`bssn`, moving punctures", "bssn", ["lapse=1+log", "shift=gamma_driver"], 64, 24, "bssn 4", 4),
    Work("`bssn`, harmonic, zero shift", "bssn", [], 64, 24, "bssn 4", 4),
    Work("`einstein`, zero shift", "einstein", [], 64, 64, "bssn 2", 4),
    Work("`einstein`, with a shift", "einstein", ["shift=prescribed"], 64, 64, "bssn 2", 4),
    Work("`yee`", "yee", [], 64, 1024, "yee 64", 1),
    Work("`yee`", "yee", [], 256, 64, "yee 256", 1),
]


def output(*command: str | Path, folder: Path = CHECKOUT) -> str:
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def seconds(*command: str | Path, folder: Path = CHECKOUT) -> float:
    start = time.perf_counter()
    output(*command, folder=folder)
    return time.perf_counter() - start


def peer(arguments: str) -> list[float]:
    return [float(word) for word in output(CHECKOUT / "benches/peers/measure", *arguments.split()).split()]


def run(case: str, keys: list[str], threads: int = 1) -> dict[str, float]:
    """The summary of a run, also of one that fails."""
    with tempfile.TemporaryDirectory() as folder:
        flags = [f"--set={key}" for key in [*keys, "output.report_every=4096"]]
        subprocess.run(
            [CTNR, "run", case, "--out", folder, f"--threads={threads}", *flags],
            capture_output=True,
            check=False,
        )
        summary: dict[str, float] = json.loads((Path(folder) / "summary.json").read_text())
    return summary


def step(work: Work, threads: int = 1) -> dict[str, float]:
    keys = [
        f"system={work.system}",
        f"grid.cells={[work.cells] * 3}",
        f"time={{end={work.steps / 4 / work.cells}}}",
    ]
    keys += [f"gauge.{option}" for option in work.options]
    summary = run("plane_wave" if work.system == "yee" else WAVE, keys, threads)
    if summary["steps"] != work.steps:
        raise SystemExit(f"{work.title} failed: {summary}")
    return summary


def operations(work: Work, sweeps: float) -> float:
    """Floating-point operations for each cell and step, from the listing."""
    options = [f"--option={option}" for option in work.options]
    listing = output(CTNR, "generate", work.system, "--lang=listing", *options)
    calls = {"every sweep": sweeps, "stage": 4, "on request": 0}
    return sum(
        int(count) * next((times for words, times in calls.items() if words in kind), 1)
        for kind, count in re.findall(r"^kernel \S+ (.*); (\d+) operations", listing, re.MULTILINE)
    )


def steps(rounds: int) -> Iterator[str]:
    peak = peer("peak")[0]
    yield "| Step | Cells | ctnr, ns | Peer, ns | Ratio | Sweeps | Operations | Share of peak | Bytes |"
    yield "| --- " * 9 + "|"
    for work in WORK:
        pairs = [(work.peer_calls * peer(work.peer)[0], step(work)) for _ in range(rounds)]
        theirs = min(pair[0] for pair in pairs)
        best = min((pair[1] for pair in pairs), key=lambda summary: summary["ns_per_cell_step"])
        ours, sweeps, size = (best[key] for key in ("ns_per_cell_step", "sweeps_per_step", "bytes_per_cell"))
        count = operations(work, sweeps)
        yield (
            f"| {work.title} | {work.cells}³ | {ours:.4g} | {theirs:.4g} | {theirs / ours:.2f} "
            f"| {sweeps:.1f} | {count:.0f} | {count / ours / peak:.0%} | {size:.0f} |"
        )
    yield f"\nThe peak is {peak} GFLOP/s."


def threads(rounds: int) -> Iterator[str]:
    work = WORK[2]._replace(cells=96, steps=24)
    samples = [[step(work, count)["ns_per_cell_step"] for count in (1, 2)] for _ in range(rounds)]
    one, two = map(min, zip(*samples, strict=True))
    yield f"`einstein` on 96³: {one:.0f} ns on one thread and {two:.0f} ns on two, a ratio of {one / two:.2f}"


def final_error(summary: dict[str, float]) -> float:
    return summary["error"] if str(summary["status"]) == "completed" else math.inf


def accuracy(rounds: int) -> Iterator[str]:
    """A grid on which the gauge wave has an error just below 1e-3 after ten crossings."""
    yield "| System | Order | Cells | Error | Stepping, s |"
    yield "| --- " * 5 + "|"
    systems = [("einstein", 2), ("einstein_meier", 2), ("einstein_harmonic", 2), ("bssn", 2), ("bssn", 4)]
    for system, order in systems:
        keys = [f"system={system}", f"grid.order={order}"]
        cells = 24
        while (error := final_error(run("gauge_wave", [*keys, f"grid.cells=[{cells}]"]))) >= 1e-3:
            cells = math.ceil(cells * min(2, (error / 1e-3) ** (1 / order)))
        samples = [run("gauge_wave", [*keys, f"grid.cells=[{cells}]"]) for _ in range(rounds)]
        best = min(sample["ns_per_cell_step"] * sample["steps"] for sample in samples) * cells / 1e9
        yield f"| `{system}` | {order} | {cells} | {error:.2e} | {best:.2g} |"


def builds(rounds: int) -> Iterator[str]:
    """A new crate holds a copy of `bssn`, and each edit changes a term in its largest kernel."""
    crate, run_it = CHECKOUT / "target/edited", ["cargo", "run", "-q", "--release"]
    shutil.rmtree(crate / "crate", ignore_errors=True)
    output(CTNR, "new", crate / "crate/edited", "--ctnr-path", CHECKOUT)
    source = output(CTNR, "show", "systems/bssn").replace("system bssn", "system edited")
    case = ["--", "run", WAVE, "--set=system=edited", "--set=grid.cells=[8,8,8]", "--set=time.end=0.1"]

    def edit(number: int) -> float:
        (crate / "crate/edited/edited.ctnr").write_text(source.replace("K^2 / 3", f"K^2 / 3.00{number}"))
        return seconds(*run_it, f"--target-dir={crate / 'target'}", *case, folder=crate / "crate/edited")

    whole = min([edit(number) for number in range(rounds + 1)][1:])
    generating = min(seconds(CTNR, "generate", "bssn", "--option=shift=gamma_driver") for _ in range(rounds))
    theirs = peer("build")
    yield "| BSSN | ctnr, s | NRPy, s |"
    yield "| --- " * 3 + "|"
    yield f"| Generating 3+1 | {generating:.2f} | {theirs[0]:.0f} |"
    yield f"| From an edit to a result | {whole:.0f} | {sum(theirs):.0f} |"


def main() -> None:
    parts: dict[str, Callable[[int], Iterator[str]]] = {
        part.__name__: part for part in (steps, threads, accuracy, builds)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="samples of each; the best counts")
    parser.add_argument("--only", choices=parts, action="append", help="leave out the other parts")
    arguments = parser.parse_args()
    output("cargo", "build", "-q", "--release")
    for name in arguments.only or parts:
        for line in parts[name](arguments.rounds):
            print(line, flush=True)
        print()


if __name__ == "__main__":
    main()
