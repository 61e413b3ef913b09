"""The BOP format, judged by projecting its models through its poses."""

from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

import gpuview as gv
from gpuview.batch import worker
from gpuview.batch.formats.diameter import diameter

from support import refused
from support.data_sets import batch, contents, manifest, read_json
from support.projection import assert_covers, depth_of, moved, pixel_grid

SMALL = {"format": "bop", "views": 2, "size": (64, 48)}
SCENE = Path("set/train/000001")


def image(*parts):
    with Image.open(Path(*parts)) as file:
        return np.array(file)


def model(obj_id):
    return trimesh.load(f"set/models/obj_{obj_id:06}.ply", process=False)


def posed(triangles, entry, kind):
    return triangles @ np.reshape(entry[f"cam_R_{kind}"], (3, 3)).T + entry[f"cam_t_{kind}"]


def bop_box(mask, offset=(0, 0)):
    y, x = np.nonzero(mask)
    return [x.min() - offset[0], y.min() - offset[1], np.ptp(x), np.ptp(y)]


@pytest.mark.parametrize(("unit", "millimetres"), [(None, 1000), ("in", 25.4)])
def test_models_poses_depth_and_masks_agree(table, unit, millimetres):
    batch("table.glb", unit=unit, **SMALL)
    cameras, infos = (read_json(SCENE, f"scene_{name}.json") for name in ("camera", "gt_info"))
    fractions = []
    for key, poses in read_json(SCENE, "scene_gt.json").items():
        camera, stem, depths, is_clear = cameras[key], f"{int(key):06}", [], True
        assert [pose["obj_id"] for pose in poses] == [1, 1, 2]
        for pose, original in zip(poses, table.values(), strict=True):
            rotation = np.reshape(pose["cam_R_m2c"], (3, 3))
            np.testing.assert_allclose(rotation @ rotation.T, np.eye(3), atol=1e-6)
            assert np.linalg.det(rotation) > 0
            triangles = posed(model(pose["obj_id"]).triangles, pose, "m2c")
            in_camera = posed(original * millimetres, camera, "w2c")
            np.testing.assert_allclose(triangles.mean(axis=1), in_camera.mean(axis=1), atol=1e-3)
            assert_covers(
                image(SCENE, f"mask/{stem}_{len(depths):06}.png") == 255, triangles, camera["cam_K"]
            )
            depth, clear = depth_of(triangles, camera["cam_K"], pixel_grid((64, 48)))
            depths, is_clear = [*depths, depth], is_clear & clear
        nearest = np.min(depths, axis=0)
        codes = image(SCENE, f"depth/{stem}.png")
        assert Path(SCENE, f"depth/{stem}.png").read_bytes()[24] == 16
        expected = np.where(np.isfinite(nearest), nearest, 0)
        errors = np.abs(codes * camera["depth_scale"] - expected)[is_clear]
        assert np.median(errors[expected[is_clear] > 0]) < camera["depth_scale"]
        assert errors.max() < 1e-3 * expected.max()
        rgb = image(SCENE, f"rgb/{stem}.png")
        assert rgb.shape == (48, 64, 3)
        np.testing.assert_array_equal((rgb != rgb[0, 0]).any(axis=2), codes > 0)
        for index, (depth, info) in enumerate(zip(depths, infos[key], strict=True)):
            whole, visible = (
                image(SCENE, kind, f"{stem}_{index:06}.png") > 0 for kind in ("mask", "mask_visib")
            )
            assert (visible == ((depth == nearest) & np.isfinite(depth)))[is_clear].all()
            assert info == {
                "bbox_obj": bop_box(whole),
                "bbox_visib": bop_box(visible),
                "px_count_all": whole.sum(),
                "px_count_valid": whole.sum(),
                "px_count_visib": visible.sum(),
                "visib_fract": visible.sum() / whole.sum(),
            }
            fractions.append(info["visib_fract"])
    assert min(fractions) < 0.8
    assert max(fractions) == 1
    fx, _, cx, _, fy, cy, *_ = cameras["0"]["cam_K"]
    assert (fy, cx, cy) == pytest.approx((24 / np.tan(np.radians(17.5)), 31.5, 23.5))
    assert read_json("set/camera.json") == {
        **{"fx": fx, "fy": fy, "cx": cx, "cy": cy, "width": 64, "height": 48},
        "depth_scale": cameras["0"]["depth_scale"],
    }


@pytest.mark.parametrize(("up", "sides"), [("y", (200, 100, 400)), ("z", (200, 400, 100))])
def test_a_model_is_centred_upright_coloured_and_in_millimetres(table, up, sides):
    batch("table.glb", up=up, **SMALL | {"views": 1})
    expected = {"diameter": np.linalg.norm(sides)}
    for axis, side in zip("xyz", sides, strict=True):
        expected |= {f"min_{axis}": -side / 2, f"size_{axis}": side}
    assert read_json("set/models/models_info.json")["1"] == pytest.approx(expected, rel=1e-6)
    np.testing.assert_allclose(model(1).bounds, np.outer((-0.5, 0.5), sides), rtol=1e-6)
    for mesh in (model(1), model(2)):
        # The mirrored copy must not be inside out.
        assert mesh.volume == pytest.approx(8e6, rel=1e-5)
        np.testing.assert_allclose(
            mesh.vertex_normals[mesh.faces[:, 0]], mesh.face_normals, atol=1e-5
        )
    assert (model(1).visual.vertex_colors[:, [0, 2]] == (255, 0)).all()


def test_each_instance_of_a_node_is_annotated_and_a_hidden_node_is_not(boxes, monkeypatch):
    scene, box = gv.Scene(), trimesh.creation.box()
    scene.add(box).visible = False
    scene.add(box, [gv.transforms.translate((x, 0.3, x)) for x in (-0.7, 0.4)])
    monkeypatch.setattr(worker, "read_model", lambda *_, **__: (scene, [], []))
    batch(boxes[0], **SMALL | {"views": 1})
    K = read_json(SCENE, "scene_camera.json")["0"]["cam_K"]
    poses = read_json(SCENE, "scene_gt.json")["0"]
    assert [pose["obj_id"] for pose in poses] == [1, 1]
    for index, pose in enumerate(poses):
        mask = image(SCENE, f"mask/000000_{index:06}.png") > 0
        assert_covers(mask, posed(model(1).triangles, pose, "m2c"), K)


def test_masks_show_the_back_faces_that_the_model_file_would_cull(boxes):
    sheet = trimesh.Trimesh([(0, 0, 0), (1, 0, 0), (0, 1, 0)], [(0, 1, 2)])
    sheet.visual = trimesh.visual.TextureVisuals(material=trimesh.visual.material.PBRMaterial())
    sheet.export("sheet.glb")
    assert gv.load("sheet.glb").node(1).material.cull == "back"
    batch("sheet.glb", **SMALL)
    for key, (pose,) in read_json(SCENE, "scene_gt.json").items():
        mask = image(SCENE, f"mask_visib/{int(key):06}_000000.png") > 0
        K = read_json(SCENE, "scene_camera.json")[key]["cam_K"]
        assert_covers(mask, posed(model(1).triangles, pose, "m2c"), K)


def test_a_texture_goes_with_its_model_or_if_it_repeats_becomes_vertex_colours(boxes):
    Image.fromarray(np.uint8([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (9, 9, 9)]])).save("t.png")
    Path("t.mtl").write_text("newmtl m\nKd 1 1 1\nmap_Kd t.png\n")
    head = "mtllib t.mtl\nusemtl m\nv 0 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 1\n"
    Path("t.obj").write_text(f"{head}vt 0.2 0.9\nf 1/1 2/2 3/3\n")
    batch("t.obj", **SMALL | {"views": 1})
    visual = model(1).visual
    np.testing.assert_array_equal(visual.material.image, image("t.png"))
    np.testing.assert_allclose(visual.uv[model(1).faces[0]], [(0, 0), (1, 1), (0.2, 0.9)])
    Path("t.obj").write_text(f"{head}vt 2.2 0.9\nf 1/1 2/2 3/3\n")
    batch("t.obj", **SMALL | {"views": 1})
    assert not Path("set/models/obj_000001.png").exists()
    colors = model(1).visual.vertex_colors[model(1).faces[0], :3]
    assert colors.tolist() == [[0, 0, 255], [0, 255, 0], [255, 0, 0]]


@pytest.mark.parametrize("objects", ["parts", "whole"])
def test_counts_and_boxes_go_on_beyond_the_border(table, objects):
    Path("cameras.txt").write_text("1 PINHOLE 32 24 61.3 58.7 14.2 13.1\n")
    Path("images.txt").write_text("1 0 1 0 0 -1.2 0.6 1.3 1 a\n\n2 1 0 0 0 0 0 -9 1 away\n\n")
    batch("table.glb", format="bop", cameras="images.txt", objects=objects)
    K, extrinsics = [[61.3, 0, 13.7], [0, 58.7, 12.6], [0, 0, 1]], np.diag([1.0, -1, -1, 1])
    extrinsics[:3, 3] = -1.2, 0.6, 1.3
    parts = list(table.values()) if objects == "parts" else [np.vstack(list(table.values()))]
    infos = read_json(SCENE, "scene_gt_info.json")
    for triangles, info in zip(parts, infos["0"], strict=True):
        depth, is_clear = depth_of(moved(triangles, extrinsics), K, pixel_grid((32, 24), (32, 24)))
        covered = np.isfinite(depth)
        assert (covered & is_clear).sum() <= info["px_count_all"] <= (covered | ~is_clear).sum()
        assert info["bbox_obj"] == (bop_box(covered, (32, 24)) if info["visib_fract"] else [-1] * 4)
    assert infos["0"][0]["px_count_all"] > 1.2 * infos["0"][0]["px_count_valid"]
    assert infos["1"][0]["bbox_obj"] == infos["1"][0]["bbox_visib"] == [-1] * 4
    assert infos["1"][0]["px_count_all"] == infos["1"][0]["visib_fract"] == 0


def test_depth_fits_at_any_size_and_camera_json_does_not_hide_that_scales_differ(boxes):
    sides = 1e-4, 1, 5e3
    for index, side in enumerate(sides):
        trimesh.creation.box([side] * 3).export(f"{index}.ply")
    batch(["0.ply", "1.ply", "2.ply"], format="bop", views=1, size=(16, 12))
    for number in (1, 2, 3):
        scene = f"set/train/{number:06}"
        camera, pose = (read_json(scene, f"scene_{name}.json")["0"] for name in ("camera", "gt"))
        triangles = posed(model(number).triangles, pose[0], "m2c")
        depth, codes = (
            depth_of(triangles, camera["cam_K"], pixel_grid((16, 12)))[0],
            image(scene, "depth/000000.png"),
        )
        assert codes[6, 8] * camera["depth_scale"] == pytest.approx(depth[6, 8], rel=1e-3)
    assert "depth_scale" not in read_json("set/camera.json")


def test_ids_last_through_failures_changes_and_later_runs(table, boxes):
    good = boxes[0].read_bytes()
    boxes[0].write_bytes(good[:99])
    assert list(batch([boxes[0], "table.glb", boxes[1]], **SMALL).failed) == [boxes[0]]
    assert sorted(path.name for path in Path("set/train").iterdir()) == ["000002", "000003"]
    boxes[0].write_bytes(good)
    assert list(batch(boxes[:2], **SMALL).rendered) == [boxes[0]]
    assert [entry["ids"] for entry in manifest("set")["models"]] == [[4], [1, 2], [3]]
    assert read_json(SCENE, "scene_gt.json")["1"][0]["obj_id"] == 4
    before = contents("set")
    for lost in ("models/obj_000003.ply", "camera.json", "train/000002/scene_gt.json"):
        Path("set", lost).unlink()
    Path(SCENE, "mask/000001_000000.png").unlink()
    assert list(batch(boxes[:2], **SMALL).rendered) == [boxes[0]]
    assert contents("set") == before
    # The table shrinks to one part. Its other masks and its second model must go.
    Path("table.glb").write_bytes(boxes[2].read_bytes())
    Path("set/train/000002/mask/mine.txt").write_text("mine")
    batch("table.glb", **SMALL)
    assert len(contents("set/train/000002/mask")) == 3
    assert set(contents("set/models")) == {
        "models_info.json",
        *(f"obj_00000{n}.ply" for n in "134"),
    }
    assert list(read_json("set/models/models_info.json")) == ["1", "3", "4"]


def test_the_users_models_are_not_overwritten_and_its_own_are_no_input(boxes):
    with refused("models' exists, and the bop format would write there"):
        batch("models", ".", **SMALL)
    assert not Path("manifest.json").exists()
    for _ in range(2):
        result = batch(".", **SMALL | {"views": 1})
    assert (list(result.skipped), result.rendered) == (boxes, {})


def test_points_and_models_that_show_nothing_are_written(boxes):
    Path("cloud.xyz").write_text("0 0 0\n3 0 0\n0 4 0\n")
    Path("flat.off").write_text("OFF\n3 1 0\n0 0 0\n1 0 0\n2 0 0\n3 0 1 2\n")
    with pytest.warns(gv.GpuviewWarning, match="flat.off.*no area"):
        assert not batch(["cloud.xyz", "flat.off"], **SMALL).failed
    assert read_json("set/models/models_info.json")["1"]["diameter"] == 5000
    assert read_json(SCENE, "scene_gt_info.json")["0"][0]["px_count_visib"] >= 3


@pytest.mark.parametrize("kind", ["ball", "sphere", "hemisphere", "clumps", "point"])
def test_the_diameter_is_the_largest_distance_of_any_pair(kind):
    points = np.random.default_rng(3).normal(size=(1500, 3))
    on_sphere = points / np.linalg.norm(points, axis=1, keepdims=True)
    points = {
        "ball": points,
        "sphere": on_sphere,
        "hemisphere": on_sphere * np.sign(on_sphere[:, :1]),
        "clumps": np.eye(3)[np.arange(1500) % 3] + points / 50,
        "point": points * 0,
    }[kind] + 40
    expected = max(np.linalg.norm(points - point, axis=1).max() for point in points)
    assert diameter(points) == pytest.approx(expected, rel=1e-12)
