#!/usr/bin/env bash
# The tests that the README's command leaves out, since they take long to run or to build.
set -euo pipefail
cd "$(dirname "$0")/.."

# With the whole workspace's features, all that the README's command has built is used again.
tests=(cargo test --release --workspace --exclude ctnr-systems --exclude ctnr-python)
"${tests[@]}" --lib --test ricci
"${tests[@]}" --test suite -- --ignored
