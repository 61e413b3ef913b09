import numpy as np
import pytest
import trimesh

import gpuview as gv

from support import refused


def test_the_truck_has_its_hierarchy_names_colours_and_texture(models, renderers):
    scene = gv.load(models / "CesiumMilkTruck.glb")
    front, rear = (node for node in scene.nodes if node.name == "Wheels")
    assert front.mesh is rear.mesh
    assert front.parent is not rear.parent
    assert front.material.texture.image.shape == (2048, 2048, 3)
    assert scene.node(2).material.color == pytest.approx((0, 0.04, 0.02, 1), abs=0.003)
    frame = renderers(160, 120).render(scene)
    assert np.unique(frame.object_id).tolist() == [0, 1, 2, 3, 4, 5]
    red, _, blue = frame.color[frame.object_id == 1, :3].astype(int).T
    assert (blue > red + 50).sum() > 100  # the logo


@pytest.mark.parametrize("name", ["CesiumMilkTruck.glb", "spot.obj"])
def test_the_main_job(models, renderers, name):
    renderer, scene = renderers(160, 120), gv.load(models / name)
    camera = gv.Camera.perspective().look_at((3, 1, 2), (0, 0, 0)).fit(scene)
    assert renderer.verify(scene, camera).ok
    hit = renderer.pick(scene, camera, 80, 60)
    triangles = trimesh.load_scene(models / name).to_mesh().triangles
    nearest = trimesh.triangles.closest_point(triangles, np.tile(hit.position, (len(triangles), 1)))
    assert np.linalg.norm(nearest - hit.position, axis=1).min() < 1e-6
    assert renderer.render(scene, camera).depth[60, 80] == pytest.approx(hit.depth, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("absent.obj", None, "absent.obj' does not exist"),
        ("model.xyz", b"1 2 3", "the formats are"),
        ("empty.obj", b"", "empty.obj"),
        ("junk.glb", b"not a model at all", "junk.glb"),
        ("far.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n", "far.obj"),
        ("nan.obj", b"v 0 0 0\nv 1 nan 0\nv 0 1 0\nf 1 2 3\n", "nan.obj.*NaN"),
    ],
)
def test_bad_files(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with refused(message):
        gv.load(tmp_path / name)
