#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Tries ways to install the committed tree, each in a scratch folder and with every extra:
#   tools/try_installs.sh [cmake] [pip] [wheel] [git] [deb] [conda]      (default: all)
# "conda" needs micromamba.
# shellcheck disable=SC2317
set -euo pipefail
root=$(dirname "$(dirname "$(readlink -f "$0")")")
# shellcheck source=tools/setup.sh
source "$root/tools/setup.sh"
need run hdl packaging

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
# Amaranth's Yosys takes long to fill its cache, and the checks have a new HOME.
export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache}
version=$(sed -n 's/^version = "\(.*\)"/\1/p' source/pyproject.toml)

quietly() { "$@" >log 2>&1 || { tail -n 40 log && return 1; }; }

# check PREFIX PYTHON [PYTHON_WITH_EXTRAS]: the command, the import, grcc and each extra, from
# outside the checkout.
check() (
    prefix=$1 interpreter=$2 with_extras=${3:-$2}
    HOME=$(mktemp -d -p "$scratch")
    cp "$prefix"/share/gnuradio/examples/wlan/{example.cf32,replay.grc} "$HOME"
    cd "$HOME"
    [[ $("$prefix/bin/gr_wlan" --version) == "gr_wlan $version" ]]
    [[ $("$prefix/bin/gr_wlan" decode example.cf32 | wc -l) == 17 ]]
    quietly "$prefix/bin/gr_wlan" doctor --fix
    quietly "$prefix/bin/gr_wlan" doctor
    "$interpreter" -c 'from gnuradio import wlan; wlan.receiver(), wlan.transmitter()'
    quietly "$interpreter" "$(command -v grcc)" replay.grc
    [[ $("$interpreter" replay.py | grep -c Mb/s) == 17 ]]
    "$with_extras" "$prefix/bin/gr_wlan" doctor | grep '^ok *Libraries' >/dev/null
    quietly "$with_extras" "$scratch/source/tools/use_extras.py" "$prefix/bin/gr_wlan"
)

# What GNU Radio stands on, and pip must leave alone.
numpy_and_qt() { "$1" -c 'import numpy, PyQt5; print(numpy.__version__, numpy.__file__, PyQt5.__file__)'; }

# follow_doctor PREFIX: installs the missing libraries by the command that the doctor prints.
follow_doctor() {
    local advice
    advice=$("$1/bin/gr_wlan" doctor | sed -n '/^note *Libraries/{n;s/^ *fix: //;s/, and run .*//;p}') || true
    quietly bash -c "$advice"
}

# Sets $with_extras, for a PREFIX of the system's Python. Debian's refuses pip, so it is a venv's.
add_extras() {
    with_extras=$scratch/extras/venv/bin/python
    [[ ! -x $with_extras ]] || return 0
    mkdir extras
    (cd extras && follow_doctor "$1")
    [[ -x $with_extras ]] || with_extras=$system_python # it lacked nothing
    [[ $(numpy_and_qt "$with_extras") == "$(numpy_and_qt "$system_python")" ]]
}

# link_to PREFIX [COMMAND...]: builds and runs a project that was written for 0.1, inside COMMAND.
link_to() {
    rm -rf consumer
    quietly "${@:2}" cmake -S source/tests/consumer -B consumer "-DCMAKE_PREFIX_PATH=$1"
    quietly "${@:2}" cmake --build consumer
    [[ $(consumer/plain <source/examples/example.cf32 | wc -l) == 17 ]]
    consumer/released
    consumer/wide <source/examples/wide_5210MHz_80Msps.cf32
}

# Built once; each later prefix only links again.
configure() {
    quietly cmake -S source -B source/build "-DCMAKE_INSTALL_PREFIX=$1" \
        "-DCMAKE_CXX_COMPILER_LAUNCHER=$root/tools/ccache_from.sh;$scratch/source/build"
}

try_cmake() {
    export PYTHONUSERBASE=$scratch/prefix # a prefix that Python searches, as it does ~/.local
    configure "$PYTHONUSERBASE"
    quietly make -C source/build -j "$CMAKE_BUILD_PARALLEL_LEVEL" install
    add_extras "$PYTHONUSERBASE"
    check "$PYTHONUSERBASE" "$system_python" "$with_extras"
    link_to "$PYTHONUSERBASE"
    quietly make -C source/build uninstall
    [[ -z $(find "$PYTHONUSERBASE" -name '*wlan*') ]]
    unset PYTHONUSERBASE
}

pip_into_new_environment() {
    rm -rf venv source/build-pip
    "$system_python" -m venv --system-site-packages venv
    CXX=${CXX:-c++} quietly venv/bin/pip install "$@"
    [[ $(numpy_and_qt venv/bin/python) == "$(numpy_and_qt "$system_python")" ]]
    check "$scratch/venv" "$scratch/venv/bin/python"
}

try_pip() { pip_into_new_environment "./source[all]"; }

try_git() { pip_into_new_environment "gr-wlan[instruments,plots,dask,hdl] @ git+file://localhost$scratch/source"; }

try_wheel() {
    CXX=${CXX:-c++} quietly "$python" -m pip wheel --no-deps --wheel-dir wheels ./source
    # The newest of each library, as where the system has none. The newest of all need another numpy.
    pip_into_new_environment --upgrade --upgrade-strategy eager "$(echo wheels/*.whl)[all]"
}

try_deb() {
    configure /usr
    quietly make -C source/build -j "$CMAKE_BUILD_PARALLEL_LEVEL" package
    dpkg-deb --field source/build/*.deb Depends | grep 'gnuradio (>= 3.10.5).*libgnuradio-runtime' >/dev/null
    local optional # named, as apt passes over those that do not exist
    read -ra optional <<<"$(dpkg-deb --field source/build/*.deb Recommends Suggests | cut -d: -f2 | tr ',\n' ' ')"
    quietly apt-get install --simulate ./source/build/*.deb "${optional[@]}"
    dpkg-deb --extract source/build/*.deb unpacked
    export PYTHONPATH=$scratch/unpacked/usr/lib/python3/dist-packages
    add_extras "$scratch/unpacked/usr"
    check "$scratch/unpacked/usr" "$system_python" "$with_extras"
    unset PYTHONPATH
}

try_conda() {
    quietly micromamba create --yes --prefix "$scratch/conda" --override-channels --channel conda-forge \
        --file source/tools/requirements-conda.txt
    local before inside=(micromamba run --prefix "$scratch/conda")
    quietly "${inside[@]}" cmake -S source -B conda-build -G Ninja "-DCMAKE_INSTALL_PREFIX=$scratch/conda"
    quietly "${inside[@]}" cmake --build conda-build --target install
    before=$(numpy_and_qt conda/bin/python)
    follow_doctor "$scratch/conda"
    [[ $(numpy_and_qt conda/bin/python) == "$before" ]]
    PATH=$scratch/conda/bin:$PATH check "$scratch/conda" "$scratch/conda/bin/python"
    link_to "$scratch/conda" "${inside[@]}"
}

(($#)) || set -- cmake pip wheel git deb conda
for name in "$@"; do
    declare -F "try_$name" >/dev/null || fail "there is no way to install called $name"
    say "installing by $name"
    "try_$name"
    echo "$name: ok at $SECONDS s"
done
