#!/usr/bin/env bash
# Make a virtual environment that holds this checkout, Blender as a module and the test tools.
#
#   [PYTHON=program] tools/make-env.sh FOLDER [VERSIONS [REQUIREMENT...]]
#
# VERSIONS are the Python versions that will do. Without PYTHON, the first one found is used.
set -euo pipefail

folder=$1
versions=${2:-3.11 3.13}
shift $(($# > 1 ? 2 : 1))

suitable() {
    "$1" -c 'import sys; sys.exit("%d.%d" % sys.version_info[:2] not in sys.argv[1].split())' "$versions" 2>/dev/null
}

candidates() {
    if [ -n "${PYTHON:-}" ]; then
        echo "$PYTHON"
        return
    fi
    echo python3
    for version in $versions; do
        echo "python$version"
        ls -d "${PYENV_ROOT:-$HOME/.pyenv}/versions/$version".*/bin/python 2>/dev/null || true
    done
}

if ! suitable "$folder/bin/python"; then
    found=
    while read -r python; do
        if [ -z "$found" ] && suitable "$python"; then found=$python; fi
    done < <(candidates)
    if [ -z "$found" ]; then
        echo "Blender's bpy wheels exist for Python 3.11 (Blender 4.2 to 5.0) and 3.13 (5.1 and later)." >&2
        echo "${PYTHON:-The Python here} is not ${versions// / or }. Install one, or name it: make PYTHON=/path/to/python" >&2
        exit 1
    fi
    "$found" -m venv --clear "$folder"
fi
"$folder/bin/python" -m pip install --quiet --editable "$(dirname "$0")/..[blender,test]" "$@"
