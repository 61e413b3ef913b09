"""The errors and warnings that gpuview raises."""

CLOSED = "this renderer is closed; make a new Renderer"
INSTALL_ADVICE = (
    "install a GPU driver or Mesa (Debian and Ubuntu: apt install libegl1 libegl-mesa0 "
    "libgl1-mesa-dri; Fedora: dnf install mesa-libEGL mesa-dri-drivers; Arch: pacman -S mesa)"
)


class GpuviewError(Exception):
    """Base of every error that a user can cause. Its message names the cause and the remedy.

    Most are also a ValueError, an OSError or a RuntimeError, as fits.
    """


class InputError(GpuviewError, ValueError):
    """An argument, or the content of a file, cannot be used."""


class FileError(GpuviewError, OSError):
    """A file cannot be read or written."""


class MissingFileError(FileError, FileNotFoundError):
    """A file does not exist."""


class ContextError(GpuviewError, RuntimeError):
    """The OpenGL context cannot be used, or the driver refused a request."""


class NoContextError(ContextError):
    """No device gives an OpenGL context."""


class ForkError(GpuviewError, RuntimeError):
    """OpenGL is used in a forked child. No other device would do better."""


class GpuviewWarning(UserWarning):
    """Work went on, but something was left out or replaced."""
