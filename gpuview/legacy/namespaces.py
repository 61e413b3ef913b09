"""Every name of an interface: its constants, our calls, and a refusal for each other call."""

import ctypes
import importlib
import pkgutil
import re
from functools import cache
from typing import Any

from gpuview.legacy.core.names import CONSTANTS, FUNCTIONS
from gpuview.legacy.core.problems import GLError, Unsupported
from gpuview.legacy.core.registry import CALLS

_NAMED_AS_IN_C = ("float", "double", "int", "uint", "short", "ushort", "byte", "ubyte", "char")
_NAMED_OTHERWISE = {
    "enum": "uint",
    "bitfield": "uint",
    "sizei": "int",
    "boolean": "ubyte",
    "clampf": "float",
    "clampd": "double",
}
C_TYPES: dict[str, Any] = {
    f"GL{name}": getattr(ctypes, f"c_{c_name}")
    for name, c_name in (
        {name: name for name in _NAMED_AS_IN_C}
        | _NAMED_OTHERWISE
        | {"voidp": "void_p", "sizeiptr": "ssize_t", "intptr": "ssize_t"}
    ).items()
}
C_TYPES |= {
    f"GL{name}_{n}": C_TYPES[f"GL{name}"] * n for name in ("float", "double") for n in (2, 3, 4)
}


@cache
def namespace(interface: str) -> dict[str, Any]:
    """By name, all that PyOpenGL's "GL", "GLU" or "GLUT" holds."""
    prefix = interface.lower()
    # The modules of calls register their functions and constants as they are imported.
    package = importlib.import_module(f"gpuview.legacy.{prefix}_calls")
    for module in pkgutil.iter_modules(package.__path__):
        importlib.import_module(f"{package.__name__}.{module.name}")
    members: dict[str, object] = {
        name: Unsupported(name, on_driver=interface != "GLUT") for name in FUNCTIONS[interface]
    }
    members |= {name: call for name, call in CALLS.items() if re.match(f"{prefix}[A-Z]", name)}
    return members | CONSTANTS[interface] | C_TYPES | {"GLError": GLError}
