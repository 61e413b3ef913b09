"""Every public call is documented, with its parameters and its result, and is in the manual."""

import inspect
import re
from functools import cached_property

import pytest

import gpuview as gv
from gpuview import legacy
from gpuview.frames.stack import Stack

from support import ROOT
from support.interface import HANDED_OUT

# The OpenGL specification documents these.
OPENGL = (legacy.GL, legacy.GLU, legacy.GLUT)
# Users get these from gpuview and never construct them, so their fields are attributes.
RESULTS = HANDED_OUT | {"BatchResult", "GLError", "Hit", "HitRecord", "RayHits", "Stack"}


def public_objects(module):
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.ismodule(member):
            if member not in OPENGL:
                yield from public_objects(member)
        elif callable(member):
            yield f"{module.__name__}.{name}", member


PUBLIC = dict([*public_objects(gv), *public_objects(legacy), ("gpuview.frames.stack.Stack", Stack)])


def section(docstring, title):
    found = re.search(rf"^{title}:\n((?: +.*\n?|\n)+)", docstring, re.M)
    return found[1] if found else ""


def gaps_in(name, function, *, constructed=True):
    docstring = inspect.cleandoc(function.__doc__ or "")
    # A dataclass without a docstring is given its signature as one.
    if not docstring or docstring.startswith(f"{getattr(function, '__name__', name)}("):
        yield f"{name} has no docstring"
    elif constructed and callable(function):
        signature = inspect.signature(function)
        listed = re.findall(r"^    \**(\w+):", section(docstring, "Args"), re.M)
        declared = [each for each in signature.parameters if each != "self"]
        if sorted(listed) != sorted(declared):
            yield f"{name} lists the parameters {listed}, and has {declared}"
        has_result = inspect.isroutine(function) and str(signature.return_annotation) != "None"
        if has_result and not (section(docstring, "Returns") or section(docstring, "Yields")):
            yield f"{name} does not say what it returns"


def gaps_of(name, public):
    if not inspect.isclass(public):
        yield from gaps_in(name, public)
        return
    constructed = public.__name__ not in RESULTS and not issubclass(public, Exception)
    yield from gaps_in(name, public, constructed=constructed)
    for attribute, member in vars(public).items():
        is_call = isinstance(member, property | cached_property | classmethod | staticmethod)
        if not attribute.startswith("_") and (is_call or inspect.isfunction(member)):
            yield from gaps_in(f"{name}.{attribute}", getattr(public, attribute))


def test_every_public_call_gives_its_parameters_and_result():
    assert [gap for name, public in PUBLIC.items() for gap in gaps_of(name, public)] == []


def test_every_public_name_is_in_the_api_reference():
    pages = "".join(page.read_text() for page in ROOT.glob("docs/api/*.md"))
    shown = set(re.findall(r"^::: (\S+)", pages, re.M))
    assert [name for name in PUBLIC if not {name, name.rpartition(".")[0]} & shown] == []


@pytest.mark.parametrize(
    ("docstring", "gap"),
    [
        (None, "has no docstring"),
        ("Halve.\n\nArgs:\n    old: Any.\n\nReturns:\n    Half.", "lists the parameters ['old']"),
        ("Halve.\n\nArgs:\n    number: Any.", "does not say what it returns"),
    ],
)
def test_a_gap_is_found(docstring, gap):
    def halve(number) -> float:
        return number / 2

    halve.__doc__ = docstring
    (found,) = gaps_of("halve", halve)
    assert gap in found
