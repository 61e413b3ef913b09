"""Lines as rectangles, against their geometry and under the verdict."""

import numpy as np
import pytest

import gpuview as gv
from gpuview.pipeline.draw_state import DrawState

from support import refused, scene_of

START, END, WIDTH = np.array([9.3, 12.1]), np.array([52.6, 47.8]), 5
# One unit is one pixel of a 64 by 64 image, and y runs down.
IN_PIXELS = gv.Camera.from_matrix(
    [[1 / 32, 0, 0, -1], [0, -1 / 32, 0, 1], [0, 0, -0.5, 0], [0, 0, 0, 1]]
)


def diagonal():
    mesh = gv.Mesh.lines([(*START, -1), (*END, -1)], [(0, 1)])
    return scene_of((mesh, gv.Material(lit=False, line_width=WIDTH, line_shape="rectangle")))


@pytest.mark.parametrize("backend", ["gl", "reference"])
def test_it_covers_the_centres_within_half_its_width(renderers, backend):
    length = np.linalg.norm(END - START)
    x, y = (END - START) / length
    offsets = np.dstack(np.meshgrid(np.arange(64), np.arange(64))) + 0.5 - START
    along, across = offsets @ (x, y), offsets @ (-y, x)
    inside = np.minimum(np.minimum(along, length - along), WIDTH / 2 - np.abs(across))
    mask = renderers(backend=backend).render(diagonal(), IN_PIXELS).mask
    clear = np.abs(inside) > 0.02
    np.testing.assert_array_equal(mask[clear], inside[clear] > 0)


@pytest.mark.parametrize("width", [1, 3])
def test_a_wireframe_that_leaves_the_view_passes_the_verdict(renderers, width):
    material = gv.Material("gold", polygon_mode="line", line_width=width, line_shape="rectangle")
    scene = scene_of((gv.shapes.cube(), material))
    camera = gv.Camera.perspective(50, 0.7, 10).look_at((0.5, 0.4, 1.1), (0, 0, 0))
    report = renderers().verify(scene, camera)
    assert report.ok, report


def test_the_verdict_fails_a_parallelogram(renderers, monkeypatch):
    assert renderers().verify(diagonal(), IN_PIXELS).ok
    monkeypatch.setattr(DrawState, "rectangular_lines", False)
    assert not renderers().verify(diagonal(), IN_PIXELS).ok


def test_other_shapes_are_refused():
    with refused("line_shape"):
        gv.Material(line_shape="round")
