#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# tools/test_on_conda.sh [ARGS]: ./dev test ARGS, on conda-forge's GNU Radio. It needs micromamba.
# The environment stays in build/conda; remove that to get conda-forge's newest.
set -euo pipefail
root=$(dirname "$(dirname "$(readlink -f "$0")")")
unset CONDA_PREFIX PYTHONPATH GRC_BLOCKS_PATH
# shellcheck source=tools/setup.sh
source "$root/tools/setup.sh"
command -v micromamba >/dev/null || fail "this needs micromamba"
need run test hdl synthesis # tshark, Xvfb, the HDL tools and HackRF's module are the system's

prefix=$root/build/conda/env
build=$root/build/conda/build
system_python=$prefix/bin/python
from_forge=(--yes --quiet --prefix "$prefix" --override-channels --channel conda-forge)
for_tests=(gnuradio-uhd pytest pytest-xdist pytest-timeout pysoundfile jsonschema defusedxml)
lists=("$root"/tools/requirements-{conda,run,test,hdl}.txt)

wanted() { cat "${lists[@]}" && echo "${for_tests[*]}"; }

make_environment() {
    local action=create
    [[ ! -d $prefix/conda-meta ]] || action=install
    say "installing into build/conda/env"
    micromamba "$action" "${from_forge[@]}" --file "${lists[0]}" "${for_tests[@]}"
    micromamba install "${from_forge[@]}" --freeze-installed soapysdr-module-uhd 2>/dev/null || true
    cat "${lists[@]:1}" | "$system_python" -m pip install --quiet --root-user-action ignore --no-deps -r /dev/stdin
    wanted >"$prefix/wanted.txt"
}

wanted | cmp -s - "$prefix/wanted.txt" || locked make_environment
[[ -f $prefix/lib/uhd/modules/libsoapySupport.so ]] ||
    say "soapysdr-module-uhd could not be installed, so the tests of --source uhd will fail"

set +u # the packages' activation scripts read unset variables
eval "$(micromamba shell activate --shell bash --prefix "$prefix")"
set -u
# shellcheck disable=SC2119
build_project
(($#)) || set -- --numprocesses "${CMAKE_BUILD_PARALLEL_LEVEL:-auto}" --dist loadfile \
    --max-worker-restart 0 "$root/tests"
PYTHONPATH=$build/python GRC_BLOCKS_PATH=$root/grc OPENBLAS_NUM_THREADS=1 \
    exec "$system_python" -m pytest -c "$root/pyproject.toml" "$@"
