"""The conveniences that programs take from PyOpenGL besides OpenGL itself."""

import ctypes
import os
import sys
from typing import Any

import numpy as np
from typing_extensions import Self

from gpuview.errors import GpuviewError
from gpuview.legacy.core.names import CONSTANTS
from gpuview.legacy.core.problems import GLError, UnsupportedError
from gpuview.legacy.core.values import array_of
from gpuview.legacy.namespaces import namespace

ERRORS = dict.fromkeys(("GLError", "GLerror", "GLUError", "GLUerror", "GLUTError"), GLError)
ERRORS_AND_BASES: dict[str, type[Exception]] = {
    **ERRORS,
    "Error": GpuviewError,
    "NullFunctionError": UnsupportedError,
}


def as_8_bit(text: str | bytes) -> bytes:
    return text.encode() if isinstance(text, str) else bytes(text)


class ArrayDatatype:
    @staticmethod
    def arrayByteCount(data: object) -> int:
        return array_of(data, np.float32).nbytes

    @staticmethod
    def voidDataPointer(data: object) -> object:
        return data


class VBO:
    """A buffer object that uploads itself when bound, and stands for an offset into itself."""

    def __init__(
        self, data: Any, usage: object = None, target: Any = "GL_ARRAY_BUFFER", size: Any = None
    ) -> None:
        self.data, self._name = data, 0
        self._target = CONSTANTS["GL"][target] if isinstance(target, str) else target

    def set_array(self, data: Any, size: Any = None) -> None:
        self.data = data

    def bind(self) -> None:
        gl = namespace("GL")
        self._name = self._name or gl["glGenBuffers"](1)
        gl["glBindBuffer"](self._target, self._name)
        gl["glBufferData"](self._target, self.data, gl["GL_STATIC_DRAW"])

    def unbind(self) -> None:
        namespace("GL")["glBindBuffer"](self._target, 0)

    def delete(self) -> None:
        namespace("GL")["glDeleteBuffers"]([self._name])

    def __enter__(self) -> Self:
        self.bind()
        return self

    def __exit__(self, *exception: object) -> None:
        self.unbind()

    def __len__(self) -> int:
        return len(self.data)

    def __add__(self, offset: int) -> ctypes.c_void_p:
        return ctypes.c_void_p(offset)

    @property
    def _as_parameter_(self) -> ctypes.c_void_p:
        return self + 0


# A star import of PyOpenGL also brings these along, and programs have come to rely on it.
_EVERYWHERE = {
    "ctypes": ctypes,
    "as_8_bit": as_8_bit,
    "sizeof": ctypes.sizeof,
    "c_int": ctypes.c_int,
}
STAR_IMPORT_EXTRAS: dict[str, dict[str, Any]] = {
    "GL": _EVERYWHERE | ERRORS | {"ArrayDatatype": ArrayDatatype, "long": int, "unicode": str},
    "GLU": {"ctypes": ctypes, **ERRORS},
    "GLUT": _EVERYWHERE | {"sys": sys, "os": os, "c_void_p": ctypes.c_void_p},
}
