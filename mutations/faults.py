"""Finding the places in a Python or GLSL file where one operator can be made wrong."""

import ast
import copy
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Fault(NamedTuple):
    # From the top of the repository.
    path: str
    line: int
    change: str
    # The dotted name of the function, class or constant that it is part of, if any.
    owner: str
    # The lines of which one must run for the fault to act. None if it acts when the file is read.
    trigger: range | None
    # Python: the node's number in `ast.walk`, and which of its wrong versions is meant.
    # GLSL: the start and end of the text to replace.
    place: tuple[int, int]
    replacement: str = ""

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.change}"


def faults_in(path: str, source: str) -> list[Fault]:
    find = _python_faults if path.endswith(".py") else _glsl_faults
    return list(find(path, source))


def faulty_tree(fault: Fault, source: str) -> ast.Module:
    """A Python file with the fault in it. Every line keeps its number."""
    tree = ast.parse(source)
    number, version = fault.place
    target = list(ast.walk(tree))[number]
    wrong = list(_wrong_versions(target))[version]

    class Replacer(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            return wrong if node is target else self.generic_visit(node)

    Replacer().visit(tree)
    return ast.fix_missing_locations(tree)


def faulty_shader(fault: Fault, source: str) -> str:
    start, end = fault.place
    return source[:start] + fault.replacement + source[end:]


# Python

_OPPOSITE_PAIRS: list[tuple[type[ast.AST], type[ast.AST]]] = [
    (ast.Add, ast.Sub),
    (ast.Mult, ast.Div),
    (ast.And, ast.Or),
    (ast.BitAnd, ast.BitOr),
    (ast.Lt, ast.Gt),
    (ast.LtE, ast.GtE),
    (ast.Eq, ast.NotEq),
    (ast.Is, ast.IsNot),
    (ast.In, ast.NotIn),
]
_OPPOSITES = dict(_OPPOSITE_PAIRS) | {second: first for first, second in _OPPOSITE_PAIRS}
_EXTREME_PAIRS = [("min", "max"), ("minimum", "maximum"), ("argmin", "argmax")]
_EXTREMES = dict(_EXTREME_PAIRS) | {second: first for first, second in _EXTREME_PAIRS}
_LONGEST_QUOTE = 60


def _python_faults(path: str, source: str) -> Iterator[Fault]:
    tree = ast.parse(source)
    numbers = {node: number for number, node in enumerate(ast.walk(tree))}
    for node, owner, trigger in _executed_nodes(tree, "", None, in_function=False):
        for version, wrong in enumerate(_wrong_versions(node)):
            change = _described(ast.unparse(node), ast.unparse(wrong))
            yield Fault(path, _lines(node).start, change, owner, trigger, (numbers[node], version))


def _executed_nodes(
    parent: ast.AST, owner: str, trigger: range | None, in_function: bool
) -> Iterator[tuple[ast.AST, str, range | None]]:
    """Each node below `parent` that a successful run may evaluate, with its owner and trigger."""
    if isinstance(parent, ast.FunctionDef | ast.ClassDef):
        owner = f"{owner}.{parent.name}".lstrip(".")
    elif isinstance(parent, ast.Assign) and not owner:
        owner = ast.unparse(parent.targets[0])
    for node in ast.iter_child_nodes(parent):
        if _is_inert(node, parent):
            continue
        # A function's defaults and decorators run with its definition, and only its body later.
        is_body = isinstance(parent, ast.FunctionDef) and isinstance(node, ast.stmt)
        inside = in_function or is_body
        lines = trigger
        if inside and isinstance(node, ast.stmt | ast.expr) and not isinstance(parent, ast.expr):
            lines = _lines(node)
        yield node, owner, lines
        yield from _executed_nodes(node, owner, lines, inside)


def _is_inert(node: ast.AST, parent: ast.AST) -> bool:
    """Error messages, type hints, lists of names, and the order of a membership test's choices."""
    if isinstance(node, ast.Raise | ast.Assert):
        return True
    if node is getattr(parent, "annotation", None) or node is getattr(parent, "returns", None):
        return True
    if isinstance(node, ast.Assign):
        return ast.unparse(node.targets[0]) in ("__all__", "__slots__")
    return (
        isinstance(parent, ast.Compare)
        and isinstance(parent.ops[0], ast.In | ast.NotIn)
        and node is parent.comparators[0]
        and isinstance(node, ast.Tuple)
    )


def _lines(node: ast.AST) -> range:
    assert isinstance(node, ast.stmt | ast.expr)
    return range(node.lineno, (node.end_lineno or node.lineno) + 1)


def _wrong_versions(node: ast.AST) -> Iterator[ast.AST]:
    match node:
        case ast.BinOp(left, ast.MatMult(), right):
            yield _changed(node, left=right, right=left)
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op) if type(op) in _OPPOSITES:
            yield _changed(node, op=_OPPOSITES[type(op)]())
        case ast.Compare(ops=ops):
            for index, comparison in enumerate(ops):
                flipped = _OPPOSITES[type(comparison)]()
                yield _changed(node, ops=[*ops[:index], flipped, *ops[index + 1 :]])
        case ast.UnaryOp(ast.USub() | ast.Not() | ast.Invert(), operand):
            # This also turns [::-1] into [::1].
            yield operand
        case ast.Attribute(value, "T", ast.Load()):
            yield value
        case ast.Attribute(attr=name, ctx=ast.Load()) if name in _EXTREMES:
            yield _changed(node, attr=_EXTREMES[name])
        case ast.Name("min" | "max" as name, ast.Load()):
            yield _changed(node, id=_EXTREMES[name])
        case ast.Tuple(items) | ast.List(items):
            yield from (_changed(node, elts=swapped) for swapped in _neighbours_swapped(items))
        case ast.Dict(keys):
            yield from (_changed(node, keys=swapped) for swapped in _neighbours_swapped(keys))


def _changed(node: ast.AST, **fields: object) -> ast.AST:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _neighbours_swapped(items: list[ast.expr] | list[ast.expr | None]) -> Iterator[list[object]]:
    strings = [isinstance(item, ast.Constant) and isinstance(item.value, str) for item in items]
    for index in range(len(items) - 1):
        if strings[index] and strings[index + 1]:
            yield [*items[:index], items[index + 1], items[index], *items[index + 2 :]]


def _described(right: str, wrong: str) -> str:
    """Both texts, cut down to where they start to differ if they are long."""
    pairs = enumerate(zip(right, wrong, strict=False))
    first = next((index for index, (a, b) in pairs if a != b), 0)
    start = max(first - _LONGEST_QUOTE // 3, 0) if len(right) > _LONGEST_QUOTE else 0
    return "  ->  ".join(text[start : start + _LONGEST_QUOTE] for text in (right, wrong))


# GLSL

_GLSL_PAIRS = [("+", "-"), ("*", "/"), ("+=", "-="), ("*=", "/="), ("&&", "||")]
_GLSL_PAIRS += [("<", ">"), ("<=", ">="), ("==", "!=")]
# Each is a pattern, and what replaces it. The shaders put spaces around binary operators.
_GLSL_RULES = [
    *(
        (rf"(?<= ){re.escape(right)}(?= )", wrong)
        for pair in _GLSL_PAIRS
        for right, wrong in (pair, pair[::-1])
    ),
    (r"(?<![\w)\]-])[-!](?=[\w(])", ""),
    (r"\bmin(?=\()", "max"),
    (r"\bmax(?=\()", "min"),
    (r"\bcross\(([\w.]+), ([\w.]+)\)", r"cross(\2, \1)"),
    (
        r"([\w.]*(?:matrix|modelview|projection|transform|cofactors)) \* ([\w.]+(?:\([^()]*\))?)",
        r"\2 * \1",
    ),
]


def _glsl_faults(path: str, source: str) -> Iterator[Fault]:
    offset = 0
    for number, line in enumerate(source.splitlines(keepends=True), 1):
        code = line.partition("//")[0]
        for pattern, template in _GLSL_RULES:
            for found in re.finditer(pattern, code):
                replacement = found.expand(template)
                wrong = code[: found.start()] + replacement + code[found.end() :]
                change = _described(code.strip(), wrong.strip())
                place = offset + found.start(), offset + found.end()
                yield Fault(path, number, change, "", None, place, replacement)
        offset += len(line)
