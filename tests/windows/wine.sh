#!/usr/bin/env bash
# Windows builds of Python and wacli's libraries under Wine, all kept in build/windows.
#   wine.sh install          sets them up
#   wine.sh python ARGS...   runs that Python on this checkout, as in `python -m wacli --help`
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
home=$root/build/windows
packages=$home/python/Lib/site-packages
version=3.11

export WINEPREFIX=$home/wine WINEDEBUG=-all LC_ALL=C.UTF-8 # Wine then has code page 1252
# NumPy needs Microsoft's C library, not Wine's. The rest stops Wine offering Mono and Gecko,
# and adding to the desktop's menus.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe="

need() {
    command -v "$1" >/dev/null || { echo "There is no $1 here; $2." >&2; exit 1; }
}

add_wheels() {
    "${PYTHON:-python3}" -m pip install --quiet --disable-pip-version-check --no-warn-conflicts \
        --no-compile --target "$packages" --platform win_amd64 --python-version $version \
        --only-binary :all: "$@"
}

install() {
    need micromamba "install it, as it fetches Python for Windows from conda-forge"
    rm -rf "$home"
    micromamba create --yes --quiet --root-prefix "$home/mamba" --prefix "$home/python" \
        --platform win-64 --override-channels --channel conda-forge python=$version
    rm -rf "$home/mamba" "$home/python/lib" # Windows would take Linux's lib for its own Lib
    add_wheels "$root[test]"
    rm -r "$packages/wacli" # the checkout is what is tested
    # pip asks this machine, not --platform, whether to add what only Windows needs.
    for_windows=$(sed -nE 's/^Requires-Dist: ([^;]+); *(sys_platform == .win32.|platform_system == .Windows.|os_name == .nt.)\s*$/\1/p' "$packages"/*.dist-info/METADATA)
    for requirement in ${for_windows// /}; do
        [ -d "$packages/${requirement%%[<>=~!]*}" ] || add_wheels "$requirement"
    done
    wine winecfg -v win10
}

python() {
    # Z: is Wine's drive for this machine's files. The tests' own folders are on C:.
    if [ -n "${WACLI_REFERENCE_DATA:-}" ]; then
        WACLI_REFERENCE_DATA=Z:$(realpath "$WACLI_REFERENCE_DATA")
    fi
    # Under Wine, Python cannot start if its output or errors go to a file, so both are piped.
    { PYTHONPATH=Z:$root wine "$home/python/python.exe" "$@" 2>&1 >&3 | cat >&2; } 3>&1 | cat
}

need wine "install it, on Debian or Ubuntu with: apt install wine wine64"
"$@"
