"""The cost of the bounds follows the pixels, however coarsely float32 rounds the vertices."""

import numpy as np
import pytest

import gpuview as gv
from gpuview.checking.swollen_shapes import set_aside_swollen
from gpuview.reference import fragments
from gpuview.reference.shapes import points
from gpuview.viewing.rect import Rect

SITE = np.array([600e3, 0, 0])
SIZE = 64, 48
MESHES = {
    "points": lambda corners: gv.Mesh.points(corners[:, 0]),
    "lines": lambda corners: gv.Mesh.lines(
        corners[:, :2].reshape(-1, 3), np.arange(2 * len(corners)).reshape(-1, 2)
    ),
    "triangles": lambda corners: gv.Mesh(
        corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3)
    ),
}
# Where the eye is, and what it looks at, from the site.
VIEWS = {
    "close": ((1, 0.5, 2), (0, 0, 0)),
    "among them": ((0, 0, 0), (1, 1, 1)),
    "behind the eye": ((0, 0, 1), (0, 0, 2)),
    "beside the view": ((0, 0, 2), (1, 0, 2)),
}


@pytest.fixture
def fragment_counts(monkeypatch):
    counts, covered_pixels = [], fragments.covered_pixels

    def counted(*arguments):
        for portion in covered_pixels(*arguments):
            counts.append(len(portion[0]))
            yield portion

    monkeypatch.setattr(fragments, "covered_pixels", counted)
    return counts


def survey(primitive):
    """500 small faces at a site, and one at the origin, so that the mesh cannot be recentred."""
    rng = np.random.default_rng(0)
    corners = SITE + rng.uniform(-1, 1, (501, 1, 3)) + rng.normal(0, 0.05, (501, 3, 3))
    corners[0] -= SITE
    scene = gv.Scene()
    scene.add(MESHES[primitive](corners))
    return scene


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("primitive", MESHES)
def test_fragments_follow_the_pixels(renderers, fragment_counts, primitive, view):
    camera = gv.Camera.perspective(50, 0.01, 100).look_at(*(SITE + VIEWS[view]))
    report = renderers(*SIZE).verify(survey(primitive), camera)
    assert report.ok, report
    assert sum(fragment_counts) <= 8 * SIZE[0] * SIZE[1]


def test_the_report_admits_what_was_set_aside(renderers, fragment_counts):
    camera = gv.Camera.perspective(50, 0.01, 100).look_at(*(SITE + VIEWS["close"]))
    report = renderers(*SIZE, samples=4).verify(survey("points"), camera)
    assert report.ok, report
    assert any("rounding may move" in note for note in report.notes)
    assert report.stages[-1].held < 0.1
    assert sum(fragment_counts) <= 8 * SIZE[0] * SIZE[1]


@pytest.mark.parametrize(("copies", "set_aside"), [(1, False), (100, True)])
def test_only_many_swollen_shapes_are_set_aside_and_only_in_their_boxes(copies, set_aside):
    centres = np.array([[(5.0, 4.0, 0.0)]] * copies + [[(15.0, 8.0, 0.0)]])
    shapes = points(centres, np.ones((copies + 1, 1, 1)), 6, snap=False)
    errors, image = np.append(np.full(copies, 2.5), 0.01), Rect(0, 0, 20, 12)
    left, pixels = set_aside_swollen(shapes, errors, image, image)
    expected = np.zeros((12, 20), bool)
    expected[5:11, 2:8] = set_aside
    assert pixels.tolist() == np.flatnonzero(expected).tolist()
    assert np.ptp(left.boxes[:, :, 0], axis=1).tolist() == [0 if set_aside else 6] * copies + [6]
