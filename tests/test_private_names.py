"""No module uses a private name that another package defines."""

import ast
from collections import defaultdict

from support import ROOT

# The documented interfaces of NamedTuple and ctypes, which only look private.
LIBRARY_NAMES = {"_asdict", "_field_defaults", "_fields", "_make", "_objects", "_replace"}
BY_NAME = {"getattr", "hasattr", "setattr", "delattr", "__setattr__"}


def package_of(module):
    return ".".join(module.split(".")[:2])


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in LIBRARY_NAMES


def is_own(target):
    return isinstance(target, ast.Name) and target.id in ("self", "cls")


def defined_names(tree):
    """Functions, classes, the variables of modules and classes, and attributes set on self."""
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif (
            isinstance(node, ast.Attribute)
            and isinstance(node.ctx, ast.Store)
            and is_own(node.value)
        ):
            yield node.attr


def attribute_uses(node):
    """The attributes that a node reads or writes, with a dot or through getattr and its like."""
    if isinstance(node, ast.Attribute):
        yield node.attr
    elif isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in BY_NAME:
        for argument in node.args[1:2]:
            if isinstance(argument, ast.Constant):
                yield argument.value


def trespasses(sources):
    """Each use of another package's private name, given the source of each module.

    Types are not followed, so an attribute passes if the package has one of that name itself.
    """
    trees = {module: ast.parse(source) for module, source in sources.items()}
    owners = defaultdict(set)
    for module, tree in trees.items():
        for name in defined_names(tree):
            owners[name].add(package_of(module))
    found = []
    for module, tree in trees.items():
        package = package_of(module)
        for node in ast.walk(tree):
            names = [n for n in attribute_uses(node) if owners[n] and package not in owners[n]]
            if isinstance(node, ast.ImportFrom):
                origin = node.module or ""
                if origin.startswith("gpuview") and package_of(origin) != package:
                    names += [alias.name for alias in node.names]
            found += [f"{module}:{node.lineno}: {name}" for name in names if is_private(name)]
    return sorted(found)


def test_no_package_uses_the_private_names_of_another():
    paths = [*ROOT.glob("gpuview/**/*.py"), ROOT / "pytest_gpuview.py"]
    sources = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text(encoding="utf-8")
        for path in paths
    }
    assert len(sources) > 100
    assert trespasses(sources) == []


def test_imports_attributes_and_getattr_are_all_found():
    owner = "_LIMIT = 1\nclass Mesh:\n    def __init__(self): self._faces = []"
    user = (
        "from gpuview.geometry.mesh import _LIMIT, Mesh\n"
        "Mesh()._faces\n"
        "getattr(Mesh(), '_faces')\n"
        "row._replace(x=1), os._exit, Mesh.__name__"
    )
    sources = {"gpuview.geometry.mesh": owner, "gpuview.geometry.a": user, "gpuview.gpu.b": user}
    assert trespasses(sources) == [
        "gpuview.gpu.b:1: _LIMIT",
        "gpuview.gpu.b:2: _faces",
        "gpuview.gpu.b:3: _faces",
    ]
