"""Typesets every shipped system, and one with awkward names and sizes. Usage: check_latex.py CTNR"""

import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

COMPLAINT = re.compile(r"^(!|Overfull|Missing character|LaTeX (Font )?Warning).*", re.MULTILINE)

# Latin, Greek, Cyrillic, the letter-like signs, the mathematical alphabets, and some with no font.
SCRIPTS = [(0xAA, 0x17F), (0x370, 0x45F), (0x2100, 0x2138), (0x1D400, 0x1D7CB), (0x4E00, 0x4E07)]


def awkward_system() -> str:
    letters = [chr(code) for low, high in SCRIPTS for code in range(low, high + 1) if chr(code).isalpha()]
    marked = [f"q{chr(code)}" for code in range(0x300, 0x370)]
    names = [*letters, *marked, "q" + "\u0302" * 300, "long" * 40, "场" * 40, "φ_1", "ρ_max", "Größe"]
    wide = " + ".join(f"{number} * sin(ϕ_1 + {number})" for number in range(2, 22))
    return f"""system awkward_ж {{
        {" ".join(f"param {name} = 1;" for name in names)}
        option é = "50% & \\input{{x}} {"wide" * 40}" {{ }}
        field ϕ_1; field üü[_α]; field {"wide" * 40};
        let root = sqrt({wide}) / ({wide})^2 * 2^({wide});
        let nested = {"1 / (1 + " * 60} ϕ_1 {")" * 60};
        solve ϕ_1 from d(ϕ_1, _0 _0) = d(ϕ_1, _1 _1) / 2e-7 - (ϕ_1 / 1e20)^ρ_max * {"long" * 40};
        solve üü[_α] from d(üü[_α], _0 _0) = -Größe * üü[_α] * {"wide" * 40};
    }}"""


def ctnr(*arguments: str) -> str:
    return subprocess.run([sys.argv[1], *arguments], stdout=subprocess.PIPE, text=True, check=True).stdout


def shipped_systems() -> list[str]:
    listed = ctnr("list").split("systems:\n")[1].split("solutions:\n")[0]
    return [line.split()[0] for line in listed.splitlines()]


def complaints(system: str, dimension: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "page.tex").write_text(ctnr("generate", system, "--dim", dimension, "--lang", "latex"))
        command = ["pdflatex", "-draftmode", "-interaction=batchmode", "-no-shell-escape", "page.tex"]
        status = subprocess.run(command, cwd=folder, capture_output=True, check=False).returncode
        log = Path(folder, "page.log").read_text(errors="replace")
    found = [match[0] for match in COMPLAINT.finditer(log)]
    if status != 0:
        found.append(f"pdflatex ended with status {status}")
    return [f"{system} in {dimension}: {line}" for line in found]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        awkward = Path(folder, "awkward.ctnr")
        awkward.write_text(awkward_system(), encoding="utf-8")
        systems = [*shipped_systems(), str(awkward)]
        assert "bssn" in systems
        jobs = [pool.submit(complaints, system, dim) for system in systems for dim in ["1+1", "3+1"]]
        found = [line for job in jobs for line in job.result()]
    if found:
        sys.exit("\n".join(found))
    print(f"{len(jobs)} documents are typeset with no error and no overfull line")


if __name__ == "__main__":
    main()
