#!/usr/bin/env bash
# Set up the real Blender program for the tests and print its path.
#
# Debian 12's own Blender is too old for extensions, so this unpacks Debian 13's package into a
# folder of its own and writes a launcher that runs it with that folder's libraries. The launcher
# needs neither root nor mounts and sees the host's files; the one-time unpacking needs root.
set -euo pipefail

home=${1:-${XDG_CACHE_HOME:-$HOME/.cache}/perspective-map}
root=$home/trixie
packages=(blender python3-numpy python3-pytest python3-hypothesis python3-opencv python3-skimage
    libgl1-mesa-dri libglx-mesa0 libegl1 libegl-mesa0)

unpack() {
    if ! command -v debootstrap; then
        apt-get update -qq || true # one unreachable third-party source must not stop the install
        apt-get install -y -qq debootstrap
    fi
    if [ ! -x "$root/usr/bin/apt-get" ] || [ -d "$root/debootstrap" ]; then
        rm -rf --one-file-system "$root"
        mkdir -p "$root"
        debootstrap --variant=minbase trixie "$root"
    fi
    chroot "$root" apt-get update -qq
    DEBIAN_FRONTEND=noninteractive chroot "$root" apt-get install -y -qq --no-install-recommends "${packages[@]}"
    # Absolute links would lead out into the host.
    find "$root/usr/lib" "$root/usr/share/blender" "$root/etc/alternatives" -type l -lname '/*' |
        while read -r link; do
            target=$(readlink "$link")
            ln -sfn "$(realpath -sm --relative-to="$(dirname "$link")" "$root$target")" "$link"
        done
    echo "${packages[*]}" >"$root/.packages"
}

if [ "$(cat "$root/.packages" 2>/dev/null)" != "${packages[*]}" ]; then
    if [ "$(id -u)" != 0 ]; then
        echo "Unpacking Blender needs root. Run this with sudo, or set BLENDER to Blender 4.2 or later." >&2
        exit 1
    fi
    unpack >&2
fi

lib=$root/usr/lib/$(uname -m)-linux-gnu

launcher() { # FILE PROGRAM
    cat >"$1" <<LAUNCHER
#!/bin/sh
export BLENDER_SYSTEM_RESOURCES="$root/usr/share/blender" BLENDER_SYSTEM_PYTHON="$home/python"
export LIBGL_DRIVERS_PATH="$lib/dri" __EGL_VENDOR_LIBRARY_DIRS="$root/usr/share/glvnd/egl_vendor.d"
exec "$(echo "$lib"/ld-linux-*.so.?)" --library-path "$lib:$root/usr/lib:$lib/pulseaudio" "$root/usr/bin/$2" "\$@"
LAUNCHER
    chmod +x "$1"
}

# Blender starts its Python as a second process to install extensions, so that needs a launcher too.
mkdir -p "$home/python/bin"
ln -sfn "$root/usr/lib" "$home/python/lib"
launcher "$home/python/bin/python3.13" python3.13
launcher "$home/blender" blender
echo "$home/blender"
