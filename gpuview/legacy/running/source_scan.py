"""What a program will need, as far as its source tells before it starts.

The scan reads the program and the modules of its own that it imports. It follows calls by name, and
only through code that always runs. A shader in a function that nothing calls, or behind a
condition, thus does not cost a program its IDs.
"""

import ast
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from gpuview.legacy.core.problems import Unsupported
from gpuview.legacy.namespaces import namespace
from gpuview.legacy.running.imports import pipeline_has_module
from gpuview.legacy.running.toolkits import toolkit_of

Function = ast.FunctionDef | ast.AsyncFunctionDef
# A program may have copies of these beside it, which are none of its own code.
_LIBRARIES = "OpenGL", "glfw", "pygame", "gpuview"
# Libraries that make OpenGL calls of their own.
_DRIVER_LIBRARIES = "moderngl", "zengl", "imgui.integrations", "imgui_bundle.python_backends"
_SHADER_HELPERS = "compileShader", "compileProgram"
_OPENS_A_WINDOW = re.compile(
    "glutCreateWindow|glutEnterGameMode|glfwCreateWindow|set_mode|window_hint|make_context_current"
)
# These calls register a function that runs only after some input.
_SETS_INPUT_CALLBACK = re.compile(
    r"glut(?!Display|Reshape|Idle|Timer)\w+Func|glutCreateMenu|set_\w+_callback|glfwSet\w+Callback"
)
_MOST_MODULES = 300


@dataclass
class Findings:
    # What only the driver has, and the program is sure to use, as "glCreateShader (cube.py:12)".
    sure_need: str | None = None
    # The same for what it only may use.
    possible_need: str | None = None
    # The module of another toolkit, if the program's window can only be that toolkit's.
    foreign_toolkit: str | None = None


@dataclass
class _Module:
    path: Path
    tree: ast.Module
    # The program's own modules that each import statement loads.
    loads: dict[ast.stmt, list[Path]] = field(default_factory=dict)


_Definition = tuple[_Module, Function | ast.ClassDef]


def scan(program: Path) -> Findings:
    """A file that cannot be parsed has no findings. Running it will tell what is wrong."""
    modules = _read_modules(program)
    nodes = [(module, node) for module in modules.values() for node in ast.walk(module.tree)]
    imported = [name for _, node in nodes for name in _imported_names(node)]
    names = {_name_of(node) for _, node in nodes}
    uses_own_window = "gpuview.legacy" in imported
    findings = Findings(foreign_toolkit=None if uses_own_window else _foreign(imported, names))
    if uses_own_window or not modules:
        return findings
    own_names = {node.name for _, node in nodes if isinstance(node, Function)}
    needs = _Needs(own_names)
    findings.possible_need = needs.first_of(nodes)
    # A program that asks whether a call exists has a way to do without it.
    asks = any(needs.is_driver_call(_name_of(asked)) for _, n in nodes for asked in _tested(n))
    if findings.possible_need and not asks:
        findings.sure_need = needs.first_of(_SurePath(modules).from_start(program))
    return findings


def _foreign(imported: list[str], names: set[str]) -> str | None:
    """The module of another toolkit, unless the program may open one of our windows."""
    opens_glfw = "create_window" in names and any(name.startswith("glfw") for name in imported)
    if opens_glfw or any(map(_OPENS_A_WINDOW.fullmatch, names)):
        return None
    # A longer import path may hide the module that opens the window. Tk and pyglet are often
    # there for dialogs and sound, and if they do open it, they fail with an exception that tells.
    spared = ("Tk", "pyglet") if {"sys", "path"} <= names else ()
    return next((name for name in imported if toolkit_of(name) not in (None, *spared)), None)


class _Needs:
    """Recognises what gpuview's pipeline lacks. The program defines `own_names` itself."""

    def __init__(self, own_names: set[str]) -> None:
        self._calls, self._own_names = namespace("GL") | namespace("GLU"), own_names

    def is_driver_call(self, name: str) -> bool:
        if name in self._own_names:
            return False
        core_name = re.sub("(ARB|EXT)$", "", name)
        return name in _SHADER_HELPERS or isinstance(self._calls.get(core_name), Unsupported)

    def first_of(self, nodes: Iterable[tuple[_Module, ast.AST]]) -> str | None:
        for module, node in nodes:
            if isinstance(node, ast.Call) and (need := self._of_call(node)):
                return f"{need} ({module.path}:{node.lineno})"
            if isinstance(node, ast.Import | ast.ImportFrom) and (need := _of_import(node)):
                return f"{need} ({module.path}:{node.lineno})"
        return None

    def _of_call(self, call: ast.Call) -> str | None:
        name = _name_of(call.func)
        if self.is_driver_call(name):
            return name
        owner = _name_of(call.func.value) if isinstance(call.func, ast.Attribute) else ""
        in_library = owner in ("moderngl", "mgl", "gl") and name in (
            "create_context",
            "get_context",
        )
        return f"moderngl.{name}" if in_library else None


def _of_import(node: ast.Import | ast.ImportFrom) -> str | None:
    if isinstance(node, ast.ImportFrom):
        modules = [] if node.level else [node.module or ""]
    else:
        modules = [alias.name for alias in node.names]
    for name in modules:
        # To import moderngl is not yet to draw with it.
        draws = name.startswith(_DRIVER_LIBRARIES) and not name.startswith("moderngl")
        if draws or (name.partition(".")[0] == "OpenGL" and not pipeline_has_module(name)):
            return f"the module {name}"
    return None


class _SurePath:
    """Walks the code that runs whatever the input, if names mean what they seem to."""

    def __init__(self, modules: dict[Path, _Module]) -> None:
        self._modules = modules
        # By name, the functions, classes and methods that the code so far has defined.
        self._defined: dict[str, list[_Definition]] = defaultdict(list)
        # Each name that is called or passed on, with its module; None for an attribute's name.
        self._used: dict[tuple[str, Path | None], None] = {}
        self._entered: set[ast.AST] = set()
        self._methods: set[ast.AST] = set()

    def from_start(self, program: Path) -> Iterator[tuple[_Module, ast.AST]]:
        yield from self._enter_module(program, is_main=True)
        while pending := [
            (module, definition)
            for name, user in self._used
            for module, definition in self._meanings(name, user)
            if definition not in self._entered
        ]:
            for module, definition in pending:
                self._entered.add(definition)
                if isinstance(definition, ast.ClassDef):
                    self._methods.update(definition.body)
                    self._used |= {("__init__", None): None, ("__post_init__", None): None}
                    self._use(module, definition.bases)
                yield from self._block(module, definition.body, is_main=False)

    def _use(self, module: _Module, nodes: Iterable[ast.AST]) -> None:
        for node in nodes:
            self._used[_name_of(node), module.path if isinstance(node, ast.Name) else None] = None

    def _meanings(self, name: str, user: Path | None) -> list[_Definition]:
        """An attribute may be any definition of its name. A variable is its own module's first."""
        every = self._defined.get(name, [])
        if user is None:
            return every
        plain = [(module, node) for module, node in every if node not in self._methods]
        return [(module, node) for module, node in plain if module.path == user] or plain

    def _enter_module(self, path: Path, is_main: bool) -> Iterator[tuple[_Module, ast.AST]]:
        module = self._modules.get(path)
        if module is not None and module.tree not in self._entered:
            self._entered.add(module.tree)
            yield from self._block(module, module.tree.body, is_main)

    def _block(
        self, module: _Module, body: list[ast.stmt], is_main: bool
    ) -> Iterator[tuple[_Module, ast.AST]]:
        for statement in body:
            match statement:
                case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
                    self._defined[statement.name].append((module, statement))
                case ast.If(test=test):
                    yield from self._expression(module, test)
                    if is_main and "__name__" in map(_name_of, ast.walk(test)):
                        yield from self._block(module, statement.body, is_main)
                    elif _may_skip_the_rest(statement):
                        return
                case ast.While(test=head) | ast.For(iter=head):
                    yield from self._expression(module, head)
                    yield from self._block(module, statement.body, is_main)
                case ast.With():
                    for item in statement.items:
                        yield from self._expression(module, item.context_expr)
                    yield from self._block(module, statement.body, is_main)
                case ast.Try():
                    if not any(map(_carries_on, statement.handlers)):
                        yield from self._block(module, statement.body + statement.orelse, is_main)
                case ast.Import() | ast.ImportFrom():
                    yield module, statement
                    for path in module.loads[statement]:
                        yield from self._enter_module(path, is_main=False)
                case ast.Match():
                    pass
                case _:
                    yield from self._expression(module, statement)
                    if isinstance(statement, ast.Return | ast.Raise):
                        return

    def _expression(self, module: _Module, node: ast.AST) -> Iterator[tuple[_Module, ast.AST]]:
        children = list(ast.iter_child_nodes(node))
        if isinstance(node, ast.Call):
            yield module, node
            self._use(module, [node.func])
            if _SETS_INPUT_CALLBACK.fullmatch(_name_of(node.func)):
                return
            self._use(module, node.args)
        elif isinstance(node, ast.IfExp | ast.BoolOp):
            children = children[:1]
        elif isinstance(node, ast.Lambda):
            children = []
        for child in children:
            yield from self._expression(module, child)


def _may_skip_the_rest(statement: ast.If) -> bool:
    """Whether it may return early, for a reason other than a window that did not open."""
    about_window = re.search("glfw|win|init", ast.unparse(statement.test), re.IGNORECASE)
    leaves = any(isinstance(node, ast.Return | ast.Continue) for node in ast.walk(statement))
    return leaves and not about_window


def _carries_on(handler: ast.ExceptHandler) -> bool:
    """Whether it may catch the pipeline's refusal, and let the program go on."""
    caught = ast.unparse(handler.type) if handler.type else "Exception"
    catches = re.search("Exception|(Import|Runtime|NotImplemented|NullFunction|\\b)Error", caught)
    last = handler.body[-1]
    call = last.value if isinstance(last, ast.Expr) else None
    exits = isinstance(call, ast.Call) and _name_of(call.func) in ("exit", "_exit", "quit")
    return bool(catches) and not exits and not isinstance(last, ast.Raise)


def _tested(node: ast.AST) -> list[ast.expr]:
    """The expressions whose truth a node takes."""
    match node:
        case ast.If(test=test) | ast.IfExp(test=test) | ast.UnaryOp(op=ast.Not(), operand=test):
            return [test]
        case ast.BoolOp(values=values) | ast.Call(func=ast.Name(id="bool"), args=values):
            return values
    return []


def _name_of(node: ast.AST) -> str:
    """The name of a variable or an attribute; "" for any other node."""
    if isinstance(node, ast.Name):
        return node.id
    return node.attr if isinstance(node, ast.Attribute) else ""


def _imported_names(node: ast.AST) -> list[str]:
    """The dotted names that an import may load. `from a import b` may load the module `a.b`."""
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if not isinstance(node, ast.ImportFrom):
        return []
    package = [node.module] if node.module else []
    return [*package, *(".".join([*package, alias.name]) for alias in node.names)]


def _read_modules(program: Path) -> dict[Path, _Module]:
    """The program, and those of its own modules that it imports, directly or not."""
    folder = program.resolve().parent
    # Programs often put the folder above them, or the working folder, on the import path.
    roots = [folder, *folder.parents[:2], Path.cwd()]
    modules: dict[Path, _Module] = {}
    waiting = [program]
    while waiting and len(modules) < _MOST_MODULES:
        path = waiting.pop(0)
        if path in modules or (tree := _parse(path)) is None:
            continue
        module = modules[path] = _Module(path, tree)
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                level = getattr(node, "level", 0)
                places = path.resolve().parents[level - 1 : level] if level else roots
                found = [file for name in _imported_names(node) for file in _files(name, places)]
                module.loads[node] = found
                waiting += found
    return modules


def _files(name: str, roots: Iterable[Path]) -> list[Path]:
    """The source files that importing a dotted name executes, under the first root that has any."""
    parts = name.split(".")
    if parts[0] in _LIBRARIES or toolkit_of(name):
        return []
    for root in roots:
        stems = [root.joinpath(*parts[: count + 1]) for count in range(len(parts))]
        choices = [file for stem in stems for file in (stem / "__init__.py", Path(f"{stem}.py"))]
        if files := [file for file in choices if os.path.isfile(file)]:
            return files
    return []


def _parse(path: Path) -> ast.Module | None:
    try:
        with warnings.catch_warnings():
            # Running the file will warn of the same things.
            warnings.simplefilter("ignore")
            return ast.parse(path.read_bytes())
    except (OSError, SyntaxError, ValueError, RecursionError):
        return None
