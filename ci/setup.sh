#!/bin/sh
# Installs the system packages that are missing, or names them if it may not install.
#   (no argument)  Mesa's EGL and llvmpipe: all that gpuview needs to render
#   --tests        also what gpuview's own tests compare against
#   --venv         Python's venv module, which Debian packages apart
set -eu
[ "$(uname)" = Linux ] || exit 0
PATH="$PATH:/sbin:/usr/sbin"

if command -v apt-get >/dev/null; then
    render="libegl1 libegl-mesa0 libgl1-mesa-dri"
    tests="libgl1 libopengl0 libglx-mesa0 libglu1-mesa xvfb xauth git chromium libglut3.12"
    tests="$tests libvulkan1 mesa-vulkan-drivers glslang-tools"
    venv="python3-venv"
    install="env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends"
    installed() { dpkg-query -W -f '${Status}' "$1" 2>/dev/null | grep -q "ok installed"; }
elif command -v dnf >/dev/null; then
    render="libglvnd-egl mesa-libEGL mesa-dri-drivers"
    tests="mesa-libGL libglvnd-opengl mesa-libGLU xorg-x11-server-Xvfb git chromium freeglut"
    tests="$tests vulkan-loader mesa-vulkan-drivers glslang"
    venv="python3"
    install="dnf install -y"
    installed() { rpm -q "$1" >/dev/null; }
elif command -v pacman >/dev/null; then
    render="libglvnd mesa"
    tests="glu xorg-server-xvfb git chromium freeglut vulkan-icd-loader vulkan-swrast glslang"
    venv="python"
    install="pacman -S --noconfirm --needed"
    installed() { pacman -Q "$1" >/dev/null 2>&1; }
else
    ldconfig -p | grep -q libEGL.so.1 || echo "Install Mesa's EGL and llvmpipe packages." >&2
    exit 0
fi

case "${1:-}" in
"") wanted=$render ;;
--tests) wanted="$render $tests" ;;
--venv) "${PYTHON:-python3}" -c "import ensurepip" 2>/dev/null && exit 0 || wanted=$venv ;;
*) echo "usage: $0 [--tests | --venv]" >&2 && exit 2 ;;
esac

missing=""
for package in $wanted; do
    installed "$package" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" = 0 ]; then
    sudo=""
elif sudo -n true 2>/dev/null; then
    sudo="sudo -n"
else
    # Not fatal: a vendor's GPU driver may already provide EGL.
    echo "These packages are missing; install them as root if the next step fails:$missing" >&2
    exit 0
fi
if command -v apt-get >/dev/null; then $sudo apt-get update -qq; fi
$sudo $install $missing
