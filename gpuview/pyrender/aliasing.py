"""Answering to the name `pyrender`."""

import sys

from gpuview.pyrender.problems import warn

_PACKAGE = "gpuview.pyrender"


def install() -> None:
    """Make every later `import pyrender` in this process, and its submodules, give this package.

    Call it before importing a library that uses pyrender. pyrender itself need not be installed.
    If it has been imported already, modules that hold it keep it, and a warning says so.
    """
    if sys.modules.get("pyrender") not in (None, sys.modules[_PACKAGE]):
        warn(
            "the real pyrender was imported before install(), and modules that hold it go on "
            "using it; call install() before importing them"
        )
    for name in _loaded("pyrender"):
        del sys.modules[name]
    # The package imports all its submodules, so none can be loaded again under the other name.
    for name in _loaded(_PACKAGE):
        sys.modules[name.removeprefix("gpuview.")] = sys.modules[name]


def _loaded(package: str) -> list[str]:
    return [name for name in list(sys.modules) if f"{name}.".startswith(f"{package}.")]
