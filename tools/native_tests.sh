#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Builds lib/phy alone and runs tests/native: "sanitize" under AddressSanitizer and
# UndefinedBehaviorSanitizer, "aarch64" cross-compiled under qemu.
set -euo pipefail
root=$(dirname "$(dirname "$(readlink -f "$0")")")
# shellcheck source=tools/setup.sh
source "$root/tools/setup.sh"
need native

(($#)) || set -- sanitize aarch64
for name in "$@"; do
    runner=()
    case $name in
    sanitize)
        rounds=150
        options=("-DCMAKE_CXX_FLAGS=-O1 -g1 -D_GLIBCXX_ASSERTIONS -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all")
        ;;
    aarch64)
        rounds=15
        options=(-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CXX_FLAGS=-O2
            -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_EXE_LINKER_FLAGS=-static)
        runner=(qemu-aarch64)
        ;;
    *) fail "choose sanitize or aarch64, not $name" ;;
    esac
    say "lib/phy: $name"
    build=$root/build/native-$name
    cmake -S "$root/tests/native" -B "$build" -G Ninja "${options[@]}" --log-level=WARNING >/dev/null
    ninja -C "$build" -j "$(nproc)" --quiet
    "${runner[@]}" "$build/native_tests" "$root/examples/example.cf32" \
        "$root/examples/ac_5210MHz_80Msps.cf32" "$root/examples/b_and_g_2437MHz_20Msps.cf32" \
        "$root/examples/ax_5180MHz_20Msps.cf32" "$root/examples/mimo_5210MHz_80Msps.cf32" \
        "${FUZZ_ROUNDS:-$rounds}"
done
