"""Every public call is documented, with its parameters and its result, and is in the manual."""

import ast
import dataclasses
import inspect
import re
import textwrap
import typing
from functools import cached_property

import pytest

import gpuview as gv
import pytest_gpuview
from gpuview import legacy, pyrender

from support import ROOT
from support.interface import HANDED_OUT

# The OpenGL specification documents these.
OPENGL = (legacy.GL, legacy.GLU, legacy.GLUT)
# These exist only so that a script which uses them gets a clear error.
REFUSALS = (pyrender.Renderer, pyrender.Viewer)
# Users get these from gpuview and never construct them, so their fields are attributes.
RESULTS = {
    getattr(gv, name) for name in (*HANDED_OUT, "BatchResult", "Hit", "HitRecord", "RayHits")
}
FIXTURES = [
    name
    for name, member in vars(pytest_gpuview).items()
    if "Fixture" in type(member).__name__ and not name.startswith("_")
]


def public_objects(module):
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.ismodule(member):
            if member not in OPENGL:
                yield from public_objects(member)
        elif callable(member) and member not in REFUSALS:
            yield f"{module.__name__}.{name}", member


def calls_of(kind):
    """The public methods and properties that a class defines, by name."""
    for name, member in vars(kind).items():
        is_call = isinstance(member, property | cached_property | classmethod | staticmethod)
        if not name.startswith("_") and (is_call or inspect.isfunction(member)):
            yield name, getattr(kind, name)


def fields_of(kind):
    """The public attributes that instances store, whether declared or set by the constructor."""
    names = {*getattr(kind, "_fields", ()), *vars(kind).get("__slots__", ())}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    elif inspect.isfunction(constructor := vars(kind).get("__init__")):
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(constructor)))):
            is_set = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
            if is_set and ast.unparse(node.value) == "self":
                names.add(node.attr)
    return {name for name in names if not name.startswith("_")} - dict(calls_of(kind)).keys()


def classes_in(annotation):
    for argument in typing.get_args(annotation):
        yield from classes_in(argument)
    if inspect.isclass(annotation) and annotation.__module__.startswith("gpuview"):
        yield annotation


def classes_given_by(public):
    """gpuview's classes that a call returns, or that the fields and calls of a class give."""
    if inspect.isclass(public):
        annotations = inspect.get_annotations(public)
        for name in fields_of(public) & annotations.keys():
            yield from classes_in(annotations[name])
        for _, call in calls_of(public):
            yield from classes_given_by(getattr(call, "fget", None) or getattr(call, "func", call))
    else:
        yield from classes_in(inspect.signature(public).return_annotation)


def unnamed_classes(named):
    """The classes that users meet although no `__all__` lists them, by their full names."""
    found, waiting = {type(gv.limits)}, list(named)
    while waiting:
        new = set(classes_given_by(waiting.pop())) - found - set(named)
        found |= new
        waiting += new
    return {f"{kind.__module__}.{kind.__name__}": kind for kind in found}


NAMED = dict(each for module in (gv, legacy, pyrender) for each in public_objects(module))
UNNAMED = unnamed_classes(NAMED.values())
PUBLIC = NAMED | UNNAMED


def section(docstring, title):
    found = re.search(rf"^{title}:\n((?: +.*\n?|\n)+)", docstring, re.M)
    return found[1] if found else ""


def listed_in(docstring, title):
    return re.findall(r"^    \**(\w+):", section(docstring, title), re.M)


def gaps_in(name, function, *, constructed=True, docstring=None):
    docstring = inspect.cleandoc(docstring or function.__doc__ or "")
    # A dataclass without a docstring is given its signature as one.
    if not docstring or docstring.startswith(f"{getattr(function, '__name__', name)}("):
        yield f"{name} has no docstring"
    elif constructed and callable(function):
        signature = inspect.signature(function)
        listed = listed_in(docstring, "Args")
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
    constructed = not (public in RESULTS or name in UNNAMED or issubclass(public, Exception))
    yield from gaps_in(name, public, constructed=constructed)
    docstring = inspect.cleandoc(public.__doc__ or "")
    described = {*listed_in(docstring, "Args"), *listed_in(docstring, "Attributes")}
    for field in sorted(fields_of(public) - described):
        yield f"{name} does not describe its attribute {field}"
    for attribute, call in calls_of(public):
        yield from gaps_in(f"{name}.{attribute}", call)


def test_every_public_call_gives_its_parameters_and_result():
    assert [gap for name, public in PUBLIC.items() for gap in gaps_of(name, public)] == []


@pytest.mark.parametrize("name", FIXTURES)
def test_a_fixture_describes_the_function_that_it_gives(name, request):
    given, fixture = request.getfixturevalue(name), getattr(pytest_gpuview, name)
    docstring = inspect.unwrap(fixture).__doc__
    assert docstring
    assert list(gaps_in(name, given, docstring=docstring)) == []


def test_every_public_name_is_in_the_api_reference():
    pages = "".join(page.read_text() for page in ROOT.glob("docs/api/*.md"))
    shown = set(re.findall(r"^::: (\S+)", pages, re.M))
    names = [*PUBLIC, *(f"pytest_gpuview.{name}" for name in FIXTURES)]
    assert [name for name in names if not {name, name.rpartition(".")[0]} & shown] == []


def test_results_without_a_public_name_are_found():
    found = {kind.__name__ for kind in UNNAMED.values()}
    assert found >= {"AmodalRegion", "Flow", "PointCloud", "Region", "Stack", "Stage", "TraceStep"}


def test_an_undescribed_attribute_is_found():
    class Ball:
        """A ball."""

        def __init__(self):
            self.radius, self._volume = 1, None

    assert list(gaps_of("Ball", Ball)) == ["Ball does not describe its attribute radius"]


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
