#!/usr/bin/env bash
# Runs odd and thin grids under valgrind, to see kernels overrun their rows. Usage: check_memory.sh CTNR
set -euo pipefail
ctnr=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Each array and each block of scratch becomes an exact allocation, with a forbidden zone around it.
export CTNR_GUARD=1
valgrind=(valgrind --quiet --error-exitcode=99 --exit-on-first-error=yes --redzone-size=4096
  --partial-loads-ok=no --undef-value-errors=no)

# Usage: check THREADS CASE CELLS END [KEY=VALUE]...
check() {
  local threads=$1 case=$2 cells=$3 end=$4 keys=() key
  for key in "grid={cells=$cells}" "time.end=$end" "${@:5}"; do keys+=(--set "$key"); done
  echo "$case on $cells, $threads thread(s) ${*:5}"
  "${valgrind[@]}" "$ctnr" run "$case" --threads "$threads" --out "$work/out" --overwrite \
    "${keys[@]}" >"$work/log" 2>&1 || { cat "$work/log"; exit 1; }
}

# Implicit steps.
check 1 gauge_wave [13] 0.04
check 1 constraint_boundary [15] 0.03 solver.precompiled=false
check 1 gauge_wave [8,1] 0.05 boundary.y=exact solver.interpret=true
check 2 gauge_wave [11,7,5] 0.02 boundary.z=exact
# Runge–Kutta.
check 1 gauge_wave [7,3] 0.03 system=bssn boundary.y=exact solver.vector_path=scalar
check 2 gauge_wave [9,5,5] 0.02 system=bssn boundary.x=outgoing solver.precompiled=false
check 2 gauge_wave [12,3] 0.03 system=bssn 'refine=[{centre=[0.1,0.5],radius=0.2}]' boundary.y=reflect
# A root whose later steps are skipped.
check 1 alfven_wave [9,5,6] 0.04
# Explicit steps. The last grid is large enough to be shared among threads.
check 1 plane_wave [1,5,3] 0.2
check 1 plane_wave [15,2,3] 0.06 boundary.x=outgoing boundary.y=reflect boundary.z=exact
check 2 plane_wave [33,27,25] 0.03 boundary.x=reflect solver.precompiled=false
echo 'no kernel overruns its rows'
