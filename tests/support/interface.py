"""A listing of the public interface, and what one listing lacks of another.

Each line of a listing is a name and its facts, with " | " between them. A parameter's fact is its
position (or "keyword"), its name and its default. Run this file to print the listing of whichever
gpuview is on the path.
"""

import dataclasses
import importlib
import inspect
import tempfile
from functools import cached_property
from pathlib import Path

import typer

import gpuview as gv
import pytest_gpuview
from gpuview import cli, errors, legacy

SEPARATOR = " | "
OPERATORS = {
    f"__{name}__"
    for name in (
        *("bool", "call", "contains", "enter", "eq", "exit", "getitem", "iter", "len"),
        *("array", "matmul", "reduce", "repr", "setitem", "str"),
    )
}
NOTEBOOK_HOOKS = {"_repr_html_", "_repr_png_"}
# Users get these from gpuview, and never construct them.
HANDED_OUT = {"Camera", "Frame", "Node", "Report", "Trace"}


def listing():
    """Every public name of the gpuview that is imported, with its facts."""
    samples = _samples()
    names = dict(_namespace(gv, "gpuview", samples))
    names.update(_namespace(legacy, "gpuview.legacy", samples))
    for name, kind in vars(errors).items():
        if inspect.isclass(kind) and issubclass(kind, Exception):
            names[f"gpuview.errors.{name}"] = _bases(kind)
    # These classes have no public name, so they go by the expression that gives one.
    for expression, sample in samples.items():
        if not expression.isidentifier():
            names.update(_members(type(sample), expression, sample))
    names.update(_command(typer.main.get_command(cli.app), "command gpuview"))
    names.update(_plugin())
    for module in (legacy.GL, legacy.GLU, legacy.GLUT):
        names.update(_opengl_names(module))
    return names


def to_text(names):
    return "".join(SEPARATOR.join([name, *facts]) + "\n" for name, facts in names.items())


def from_text(text):
    rows = [line.split(SEPARATOR) for line in text.splitlines() if not line.startswith("#")]
    return {name: facts for name, *facts in rows}


def broken_promises(promised, present):
    """What code written for `promised` would miss in `present`. Additions are allowed."""
    broken = []
    for name, facts in promised.items():
        if name not in present:
            broken.append(f"{name} is gone")
            continue
        for fact in facts:
            if fact.startswith("requires"):
                demands = (each for each in present[name] if each.startswith("requires"))
                added = set(next(demands, "").split()) - set(fact.split())
                broken += [f"{name} now requires {parameter}" for parameter in sorted(added)]
            elif not any(_keeps(each, fact) for each in present[name]):
                broken.append(f"{name} has lost: {fact}")
    return broken


def _keeps(present, promised):
    """A parameter may gain a default, and a keyword may gain a position."""
    if promised.startswith("keyword "):
        present, promised = present.partition(" ")[2], promised.partition(" ")[2]
    return present == promised or present.startswith(promised + "=")


def _samples():
    """Objects that show the attributes which their classes set only on instances."""
    scene, camera = gv.Scene(), gv.Camera.perspective().look_at((0, 0, 3), (0, 0, 0))
    node = scene.add(gv.shapes.cube())
    with gv.Renderer(8, 8, "reference") as renderer:
        frame = renderer.render(scene, camera)
        hit = renderer.pick(scene, camera, 4, 4)
    report, trace = gv.compare(frame, frame), gv.trace((0, 0, 0), camera, size=(8, 8))
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "triangle.off")
        model.write_text("OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n")
        loaded = gv.load(model)
    named = (loaded, camera, node, node.mesh, renderer, frame, hit, report, trace)
    named += (gv.transforms.MatrixStack(), legacy.GLError("invalid_enum", "sample"))
    return {type(sample).__name__: sample for sample in named} | {
        "Report.stages[0]": report.stages[0],
        "Frame.objects[id]": frame.objects[node.id],
        "Frame.point_cloud()": frame.point_cloud(),
        "Trace.steps[name]": trace.steps["ndc"],
    }


def _namespace(module, path, samples):
    for name in module.__all__:
        member, member_path = getattr(module, name), f"{path}.{name}"
        if inspect.ismodule(member):
            importlib.import_module(member_path)
            yield member_path, ["module"]
            if name not in ("GL", "GLU", "GLUT"):
                yield from _namespace(member, member_path, samples)
        elif inspect.isclass(member) and issubclass(member, Exception):
            yield member_path, _bases(member)
            for attribute in vars(samples[name]) if name in samples else ():
                yield f"{member_path}.{attribute}", []
        elif inspect.isclass(member):
            yield member_path, [] if name in HANDED_OUT else parameters(member)
            yield from _members(member, member_path, samples.get(name))
        elif callable(member):
            yield member_path, parameters(member)
        elif type(member).__module__.startswith("gpuview"):
            yield from _members(type(member), member_path, member)
        else:
            yield member_path, []


def _bases(kind):
    return [f"is a {base.__name__}" for base in kind.__mro__[1:-2]]


def _members(kind, path, sample):
    own_classes = [base for base in kind.__mro__ if base.__module__.startswith("gpuview")]
    names = {name for base in own_classes for name in vars(base)}
    names |= set(getattr(sample, "__dict__", ()))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    tuple_fields = getattr(kind, "_fields", ())
    for name in sorted(names):
        if name in OPERATORS | NOTEBOOK_HOOKS:
            yield f"{path}.{name}", []
        elif name in tuple_fields:
            yield f"{path}.{name}", [f"item {tuple_fields.index(name)}"]
        elif not name.startswith("_"):
            yield f"{path}.{name}", _member_facts(kind, name, sample)


def _member_facts(kind, name, sample):
    member = getattr(kind, name, None)
    if inspect.isfunction(member) or inspect.ismethod(member):
        return parameters(member)
    if isinstance(member, property):
        return ["assignable"] if member.fset else []
    # A mesh is documented never to change, whatever Python would allow.
    frozen = kind is gv.Mesh or (
        dataclasses.is_dataclass(kind) and kind.__dataclass_params__.frozen
    )
    is_stored = isinstance(member, cached_property) or name in getattr(sample, "__dict__", ())
    return ["assignable"] if is_stored and not frozen else []


def parameters(function):
    declared = inspect.signature(function).parameters.values()
    facts, required = [], ["requires"]
    for position, parameter in enumerate(p for p in declared if p.name != "self"):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            facts.append(f"any {parameter.kind.description}")
            continue
        place = {
            parameter.KEYWORD_ONLY: "keyword",
            parameter.POSITIONAL_ONLY: f"only-{position}",
        }.get(parameter.kind, position)
        if parameter.default is parameter.empty:
            required.append(parameter.name)
            facts.append(f"{place} {parameter.name}")
        else:
            facts.append(f"{place} {parameter.name}={_shown(parameter.default)}")
    return [*facts, " ".join(required)]


def _shown(default):
    # 100 and 100.0 are the same default.
    if isinstance(default, float) and default.is_integer():
        return repr(int(default))
    return repr(default.as_posix() if isinstance(default, Path) else default)


def _command(command, path):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    facts, required = [], ["requires"]
    for parameter in command.params:
        if parameter in arguments:
            labels = [f"argument-{arguments.index(parameter)}"]
        else:
            labels = [*parameter.opts, *parameter.secondary_opts]
        values = "no" if getattr(parameter, "is_flag", False) else parameter.nargs
        takes = "many" if parameter.multiple or parameter.nargs < 0 else values
        default = "" if parameter.required else f"={_shown(parameter.default)}"
        facts += [f"{label} ({takes} value){default}" for label in labels]
        if parameter.required:
            required.append(labels[0])
    yield path, [*facts, " ".join(required)]
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _command(subcommand, f"{path} {name}")


class _PytestRecorder:
    """Stands for pytest's parser and configuration, and notes what a plugin adds to them."""

    def __init__(self):
        self.names = {}

    def getgroup(self, name):
        return self

    def addoption(self, flag, action="store", default=None, **help_texts):
        self.names[f"pytest option {flag}"] = [action, f"default {default!r}"]

    def addinivalue_line(self, section, line):
        name, _, declared = line.partition(")")[0].partition("(")
        facts = [f"{position} {each}" for position, each in enumerate(declared.split(", "))]
        self.names[f"pytest {section} {name}"] = facts


def _plugin():
    recorder = _PytestRecorder()
    pytest_gpuview.pytest_addoption(recorder)
    pytest_gpuview.pytest_configure(recorder)
    yield from recorder.names.items()
    for name, member in vars(pytest_gpuview).items():
        if "Fixture" in type(member).__name__ and not name.startswith("_"):
            yield f"pytest fixture {name}", []


def _opengl_names(module):
    interface = module.__name__.rpartition(".")[2]
    for name, member in sorted(vars(module).items()):
        if isinstance(member, int):
            yield f"{interface}.{name}", [f"is {int(member)}"]
        elif not name.startswith("_"):
            # A call that is only there to be refused is an object, and no function.
            yield f"{interface}.{name}", ["implemented"] if inspect.isroutine(member) else []


if __name__ == "__main__":
    print(to_text(listing()), end="")
