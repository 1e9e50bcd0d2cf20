#!/usr/bin/env bash
# Set up the real Blender program for the tests, and print its path.
#
#   [SUITES="unstable trixie"] tools/setup-blender.sh [FOLDER]
#
# Debian's unstable suite has Blender 5.2, the present long-term release. Where that cannot be had, Debian 13's 4.3 is
# taken, and this says so. The packages and all their libraries are unpacked into a folder of their own, and a launcher
# runs the program with those libraries. Nothing is installed on the machine, and root is not needed.
set -euo pipefail

home=${1:-${XDG_CACHE_HOME:-$HOME/.cache}/perspective-map}
# Without cattr and requests, Blender's own add-ons print tracebacks.
packages=(blender python3-numpy python3-cattr python3-requests python3-pytest python3-hypothesis python3-opencv
    python3-skimage libgl1-mesa-dri libglx-mesa0 libegl1 libegl-mesa0)

# Print the address of the Debian mirror that this machine uses.
mirror() {
    # shellcheck disable=SC2016
    apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -m 1 '/debian/$'
}

# Download the packages of one suite with the machine's apt-get, which is told that nothing is installed.
download() { # SUITE STATE
    mkdir -p "$2/lists/partial" "$2/archives/partial" "$2/empty"
    : >"$2/status"
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $(mirror) $1 main" >"$2/sources.list"
    local apt=(apt-get -qq -o "Dir::Etc::SourceList=$2/sources.list" -o "Dir::Etc::SourceParts=$2/empty"
        -o "Dir::Etc::PreferencesParts=$2/empty" -o "Dir::State::Lists=$2/lists" -o "Dir::State::Status=$2/status"
        -o "Dir::Cache=$2" -o "Dir::Cache::Archives=$2/archives" -o "APT::Sandbox::User=$(id -un)" -o Acquire::Retries=3)
    "${apt[@]}" update && "${apt[@]}" install --yes --download-only --no-install-recommends "${packages[@]}"
}

unpack() { # SUITE ROOT
    rm -rf --one-file-system "$2"
    download "$1" "$2/apt" || return 1
    for package in "$2"/apt/archives/*.deb; do
        dpkg-deb --extract "$package" "$2" || return 1
    done
    rm -r "$2/apt"
    # Absolute links would lead out into the machine's own files.
    find "$2/usr/lib" "$2/usr/share/blender" -type l -lname '/*' | while read -r link; do
        ln -sfn "$(realpath -sm --relative-to="$(dirname "$link")" "$2$(readlink "$link")")" "$link"
    done
}

write_launcher() { # ROOT PROGRAM FILE
    local lib
    lib=$1/usr/lib/$(uname -m)-linux-gnu
    cat >"$3" <<LAUNCHER
#!/bin/sh
export BLENDER_SYSTEM_RESOURCES="$1/usr/share/blender" BLENDER_SYSTEM_PYTHON="$1/python"
export LIBGL_DRIVERS_PATH="$lib/dri" __EGL_VENDOR_LIBRARY_DIRS="$1/usr/share/glvnd/egl_vendor.d"
# Two versions of Mesa that share a shader cache crash each other.
export MESA_SHADER_CACHE_DIR="$1/shader-cache"
exec "$(echo "$lib"/ld-linux-*.so.?)" --library-path "$lib:$1/usr/lib:$lib/pulseaudio:$lib/blas:$lib/lapack" "$2" "\$@"
LAUNCHER
    chmod +x "$3"
}

# Blender starts its Python as a second process to install extensions, so that needs a launcher too.
write_launchers() { # ROOT
    mkdir -p "$1/python/bin"
    ln -sfn "$1/usr/lib" "$1/python/lib"
    for python in "$1"/usr/bin/python3.[0-9][0-9]; do
        write_launcher "$1" "$python" "$1/python/bin/$(basename "$python")"
    done
    write_launcher "$1" "$1/usr/bin/blender" "$1/blender"
}

starts() { # ROOT
    "$1/blender" --background --factory-startup --python-exit-code 1 --python-expr "import cv2, numpy, pytest, skimage"
}

for suite in ${SUITES:-unstable trixie}; do
    root=$home/blender-$suite
    if [ "$(cat "$root/.packages" 2>/dev/null)" != "${packages[*]}" ]; then
        if ! { unpack "$suite" "$root" && write_launchers "$root" && starts "$root"; } >&2; then
            echo "Blender cannot be had from Debian's suite '$suite'." >&2
            continue
        fi
        echo "${packages[*]}" >"$root/.packages"
    fi
    write_launcher "$root" "$root/usr/bin/blender" "$root/blender"
    echo "Using $("$root/blender" --version | grep -m 1 '^Blender'), from Debian's suite '$suite'." >&2
    echo "$root/blender"
    exit
done
echo "Set BLENDER to the path of Blender 4.2 or later." >&2
exit 1
