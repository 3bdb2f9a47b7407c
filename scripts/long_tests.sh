#!/usr/bin/env bash
# The tests that the README's command leaves out, since they take long to run or to build.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo test --release --workspace --test ricci
cargo test --release --workspace --test suite -- --ignored
