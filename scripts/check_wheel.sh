#!/usr/bin/env bash
# Installs the Python package from a wheel and from the last commit's git URL, each in a new environment
# outside the checkout, and uses it where there is no Rust. Usage: check_wheel.sh WHEEL
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
wheel=$(realpath "$1")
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

python3 -m venv wheel
wheel/bin/pip install -q "$wheel[notebooks]" nbclient
use wheel
wheel/bin/pip install -q h5py kuibit pytest yt
without_rust wheel pytest -q -p no:cacheprovider "$checkout/python/tests"

# The dependencies that are built already are kept, and ctnr itself is built from the clone.
python3 -m venv git
CARGO_TARGET_DIR=$checkout/target git/bin/pip install -q "git+file://$checkout" ipykernel matplotlib nbclient
use git
echo 'the wheel and the git URL both work'
