"""The errors and warnings that gpuview raises."""


class GpuviewError(Exception):
    """Base of every error that a user can cause."""


class InputError(GpuviewError, ValueError):
    """An argument, or the content of a file, cannot be used."""


class FileError(GpuviewError, OSError):
    """A file cannot be read or written."""


class MissingFileError(FileError, FileNotFoundError):
    """A file does not exist."""


class ContextError(GpuviewError, RuntimeError):
    """There is no usable OpenGL context, or the driver refused a request."""


class GpuviewWarning(UserWarning):
    """Work went on, but something was left out or replaced."""
