#!/bin/sh
# Prints the path of the oldest Python that gpuview supports: from PATH, pyenv or uv.
set -u
version=3.10

# Running it rules out a pyenv shim of a version that is not selected.
try() {
    "$1" -c "import ensurepip, sys; assert sys.version.startswith('$version.')" 2>/dev/null &&
        echo "$1" && exit 0
}

try "python$version"
for python in "$(pyenv root 2>/dev/null || echo "${PYENV_ROOT:-$HOME/.pyenv}")"/versions/$version*/bin/python; do
    try "$python"
done
if command -v uv >/dev/null; then
    uv python find "$version" >/dev/null 2>&1 || uv python install "$version" >&2
    try "$(uv python find "$version")"
fi
echo "No Python $version with its venv module was found. Put python$version on PATH," \
    "or run 'pyenv install $version', or install uv." >&2
exit 1
