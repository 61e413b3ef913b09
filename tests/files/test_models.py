import json
import re
import warnings

import numpy as np
import pytest
import trimesh

import gpuview as gv
from gpuview.cli import main

from support import refused


def test_the_truck_has_its_hierarchy_names_colours_and_texture(models, renderers):
    scene = gv.load(models / "CesiumMilkTruck.glb")
    front, rear = (node for node in scene.nodes if node.name == "Wheels")
    assert front.mesh is rear.mesh
    assert front.parent is not rear.parent
    assert front.material.texture.image.shape == (2048, 2048, 3)
    # The file's linear factor is (0, 0.0405, 0.0212), and this is its sRGB encoding.
    assert scene.node(2).material.color == pytest.approx((0, 0.2224, 0.157, 1), abs=0.003)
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
        ("model.fbx", b"1 2 3", "the formats are"),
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


def test_every_row_of_the_expected_table(models, capsys, renderers):
    rows = [line.split("\t") for line in (models / "expected.tsv").read_text().splitlines()[1:]]
    for name, triangles, area, also in rows:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*'Default' is missing")
            assert main(["info", str(models / name), "--json"]) == 0
            scene = gv.load(models / name)
        found = json.loads(capsys.readouterr().out)
        assert not triangles or found["triangles"] == int(triangles), name
        assert not area or found["area"] == pytest.approx(float(area), rel=5e-4), name
        for count, kind in re.findall(r"(\d+) (?:coloured )?(point|line)", also):
            assert found[f"{kind}s"] == int(count), name
        assert renderers(160, 120).render(scene).mask.any(), name


def test_the_pictures_show_what_the_table_says(models, renderers):
    def colors(name, view="front"):
        scene = gv.load(models / name)
        frame = renderers(160, 120).render(scene, gv.views.named(view, scene, (160, 120)))
        return frame.color[frame.mask][:, :3]

    assert set(map(tuple, colors("rectangle_face_colors_int.off"))) == {(255, 0, 0)}
    assert {(255, 0, 255), (255, 255, 0)} <= set(map(tuple, colors("points.ply", "isometric")))
    assert len(set(map(tuple, colors("cube_with_vertexcolors.obj")))) > 100
    assert any(
        node.material.texture for node in gv.load(models / "cube with white spaces.obj").nodes
    )
    scene = gv.load(models / "Cameras.gltf")
    assert [renderers().render(scene, camera).mask.any() for camera in scene.cameras.values()] == [
        1,
        1,
    ]
    scene = gv.load(models / "OrientationTest.glb")
    for arrow in (node for node in scene.nodes if (node.name or "").startswith("Arrow")):
        nodes = arrow, scene.node(arrow.name.replace("Arrow", "Target"))
        shaft, target = (
            gv.transforms.transform_points(n.world_transform, n.mesh.vertices)
            - arrow.world_transform[:3, 3]
            for n in nodes
        )
        tip, aim = shaft[np.linalg.norm(shaft, axis=1).argmax()], target.mean(axis=0)
        assert tip @ aim > 0.98 * np.linalg.norm(tip) * np.linalg.norm(aim), arrow.name
