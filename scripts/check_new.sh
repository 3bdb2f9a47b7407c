#!/usr/bin/env bash
# Makes a crate outside the checkout, then builds, runs, tests and edits it.
# Usage: check_new.sh CTNR, for a binary that was built from this checkout
set -euo pipefail
ctnr=$(realpath "$1")
checkout=$(cd "$(dirname "$0")/.." && pwd -P)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
source "$checkout/scripts/unoptimised.sh"

"$ctnr" new "$work/my-wave"
cd "$work/my-wave"
grep -qF "ctnr = { path = \"$checkout\"" Cargo.toml
cargo test -q --release
# No code is generated for this path, so only the macro can keep the interpreter out.
run=(cargo run -q --release -- run cases/my_wave.toml --set solver.vector_path=scalar)
"${run[@]}" --out first
grep -v '"interpreter"' first/summary.json | grep -q vector_path

# An edit is picked up, and the snapshot notices it.
sed -i 's/mass^2 \* phi/mass^2 * sin(phi)/' my_wave.ctnr
"${run[@]}" --out second
[[ $(grep checksum first/summary.json) != $(grep checksum second/summary.json) ]]
if cargo test -q --release --test snapshot >/dev/null 2>&1; then exit 1; fi

# Generated Rust can stand in for the macro.
"$ctnr" generate my_wave.ctnr --dim 1+1 --lang rust >src/my_wave.rs
cp src/lib.rs lib.rs.kept && echo 'pub mod my_wave;' >src/lib.rs
"${run[@]}" --out third
[[ $(grep -E 'checksum|vector_path' second/summary.json) == $(grep -E 'checksum|vector_path' third/summary.json) ]]
cat lib.rs.kept >src/lib.rs

# A binary for 1+1 alone refuses 2+1, and names the feature.
only=(cargo run -q --release --no-default-features --features dim1 -- run cases/my_wave.toml)
"${only[@]}"
("${only[@]}" --set 'grid={cells=[8,8]}' 2>&1 || true) | grep -q '`dim2`'
echo 'a new crate works'
