#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Tries ways to install the committed tree, each in a scratch folder:
#   tools/try_installs.sh [cmake] [pip] [wheel] [git] [deb] [conda]      (default: all)
# "conda" needs micromamba.
# shellcheck disable=SC2317
set -euo pipefail
root=$(dirname "$(dirname "$(readlink -f "$0")")")
# shellcheck source=tools/setup.sh
source "$root/tools/setup.sh"
need run packaging

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
set -E
trap 'say "failed: $BASH_COMMAND"' ERR
git clone --quiet "$root" "$scratch/source"
cd "$scratch"
unset PYTHONPATH GRC_BLOCKS_PATH
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=$scratch/source CCACHE_NOHASHDIR=1
export CCACHE_DIR=${CCACHE_DIR:-$(ccache --get-config cache_dir)}
# As deep in the tree as ./dev's build, so that pip, with the same compiler, hits its cache.
export SKBUILD_BUILD_DIR=build-pip

quietly() { "$@" >log 2>&1 || { tail -n 40 log && return 1; }; }

# check PREFIX PYTHON: the command, the import and grcc, from outside the checkout.
check() (
    prefix=$1 interpreter=$2
    HOME=$(mktemp -d -p "$scratch")
    cp "$prefix"/share/gnuradio/examples/wlan/{example.cf32,replay.grc} "$HOME"
    cd "$HOME"
    [[ $("$prefix/bin/gr_wlan" decode example.cf32 | wc -l) == 17 ]]
    quietly "$prefix/bin/gr_wlan" doctor --fix
    quietly "$prefix/bin/gr_wlan" doctor
    "$interpreter" -c 'from gnuradio import wlan; wlan.receiver(), wlan.transmitter()'
    quietly "$interpreter" "$(command -v grcc)" replay.grc
    [[ $("$interpreter" replay.py | grep -c Mb/s) == 17 ]]
)

# Built once; each later prefix only links again.
configure() {
    quietly cmake -S source -B source/build "-DCMAKE_INSTALL_PREFIX=$1" \
        "-DCMAKE_CXX_COMPILER_LAUNCHER=$root/tools/ccache_from.sh;$scratch/source/build"
}

try_cmake() {
    export PYTHONUSERBASE=$scratch/prefix # a prefix that Python searches, as it does ~/.local
    configure "$PYTHONUSERBASE"
    quietly make -C source/build -j "$CMAKE_BUILD_PARALLEL_LEVEL" install
    check "$PYTHONUSERBASE" "$system_python"
    quietly cmake -S source/tests/consumer -B consumer "-DCMAKE_PREFIX_PATH=$PYTHONUSERBASE"
    quietly make -C consumer
    [[ $(consumer/plain <source/examples/example.cf32 | wc -l) == 17 ]]
    consumer/released
    consumer/wide <source/examples/wide_5210MHz_80Msps.cf32
    quietly make -C source/build uninstall
    [[ -z $(find "$PYTHONUSERBASE" -name '*wlan*') ]]
    unset PYTHONUSERBASE
}

pip_into_new_environment() {
    rm -rf venv source/build-pip
    "$system_python" -m venv --system-site-packages venv
    CXX=${CXX:-c++} quietly venv/bin/pip install "$1"
    check "$scratch/venv" "$scratch/venv/bin/python"
}

try_pip() { pip_into_new_environment ./source; }

try_git() { pip_into_new_environment "git+file://$scratch/source"; }

try_wheel() {
    quietly "$python" -m pip wheel --no-deps --wheel-dir wheels ./source
    pip_into_new_environment wheels/*.whl
}

try_deb() {
    configure /usr
    quietly make -C source/build -j "$CMAKE_BUILD_PARALLEL_LEVEL" package
    dpkg-deb --field source/build/*.deb Depends | grep 'gnuradio (>= 3.10.5).*libgnuradio-runtime' >/dev/null
    quietly apt-get install --simulate ./source/build/*.deb
    dpkg-deb --extract source/build/*.deb unpacked
    PYTHONPATH=$scratch/unpacked/usr/lib/python3/dist-packages check "$scratch/unpacked/usr" "$system_python"
}

try_conda() {
    quietly micromamba create --yes --prefix "$scratch/conda" --override-channels --channel conda-forge \
        gnuradio-core=3.10.12 gnuradio-grc gnuradio-soapy cxx-compiler cmake ninja pkg-config \
        pybind11 libboost-devel gmp
    local inside=(micromamba run --prefix "$scratch/conda")
    quietly "${inside[@]}" cmake -S source -B conda-build -G Ninja "-DCMAKE_INSTALL_PREFIX=$scratch/conda"
    quietly "${inside[@]}" cmake --build conda-build --target install
    PATH=$scratch/conda/bin:$PATH check "$scratch/conda" "$scratch/conda/bin/python"
}

(($#)) || set -- cmake pip wheel git deb conda
for name in "$@"; do
    declare -F "try_$name" >/dev/null || fail "there is no way to install called $name"
    say "installing by $name"
    "try_$name"
    echo "$name: ok"
done
