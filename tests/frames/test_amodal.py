"""render_amodal, against rectangles and against scenes that hold one object at a time."""

import pickle

import numpy as np
import pytest

import gpuview as gv
from gpuview.renderer import backend_of
from gpuview.transforms import rotate, scale, translate

from support.gltf_files import animated_scene

# One unit is one pixel, and y runs down.
FLAT = gv.Camera.orthographic(0, 64, 64, 0, -10, 10)
FRONT = gv.Camera.perspective().look_at((0, 0, 5), (0, 0, 0))


def rectangle(x, y, width, height, z=0):
    corners = [(x, y, z), (x + width, y, z), (x + width, y + height, z), (x, y + height, z)]
    return gv.Mesh(corners, [(0, 1, 2), (0, 2, 3)])


def assert_like_each_alone(renderer, scene, camera):
    regions, whole = renderer.render_amodal(scene, camera), renderer.render(scene, camera)
    meshes = {node: node.mesh for node in scene.nodes if node.mesh is not None}
    expected = {}
    for node, mesh in meshes.items():
        alone = gv.Scene()
        alone.clip_planes = scene.clip_planes
        alone.add(mesh, node.world_transform, node.material)
        if node.visible and (mask := renderer.render(alone, camera).mask).any():
            expected[node.id] = mask
    assert list(regions) == sorted(expected)
    for object_id, mask in expected.items():
        region, (y, x) = regions[object_id], np.nonzero(mask)
        assert np.array_equal(region.mask, mask)
        assert region.box == (x.min(), y.min(), np.ptp(x) + 1, np.ptp(y) + 1)
        assert region.visible_fraction == (whole.object_id == object_id).sum() / mask.sum()
    return regions


@pytest.mark.parametrize("backend", ["gl", "reference"])
def test_rectangles(renderers, backend):
    scene = gv.Scene()
    back = scene.add(rectangle(10, 10, 20, 10), name="back")
    front = scene.add(rectangle(25, 5, 20, 30, z=1), parent=back)
    hidden = scene.add(rectangle(30, 22, 5, 5, z=-1))
    at_border = scene.add(rectangle(-10, 50, 14, 30))
    scene.add(rectangle(70, 0, 5, 5))
    scene.add(rectangle(0, 0, 64, 64, z=5)).visible = False
    regions = renderers(backend=backend).render_amodal(scene, FLAT)
    assert {i: (r.box, r.pixel_count, r.visible_fraction) for i, r in regions.items()} == {
        back.id: ((10, 10, 20, 10), 200, 0.75),
        front.id: ((25, 5, 20, 30), 600, 1),
        hidden.id: ((30, 22, 5, 5), 25, 0),
        at_border.id: ((0, 50, 4, 14), 56, 1),
    }
    region = pickle.loads(pickle.dumps(regions[back.id]))
    assert (region.name, region.object_id, region.visible_pixel_count) == ("back", back.id, 150)
    assert region.mask.shape == (64, 64)
    assert region.mask.sum() == region.mask[10:20, 10:30].sum() == 200


def crowded_scene():
    rng, scene = np.random.default_rng(1), gv.Scene()
    holes = np.full((4, 4, 4), 255, np.uint8)
    holes[1:3, 1:3, 3] = 0
    for offset in rng.uniform(-2, 2, (6, 3)):
        scene.add(gv.shapes.cube(), translate(offset) @ rotate(40, offset))
    scene.add(gv.shapes.cube(0.5), [translate(at) for at in rng.uniform(-2, 2, (4, 3))])
    scene.add(gv.shapes.plane(), translate((0, -1, 0)) @ scale(30))
    scene.add(gv.shapes.plane(), rotate(90, "x"), gv.Material(texture=gv.Texture(holes)))
    scene.add(gv.shapes.cube(), translate((1, 0, 2)), gv.Material(color=(1, 0, 0, 0.5)))
    scene.add(gv.Mesh.points(rng.uniform(-1, 1, (5, 3))), None, gv.Material(point_size=7))
    scene.add(gv.Mesh.lines([(-1, 1, 0), (1, 1, 0)], [(0, 1)]), None, gv.Material(line_width=5))
    scene.clip_planes = [(-1, 0, 0, 1.3)]
    return scene


SIDE = gv.Camera.orthographic(-3, 3, -3, 3, 0, 20).look_at((5, 1, 1), (0, 0, 0))
INSET = [gv.Viewport(FRONT, 0, 0, 64, 50), gv.Viewport(SIDE, 40, 30, 30, 30)]


@pytest.mark.parametrize(("backend", "camera"), [("gl", FRONT), ("gl", INSET), ("reference", SIDE)])
def test_every_kind_of_object(renderers, backend, camera):
    regions = assert_like_each_alone(renderers(backend=backend), crowded_scene(), camera)
    assert sum(0 < region.visible_fraction < 1 for region in regions.values()) >= 3


def test_posed_meshes_on_the_reference(renderers):
    scene, camera = animated_scene(np.random.default_rng(3))
    scene.pose(0, 1.0)
    assert len(assert_like_each_alone(renderers(backend="reference"), scene, camera)) > 1


def test_a_pile_of_more_than_64(renderer):
    scene = gv.Scene()
    for index in range(70):
        scene.add(rectangle(0, 0, 10, 10, z=index / 10))
    regions = renderer.render_amodal(scene, FLAT).values()
    assert [(r.pixel_count, r.visible_fraction) for r in regions] == [(100, 0)] * 69 + [(100, 1)]


def test_the_pixels_drawn_follow_the_areas(renderers, monkeypatch):
    """Two piles in opposite corners, and a row of objects that overlap nothing."""
    renderer, scene, drawn = renderers(1024, 768), gv.Scene(), []
    for index in range(20):
        for x, y in ((0, 0), (63, 63), (3 * index, 30)):
            scene.add(rectangle(x, y, 1, 1, z=index / 10))
    render = backend_of(renderer).render

    def counting(drawing, region, **options):
        drawn.append(region.width * region.height)
        return render(drawing, region, **options)

    monkeypatch.setattr(backend_of(renderer), "render", counting)
    regions = renderer.render_amodal(scene, FLAT)
    assert [region.pixel_count for region in regions.values()] == [16 * 12] * 60
    assert sum(drawn) < 2.1 * 1024 * 768


def test_an_empty_scene_has_no_regions(renderer):
    assert renderer.render_amodal(gv.Scene()) == {}
