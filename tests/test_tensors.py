"""CPU tensors are taken wherever arrays are."""

import numpy as np
import pytest

import gpuview as gv
from gpuview import colors, geometry, transforms

from support import refused
from support.tensors import Tensor

TRIANGLE = [(0, 0, 0), (1, 0, 0), (0, 0.5, 0)]
FACE = Tensor(np.array([(0, 1, 2)]))
K = [(32, 0, 16), (0, 32, 16), (0, 0, 1)]
# Each gives back, as an array, the numbers beside it.
ROUND_TRIPS = [
    (lambda t: gv.Mesh(t, FACE).vertices, TRIANGLE),
    (lambda t: gv.Mesh([t[0], t[1], t[2]], FACE).vertices, TRIANGLE),
    (lambda t: gv.Mesh(TRIANGLE, t).faces, [(0, 1, 2)]),
    (lambda t: gv.Mesh(TRIANGLE, FACE, colors=t).colors[None, :, :3], [TRIANGLE]),
    (lambda t: gv.Mesh.from_polygons(TRIANGLE, FACE, t).normals[None], [TRIANGLE]),
    (lambda t: gv.Mesh.points(TRIANGLE).with_vertices(t).vertices, [*TRIANGLE[1:], [np.nan] * 3]),
    (lambda t: gv.Material(t).color, (1, 0.5, 0, 1)),
    (lambda t: gv.Material(shininess=t).shininess, 8),
    (lambda t: gv.Material(polygon_offset=t).polygon_offset, (1, 2)),
    (lambda t: gv.Scene().add(transform=t).transform, transforms.translate((1, 2, 3))),
    (lambda t: gv.Camera.from_intrinsics(t, (32, 32)).intrinsics((32, 32)), K),
    (lambda t: geometry.intersect_plane((0, 0, 1, 0), t, (0, 0, 1)), TRIANGLE),
    (lambda t: colors.cmy_to_rgb(colors.rgb_to_cmy(t)), TRIANGLE),
]


@pytest.mark.parametrize(
    ("dtype", "options"),
    [
        (np.float64, {}),
        (np.float16, {}),
        (np.float32, {"requires_grad": True}),
        (np.float32, {"requires_grad": True, "bfloat16": True}),
    ],
)
def test_tensors_keep_their_values(dtype, options):
    for call, numbers in ROUND_TRIPS:
        np.testing.assert_allclose(call(Tensor(np.array(numbers, dtype), **options)), numbers)


def test_a_tensor_on_a_gpu_is_refused():
    for call, numbers in ROUND_TRIPS:
        with refused(r"is a tensor on the cuda device.*tensor\.cpu\(\)"):
            call(Tensor(np.array(numbers, np.float32), on="cuda"))


def test_bytes_and_whole_numbers_keep_their_meaning():
    orange = Tensor(np.array([255, 51, 0], np.uint8))
    assert gv.Material(orange).color == (1, 0.2, 0, 1)
    assert gv.Light.point((0, 0, 0), orange) == gv.Light.point((0, 0, 0), (1, 0.2, 0))
    assert colors.decode_ids(orange) == 255 + 51 * 256


def test_tensors_can_be_compared():
    depth = np.full((8, 8), 2, np.float32)
    assert gv.compare(Tensor(depth, requires_grad=True), depth).ok
    assert not gv.compare(Tensor(depth * 2, bfloat16=True), depth).ok


def test_a_mesh_does_not_share_a_tensors_memory():
    tensor = Tensor(np.array(TRIANGLE, float))
    mesh = gv.Mesh.points(tensor)
    tensor.values[:] = 7
    assert (mesh.vertices == TRIANGLE).all()
