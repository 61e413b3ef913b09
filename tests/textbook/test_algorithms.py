"""Each classic algorithm against an independent one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageDraw

import gpuview as gv
from gpuview import algorithms

from support import interior, refused, scene_of

seeds = pytest.mark.parametrize("seed", range(5))
# Window coordinates, with y down and z = depth.
WINDOW = gv.Camera.from_matrix(
    [[1 / 32, 0, 0, -1], [0, -1 / 32, 0, 1], [0, 0, -0.01, -1], [0, 0, 0, 1]]
)


def test_outcodes():
    codes = algorithms.outcodes([(0, 0, 0), (-2, 2, 0), (1, 1, 5)], (-1, -1, -1), (1, 1, 1))
    assert codes.tolist() == [0, 0b1001, 0b100000]
    with refused("must not exceed"):
        algorithms.outcodes((0, 0), (1, 1), (0, 0))


@pytest.mark.parametrize("clip", [algorithms.cohen_sutherland, algorithms.liang_barsky])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_line_clipping_against_dense_sampling(clip, dimensions):
    box = np.full(dimensions, -1), np.full(dimensions, 1)
    for a, b in np.random.default_rng(0).uniform(-2.5, 2.5, (100, 2, dimensions)):
        samples = np.linspace(a, b, 20001)
        inside = samples[(np.abs(samples) <= 1).all(axis=1)]
        if len(inside):
            assert_allclose(clip(a, b, *box), inside[[0, -1]], atol=3e-4)
        else:
            assert clip(a, b, *box) is None


@seeds
def test_polygon_clipping_and_early_tests_against_sampling(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform((-2, -2, -1, -0.3), (2, 2, 1, 3), (3, 4))
    # Carried along as extra columns, two weights tell what share of the triangle is left.
    u, v = algorithms.clip_polygon(np.hstack([corners, np.eye(3)[:, :2]]))[:, 4:].T
    points = rng.dirichlet((1, 1, 1), 200_000) @ corners
    share = (np.abs(points[:, :3]) <= points[:, 3:]).all(axis=1).mean()
    assert abs(u @ np.roll(v, 1) - v @ np.roll(u, 1)) == pytest.approx(share, abs=0.005)
    for low in rng.uniform(-2, 1.5, (30, 3)):
        inside, apart = (low > -1) & (low + 0.5 < 1), (low > 1) | (low + 0.5 < -1)
        expected = "inside" if inside.all() else "outside" if apart.any() else "crossing"
        assert algorithms.classify_box(low, low + 0.5, np.eye(4)) == expected


def test_dda_and_bresenham_against_pillow():
    for x0, y0, x1, y1 in np.random.default_rng(0).integers(0, 30, (200, 4)).tolist():
        image = Image.new("1", (30, 30))
        ImageDraw.Draw(image).line((x0, y0, x1, y1), 1)
        pixels = algorithms.bresenham((x0, y0), (x1, y1))
        assert sorted(pixels.tolist()) == np.argwhere(np.asarray(image).T).tolist()
        assert_array_equal(algorithms.dda((x0, y0), (x1, y1)), pixels)


@seeds
def test_scanline_fill_against_winding_angles(seed):
    polygon = np.random.default_rng(seed).uniform(0, 30, (7, 2))
    pixels, values = algorithms.scanline_fill(polygon, polygon @ (2, 3))
    grid = np.indices((30, 30)).reshape(2, -1).T
    spokes = (polygon - grid[:, None] - 0.5) @ (1, 1j)
    windings = np.rint(np.angle(np.roll(spokes, -1, axis=1) / spokes).sum(axis=1) / (2 * np.pi))
    assert sorted(pixels.tolist()) == grid[windings % 2 == 1].tolist()
    assert_allclose(values, (pixels + 0.5) @ (2, 3))


@seeds
def test_flood_fill_against_pillow(seed):
    pixels = (np.random.default_rng(seed).random((30, 40)) < 0.35).astype(np.uint8)
    pixels[9:12, 19:22] = 0
    image = Image.fromarray(pixels).copy()
    ImageDraw.floodfill(image, (20, 10), 2)
    assert_array_equal(algorithms.flood_fill(pixels, (20, 10)), np.asarray(image) == 2)
    assert_array_equal(algorithms.flood_fill(np.eye(5), (2, 2), diagonal=True), np.eye(5))


@seeds
def test_z_buffer_and_painter_against_the_gpu(renderer, seed):
    triangles = np.random.default_rng(seed).uniform((0, 0, 1), (64, 64, 99), (8, 3, 3))
    mesh = gv.Mesh(triangles.reshape(-1, 3) * (1, 1, -1), np.arange(24).reshape(-1, 3))
    frame = renderer.render(scene_of(mesh), WINDOW)
    indices, depths = algorithms.z_buffer(triangles, (64, 64))
    inner = interior(indices)
    assert_array_equal(indices[inner], frame.face_id[inner])
    assert_allclose(depths[inner], frame.depth[inner], rtol=1e-4)
    assert_array_equal(algorithms.painter(triangles, (64, 64)), indices)


def test_a_cycle_is_split_and_a_stack_is_not():
    plank = np.array([(-25, 9, 1), (25, 9, 9), (25, 15, 9), (-25, 15, 1)])
    turns = [gv.transforms.rotate(120 * step, "z")[:3, :3] for step in range(3)]
    cycle = [plank @ turn.T + (32.1, 32.2, 0) for turn in turns]
    assert len(algorithms.depth_sort(cycle)) > 3
    assert_array_equal(algorithms.painter(cycle, (64, 64)), algorithms.z_buffer(cycle, (64, 64))[0])
    stack = [plank + np.array([0, 0, z]) for z in (1, 3, 2)]
    assert [index for index, _ in algorithms.depth_sort(stack)] == [1, 2, 0]


def test_diagonal_is_a_flag():
    assert algorithms.flood_fill(np.eye(3), (0, 0), diagonal=np.True_).sum() == 3
    assert algorithms.flood_fill(np.eye(3), (0, 0), diagonal=np.False_).sum() == 1
    with refused("diagonal must be True or False"):
        algorithms.flood_fill(np.eye(3), (0, 0), diagonal="no")
