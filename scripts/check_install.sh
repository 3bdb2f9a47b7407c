#!/usr/bin/env bash
# Installs the last commit from its git URL and from its packages, and uses each outside the checkout.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
source "$checkout/scripts/unoptimised.sh"

# The 1+1 kernels alone keep the two builds short.
features=(--no-default-features --features shipped,dim1)

use() {
  mkdir "$work/$1/empty" && cd "$work/$1/empty"
  ../bin/ctnr list | grep report.html
  ../bin/ctnr run gauge_wave --out run
  ../bin/ctnr report run
  (../bin/ctnr run plane_wave 2>&1 || true) | grep '`dim3`'
}

# Cargo would take what an earlier run built from the packages for a build of this commit.
(cd "$checkout" && for crate in ctnr ctnr-*; do cargo clean -q --release -p "$crate"; done)
cargo install -q --locked --git "file://$checkout" --root "$work/git" "${features[@]}" ctnr
(use git)

# A new crate depends on the commit that was installed, and cargo finds all of ctnr there.
"$work/git/bin/ctnr" new "$work/wave"
grep -F "git = \"file://$checkout\", rev = \"$(git -C "$checkout" rev-parse HEAD)\"" "$work/wave/Cargo.toml"
(cd "$work/wave" && cargo tree -q --prefix none) | grep '^ctnr-codegen .*(file://'

# Unpacked, the packages stand in for the registry that they would be published to.
rm -rf "$CARGO_TARGET_DIR/package"
cargo package -q --workspace --exclude ctnr-python --no-verify --allow-dirty --manifest-path "$checkout/Cargo.toml"
mkdir "$work/unpacked" && cd "$work/unpacked"
# With the packages' old dates, cargo would keep what the build script found for the git URL.
for package in "$CARGO_TARGET_DIR"/package/*.crate; do tar xzmf "$package"; done
patches=()
for folder in ctnr-[a-z]*; do patches+=(--config "patch.crates-io.${folder%-*}.path='$PWD/$folder'"); done
rm ctnr-[0-9]*/Cargo.lock
cargo install -q --path ctnr-[0-9]* --root "$work/packaged" "${features[@]}" "${patches[@]}"
(use packaged)

# A package is no checkout, so `new` asks for one.
status=0
"$work/packaged/bin/ctnr" new "$work/asked" 2>"$work/message" || status=$?
[[ $status == 2 && ! -e $work/asked ]]
grep -e '--ctnr-path.*--ctnr-git' "$work/message"
"$work/packaged/bin/ctnr" new "$work/asked" --ctnr-git "file://$checkout"
echo 'both installations work'
