# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash disable=SC2154
# Installs what is missing and builds. Sourced with $root and $build set; writes to stderr only.

# Debian's packages for each job. What Debian lacks is in tools/requirements-JOB.txt.
declare -A packages=(
    [run]="gnuradio gnuradio-dev pybind11-dev g++ cmake ninja-build pkg-config python3-dev
           python3-venv python3-numpy python3-scipy python3-h5py python3-tqdm python3-matplotlib
           python3-zstandard"
    [grc]="gir1.2-gtk-3.0"
    [test]="python3-pytest python3-pytest-xdist python3-pytest-timeout python3-soundfile
            python3-distributed tshark libsoapysdr-dev python3-soapysdr gir1.2-gtk-3.0 xvfb xauth
            python3-jsonschema python3-defusedxml soapysdr-module-hackrf libhackrf-dev
            uhd-soapysdr verilator make"
    [hdl]="iverilog"
    [synthesis]="yosys"
    [routing]=""
    [lint]="clang-format clang-tidy shellcheck git"
    [native]="g++ cmake ninja-build g++-aarch64-linux-gnu qemu-user"
    [packaging]="ccache git make file dpkg-dev"
)

# The first python3 on the PATH is often not the one that GNU Radio was built for.
if [[ -n ${CONDA_PREFIX:-} && -x $CONDA_PREFIX/bin/gnuradio-config-info ]]; then
    system_python=$CONDA_PREFIX/bin/python
else
    system_python=/usr/bin/python3
fi
venv=$root/build/venv
python=$venv/bin/python

say() { echo "dev: $*" >&2; }

fail() {
    say "$@"
    exit 1
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        fail "there is no sudo here, so run this as root: $*"
    fi
}

# Runs a command while no other run in this checkout sets up or builds.
locked() {
    mkdir -p "$root/build"
    {
        flock 9
        "$@" 9>&- </dev/null >&2
    } 9>"$root/build/dev.lock"
}

install_debian_packages() {
    if [[ $system_python != /usr/bin/python3 ]] || ! command -v apt-get >/dev/null; then
        say "not using apt here; docs/install.md lists what must be installed"
        return
    fi
    local name installed missing=()
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n')
    for name in "$@"; do
        grep -qxF "installed $name" <<<"$installed" || missing+=("$name")
    done
    ((${#missing[@]})) || return 0
    say "installing with apt: ${missing[*]}"
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    # One unreachable third-party source must not stop the install.
    as_root "${apt[@]}" update || say "apt-get update failed; trying with the lists at hand"
    as_root "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >"$root/build/apt.log" ||
        fail "apt could not install them; see $root/build/apt.log"
}

install_pypi_packages() {
    local job=$1 wanted=$root/tools/requirements-$1.txt
    [[ -x $python ]] || "$system_python" -m venv --system-site-packages "$venv"
    [[ -f $wanted ]] || return 0
    cmp -s "$wanted" "$venv/$job.txt" && return
    say "installing into build/venv: $(grep -v '^#' "$wanted" | xargs)"
    # Without dependencies, so that pip never puts another numpy under GNU Radio.
    if ! "$python" -m pip install --quiet --no-deps -r "$wanted"; then
        [[ $job == run ]] || fail "pip could not install them"
        say "pip could not install them; only their own file formats need them"
        return
    fi
    cp "$wanted" "$venv/$job.txt"
}

is_ready() {
    local input stamp=$root/build/ready-$1
    [[ -x $python ]] || return 1
    for input in /var/lib/dpkg/status "$root/tools/setup.sh" "$root/tools/requirements-$1.txt"; do
        [[ $stamp -nt $input ]] || return 1
    done
}

set_up() {
    local job names=""
    for job in "$@"; do names+=" ${packages[$job]}"; done
    # shellcheck disable=SC2086
    install_debian_packages $names
    for job in "$@"; do
        install_pypi_packages "$job"
        touch "$root/build/ready-$job"
    done
}

# need JOB...: installs what those jobs need.
need() {
    local job
    for job in "$@"; do
        is_ready "$job" || {
            locked set_up "$@"
            return
        }
    done
}

configure_and_build() {
    local options=("-DPYTHON_EXECUTABLE=$system_python" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "$@")
    if command -v ccache >/dev/null; then
        # Paths relative to the checkout let clones share their hits.
        options+=("-DCMAKE_CXX_COMPILER_LAUNCHER=env;CCACHE_BASEDIR=$root;CCACHE_NOHASHDIR=1;ccache")
    fi
    local log=$build/dev.log configured=$build/dev.options
    mkdir -p "$build"
    if [[ ! -f $build/build.ninja || ! -f $configured || $(<"$configured") != "${options[*]}" ]]; then
        say "building in $build; the first time takes a few minutes"
        rm -f "$build/CMakeCache.txt"
        cmake -S "$root" -B "$build" -G Ninja "${options[@]}" >"$log" 2>&1 || {
            cat "$log"
            fail "cmake failed"
        }
        echo "${options[*]}" >"$configured"
    fi
    # Ninja's default of two jobs more than there are cores can exhaust a small board's memory.
    local ninja=(ninja -C "$build" -j "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" "${target:-all}")
    if "${ninja[@]}" >"$log" 2>&1; then
        grep -A 6 'warning:' "$log" || true
    else
        grep -v '^\[[0-9]*/[0-9]*\]' "$log"
        fail "the build failed"
    fi
}

# build_project [CMAKE_OPTION...]: brings $build, or its $target, up to date. Silent if all is well.
build_project() { locked configure_and_build "$@"; }
