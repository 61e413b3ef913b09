"""`make mutations` plants the faults that it names, and tells survivors from the rest."""

import ast
import os
from fnmatch import fnmatchcase

import numpy as np
import pytest

from mutations import shared
from mutations.faults import faults_in, faulty_shader, faulty_tree
from mutations.visibility import visibly_changed

from support import ROOT, run_python

# In a process of its own, since this one has opened GL and so cannot fork.
TRIAL = """
from mutations.faults import Fault, faults_in
from mutations.judging import Judge
from mutations.planting import Planter
from mutations.shared import Shared
from mutations.survey import survey

planter, baselines = Planter(), survey(["hierarchy"], jobs=1)

def fault(path, owner, text):
    faults = faults_in(path, planter.sources[path])
    return next(each for each in faults if each.owner == owner and text in each.change)

def show(faults, shared=()):
    for _, verdict in Judge(planter, baselines, shared).verdicts(faults, jobs=1):
        print(verdict.fate.name)

# Both sides are given the matrix that `rotate` returns, so verify cannot see that it is wrong.
builder = fault("gpuview/viewing/transforms.py", "rotate", " + ")
shader = fault("glsl/pipeline.vert", "", "eye * view.projection")
unused = fault("glsl/pipeline.vert", "", "eye * view.shadow_matrix")
broken = fault("glsl/pipeline.vert", "", "view.projection / eye")
show([builder, shader, unused, broken])
show([builder], [Shared(("tests/viewing/test_transforms.py",), {"viewing/*": "rotate"})])
"""


def test_each_kind_of_fault_meets_its_fate():
    fates = run_python(TRIAL, cwd=ROOT, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}).split()
    assert fates == ["SURVIVED", "CAUGHT", "UNSEEN", "CRASHED", "CAUGHT_BY_TESTS"]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("a @ b.T", {"b.T @ a", "a @ b"}),
        ("-a * b", {"a * b", "-a / b"}),
        ("a[::-1] + 1", {"a[::1] + 1", "a[::-1] - 1"}),
        ("not a or b < c", {"a or b < c", "not a and b < c", "not a or b > c"}),
        ("min(a.max())", {"max(a.max())", "min(a.min())"}),
        ("x = ['a', 'b', 'c']", {"x = ['b', 'a', 'c']", "x = ['a', 'c', 'b']"}),
        ("raise Error(a + b)", set()),
    ],
)
def test_python_faults(source, expected):
    faults = faults_in("sample.py", source)
    assert {ast.unparse(faulty_tree(fault, source)) for fault in faults} == expected


def test_glsl_faults():
    source = "x = max(-a, b + c); // a - b"
    assert {faulty_shader(fault, source) for fault in faults_in("sample.vert", source)} == {
        "x = min(-a, b + c); // a - b",
        "x = max(a, b + c); // a - b",
        "x = max(-a, b - c); // a - b",
    }


def picture(column=4, grey=100, depth=2.0):
    """A vertical line, one pixel wide."""
    line = np.tile(np.arange(12) == column, (8, 1))
    images = dict.fromkeys(("object_id", "instance_id", "face_id", "zbuffer"), line.astype(int))
    return images | {"color": line * grey, "depth": np.where(line, depth, np.inf)}


@pytest.mark.parametrize(
    ("after", "visible"),
    [
        (picture(column=5), False),
        (picture(column=6), True),
        (picture(grey=108), False),
        (picture(grey=109), True),
        (picture(depth=2.01), False),
        (picture(depth=2.03), True),
    ],
)
def test_what_counts_as_a_visible_change(after, visible):
    assert visibly_changed(picture(), after) == visible


def test_a_steep_surface_may_end_a_pixel_later_but_not_two():
    def slope(end):
        covered = np.tile(np.arange(12) < end, (8, 1))
        images = dict.fromkeys(
            ("object_id", "instance_id", "face_id", "color"), covered.astype(int)
        )
        depth = np.where(covered, 20.0 - np.arange(12), np.inf)
        return images | {"depth": depth, "zbuffer": np.minimum(depth / 20, 1)}

    assert not visibly_changed(slope(6), slope(7))
    assert visibly_changed(slope(6), slope(8))


def test_the_lists_of_shared_code_name_what_exists():
    groups = (*shared.SHARED, shared.CLASSIC_STATE)
    for group in groups:
        assert all((ROOT / test.partition("::")[0]).exists() for test in group.tests)
    for functions in (*(group.functions for group in shared.SHARED), shared.CLASSIC_PLACING):
        for file, names in functions.items():
            tree = ast.parse((ROOT / "gpuview" / file).read_text(encoding="utf-8"))
            defined = {node.name: node.body for node in tree.body if hasattr(node, "name")}
            assigned = [node.targets[0] for node in tree.body if isinstance(node, ast.Assign)]
            defined |= {ast.unparse(target): [] for target in assigned}
            members = {
                f"{owner}.{node.name}"
                for owner, body in defined.items()
                for node in body
                if hasattr(node, "name")
            }
            for name in names.split():
                assert any(fnmatchcase(each, name) for each in {*defined, *members}), (file, name)
