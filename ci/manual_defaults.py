"""A Griffe extension that shows each default in the API reference by its value.

Griffe reads the source, and so would show `near=lenses.DEFAULT_NEAR`, which tells a reader nothing.
"""

import importlib
import inspect

import griffe


class DefaultsByValue(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: object) -> None:
        _resolve_in(pkg)


def _resolve_in(holder: griffe.Object) -> None:
    for member in holder.members.values():
        if isinstance(member, griffe.Function):
            _resolve(member)
        elif isinstance(member, griffe.Module | griffe.Class):
            _resolve_in(member)


def _resolve(function: griffe.Function) -> None:
    for parameter in function.parameters:
        if isinstance(parameter.default, griffe.ExprName | griffe.ExprAttribute):
            value = inspect.signature(_imported(function)).parameters[parameter.name].default
            if isinstance(value, int | float | str | tuple):
                parameter.default = repr(value)


def _imported(definition: griffe.Object) -> object:
    if definition.is_module:
        return importlib.import_module(definition.path)
    return getattr(_imported(definition.parent), definition.name)
