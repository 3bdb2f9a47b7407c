#!/usr/bin/env bash
# Installs the Python package from the last commit's git URL, and from the wheel that this leaves in target/wheels.
# Each goes in a new environment outside the checkout, and is used where there is no Rust.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

without_rust() {
  env PATH="$work/$1/bin" CTNR_COARSE=1 PYTHONDONTWRITEBYTECODE=1 "${@:2}"
}

use() {
  without_rust "$1" ctnr run gauge_wave --out "$1-run"
  for notebook in "$checkout"/notebooks/*.ipynb; do
    if grep -q '"output_type"' "$notebook"; then echo "$notebook has outputs" && exit 1; fi
    cp "$notebook" .
    without_rust "$1" jupyter-execute "$(basename "$notebook")"
  done
}

# The dependencies that are built already are kept, and ctnr itself is built from the clone.
rm -rf "$checkout/target/wheels"
python3 -m venv git
CARGO_TARGET_DIR=$checkout/target git/bin/pip install -q "git+file://$checkout" ipykernel matplotlib nbclient
use git

wheels=("$checkout"/target/wheels/*-abi3-*.whl)
python3 -m venv wheel
wheel/bin/pip install -q "${wheels[0]}[notebooks]" nbclient
use wheel
wheel/bin/pip install -q h5py kuibit pytest yt
without_rust wheel pytest -q -p no:cacheprovider "$checkout/python/tests"
echo 'the git URL and the wheel both work'
