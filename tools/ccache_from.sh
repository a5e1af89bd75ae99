#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# ccache_from.sh FOLDER COMPILER ARGS...: compiles through ccache, from FOLDER.
# Make compiles in each target's folder and Ninja in the top one, so they would share no hits.
set -euo pipefail
command=() previous=""
for word in "${@:2}"; do
    [[ $previous != -o && $previous != -MF ]] || word=$(readlink -m "$word")
    command+=("$word")
    previous=$word
done
cd "$1"
exec ccache "${command[@]}"
