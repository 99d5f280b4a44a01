#!/usr/bin/env bash
# Lints the search library for 64-bit Arm, and runs its kernel's tests there under qemu, with the NEON
# back end beside the portable one. That checks what it computes, and says nothing of its speed.
set -euo pipefail
cd "$(dirname "$0")/.."
target=aarch64-unknown-linux-gnu
work=${CARGO_TARGET_DIR:-$PWD/target}/ci/arm

if ! hash qemu-aarch64 aarch64-linux-gnu-gcc 2>/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
        qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross >/dev/null
fi
# Without `rustup target add`, a compiler and its library for Arm come from conda-forge.
if [ ! -d "$(rustc --print sysroot)/lib/rustlib/$target" ]; then
    [ -d "$work/rust" ] || micromamba create --yes --quiet --prefix "$work/rust" --no-deps \
        --override-channels --channel conda-forge \
        rust=1.94.0 rust-std-{x86_64,aarch64}-unknown-linux-gnu=1.94.0
    PATH=$work/rust/bin:$PATH
fi

export CARGO_TARGET_DIR=$work/target
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER='qemu-aarch64 -L /usr/aarch64-linux-gnu'
# Table files are the same on both, and building them under qemu would take minutes.
mkdir -p "$CARGO_TARGET_DIR/$target/tmp" "$work/../../tmp/tables"
ln -sfn "$work/../../tmp/tables" "$CARGO_TARGET_DIR/$target/tmp/tables"

flags=(--locked --ignore-rust-version --target "$target" --package taquin-search)
cargo clippy "${flags[@]}" -- -D warnings
cargo test "${flags[@]}" --test search -- every_back_end
