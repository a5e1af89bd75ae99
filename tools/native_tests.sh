#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
set -euo pipefail

usage() {
    cat <<'END'
usage: tools/native_tests.sh [RUN...]      by default: sanitize blocks aarch64

  sanitize   tests/native under AddressSanitizer and UndefinedBehaviorSanitizer
  blocks     the tests in tests/native/sanitized.txt, with the blocks and bindings under those
  aarch64    tests/native, cross-compiled, under qemu
  threads    tests/native under ThreadSanitizer

FUZZ_ROUNDS sets how long the fuzzing is, and NATIVE_CASES chooses among the cases in
tests/native/main.cc. PYTHON_TESTS takes the place of sanitized.txt, as arguments to pytest.
END
}

root=$(dirname "$(dirname "$(readlink -f "$0")")")
# shellcheck source=tools/setup.sh
source "$root/tools/setup.sh"
cd "$root"

# compile TREE TARGETS CMAKE_OPTION...
compile() {
    build=$root/build/native-$1
    cmake -S tests/native -B "$build" -G Ninja -DCMAKE_BUILD_TYPE=None "${@:3}" >"$build.log" 2>&1 || {
        cat "$build.log"
        fail "cmake failed"
    }
    ninja -C "$build" -j "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --quiet "$2"
}

# try_cases ROUNDS [RUNNER...]
try_cases() {
    local cases
    read -ra cases <<<"${NATIVE_CASES:-}"
    "${@:2}" "$build/native_tests" examples/example.cf32 examples/ac_5210MHz_80Msps.cf32 \
        examples/b_and_g_2437MHz_20Msps.cf32 examples/ax_5180MHz_20Msps.cf32 \
        examples/mimo_5210MHz_80Msps.cf32 "${FUZZ_ROUNDS:-$1}" "${cases[@]}"
}

# One tree for both runs, as lib/phy takes twice as long to compile as the rest.
compile_sanitized() {
    need run native
    compile sanitize "$1" -DWITH_BLOCKS=ON "-DPYTHON_EXECUTABLE=$system_python" \
        "-DCMAKE_CXX_FLAGS=-O1 -g1 -D_GLIBCXX_ASSERTIONS -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
}

run_sanitize() {
    compile_sanitized native_tests
    try_cases 150
}

run_blocks() {
    need test
    compile_sanitized bindings
    local tests status=0 reports=$build/reports
    read -ra tests <<<"${PYTHON_TESTS:-$(grep -v '^#' tests/native/sanitized.txt | xargs)}"
    rm -rf "$reports"
    mkdir "$reports"
    # AddressSanitizer has to load first, and the C++ library with it, or no exception is caught.
    # Python frees little on exit, and its own pools would hide the bounds of its objects.
    # Reports go to files, so that one from a child counts even where its failure was expected.
    # Undefined behaviour gets its stack trace there only by aborting.
    LD_PRELOAD="$(c++ -print-file-name=libasan.so) $(c++ -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS="detect_leaks=0:malloc_context_size=8:handle_abort=1:log_path='$reports/asan'" \
    UBSAN_OPTIONS="print_stacktrace=1:abort_on_error=1:log_path='$reports/ubsan'" \
    PYTHONMALLOC=malloc PYTHONPATH=$build/python GRC_BLOCKS_PATH=$root/grc OPENBLAS_NUM_THREADS=1 \
        "$python" -m pytest --capture=sys -p no:cacheprovider "${tests[@]}" || status=$?
    if [[ -n $(ls -A "$reports") ]]; then
        cat "$reports"/*
        fail "a sanitizer has found a fault"
    fi
    return "$status"
}

run_aarch64() {
    need native
    compile aarch64 native_tests -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
        -DCMAKE_CXX_FLAGS=-O2 -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
        -DCMAKE_EXE_LINKER_FLAGS=-static
    try_cases 15 qemu-aarch64
}

run_threads() {
    need native
    compile threads native_tests "-DCMAKE_CXX_FLAGS=-O1 -g1 -fsanitize=thread"
    TSAN_OPTIONS=halt_on_error=1 try_cases 15
}

(($#)) || set -- sanitize blocks aarch64
for name in "$@"; do
    declare -F "run_$name" >/dev/null || {
        usage >&2
        exit 2
    }
done
for name in "$@"; do
    say "native tests: $name"
    "run_$name"
done
