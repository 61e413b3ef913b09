"""Batches whose views come from COLMAP's text files or a transforms.json."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image
from trimesh.transformations import euler_matrix, quaternion_from_matrix

import gpuview as gv
from gpuview.cli import main
from gpuview.files.cameras.reading import read_camera_file

from support import refused
from support.data_sets import batch, contents, manifest, read_json
from support.projection import assert_covers, depth_of, moved, pixel_grid

# World to OpenCV's camera, facing the table.
EXTRINSICS = euler_matrix(2.9, 0.3, 0.1)
EXTRINSICS[:3, 3] = (0, 0, 1.2) - EXTRINSICS[:3, :3] @ (1, 0.5, 0)
POSE = np.linalg.inv(np.diag([1, -1, -1, 1]) @ EXTRINSICS)
PLACE = " ".join(map(str, [*quaternion_from_matrix(EXTRINSICS), *EXTRINSICS[:3, 3]]))
PINHOLE = "1 PINHOLE 48 36 50 46 22 19\n"
IMAGE = f"1 {PLACE} 1 a.jpg\n\n"
LENS = {"fl_x": 50, "fl_y": 46, "cx": 22, "cy": 19, "w": 48, "h": 36}
K = [[50, 0, 21.5], [0, 46, 18.5], [0, 0, 1]]


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def colmap(cameras=PINHOLE, images=IMAGE, folder=".", encoding="utf-8"):
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, "cameras.txt").write_bytes(cameras.encode(encoding))
    Path(folder, "images.txt").write_bytes(images.encode(encoding))
    return Path(folder, "images.txt")


def transforms(*frames, **keys):
    frames = [{"transform_matrix": POSE.tolist()} | frame for frame in frames or [{}]]
    Path("transforms.json").write_text(json.dumps(keys | {"frames": frames}))
    return Path("transforms.json")


def lenses(path, size=None):
    return [tuple(view.calibration) for view in read_camera_file(Path(path), size).views]


def covered(view, folder="set/table"):
    with np.load(Path(folder, view["arrays"])) as arrays:
        return arrays["object_id"] > 0


def test_colmaps_views_keep_their_order_names_lenses_and_sizes(table):
    cameras = f"# CAMERA_ID, MODEL\n{PINHOLE}7 SIMPLE_PINHOLE 30 40 28 15 21\n9 FOV 1 1 1 1 1 1 1\n"
    images = (
        f"# Number of images: 3\n5 {PLACE} 1 my  trip/IMG #1.JPG\n1.5 2.5 -1 3 4 17\n"
        f"2 {PLACE} 7 ../b.png\n\n3 {PLACE} 1 c.png\n"
    )
    colmap(cameras, images, "project/sparse/0")
    batch("table.glb", cameras="project")
    views = read_json("set/table/model.json")["views"]
    assert [view["name"] for view in views] == ["my  trip/IMG #1.JPG", "../b.png", "c.png"]
    assert [view["size"] for view in views] == [[48, 36], [30, 40], [48, 36]]
    assert manifest("set")["format_version"] == 3
    for view, matrix in zip(views, (K, [[28, 0, 14.5], [0, 28, 20.5], [0, 0, 1]], K), strict=True):
        np.testing.assert_allclose(view["intrinsics"], matrix, atol=1e-9)
        np.testing.assert_allclose(view["extrinsics"], EXTRINSICS, atol=1e-9)
        assert_covers(covered(view), moved(np.vstack(list(table.values())), EXTRINSICS), matrix)


def test_per_frame_lenses_pass_through_the_nerf_format(table):
    path = transforms({"file_path": "a b.png"}, {"fl_x": 30, "w": 40.0}, **LENS)
    batch("table.glb", cameras=path, format="nerf")
    meta = read_json("set/table/transforms.json")
    assert meta.keys() == {"camera_model", "frames"}
    assert not Path("set/table/transforms_train.json").exists()
    for frame, lens in zip(meta["frames"], (LENS, LENS | {"fl_x": 30, "w": 40}), strict=True):
        assert {key: frame[key] for key in LENS} == lens
        np.testing.assert_allclose(frame["transform_matrix"], POSE, atol=1e-9)
        alpha = np.array(Image.open(Path("set/table", frame["file_path"])))[..., 3]
        assert alpha.shape == (36, lens["w"])
        triangles = moved(np.vstack(list(table.values())), EXTRINSICS)
        assert_covers(alpha > 0, triangles, [[lens["fl_x"], 0, 21.5], *K[1:]])


@pytest.mark.parametrize(
    ("model", "parameters", "keys"),
    [
        ("OPENCV", (-0.3, 0.12, 0.02, -0.03), ("k1", "k2", "p1", "p2")),
        ("OPENCV_FISHEYE", (-0.2, 0.05, 0.01, 0.002), ("k1", "k2", "k3", "k4")),
    ],
)
def test_distorted_views_are_those_of_opencv_and_keep_their_coefficients(
    table, model, parameters, keys
):
    path = colmap(f"1 {model} 48 36 50 46 22 19 {' '.join(map(str, parameters))}")
    for format in ("gpuview", "coco", "nerf"):
        assert not batch("table.glb", format, format=format, cameras=path).failed
    name, module = ("fisheye", cv2.fisheye) if "FISHEYE" in model else ("opencv", cv2)
    view = read_json("gpuview/table/model.json")["views"][0]
    for entry in (view, read_json("coco/annotations.json")["images"][0]):
        assert (entry["distortion"], entry["distortion_model"]) == (list(parameters), name)
        np.testing.assert_allclose(entry["intrinsics"], K, atol=1e-9)
    meta = read_json("nerf/table/transforms.json")
    assert (meta["camera_model"], *(meta[key] for key in keys)) == (model, *parameters)
    assert "camera_angle_x" not in meta
    grid, matrix = pixel_grid((48, 36)), np.array(K, float)
    triangles, found = moved(np.vstack(list(table.values())), EXTRINSICS), []
    # A distorted silhouette is right to a quarter of a pixel.
    for shift in ((0.25, 0.25), (0.25, -0.25), (-0.25, 0.25), (-0.25, -0.25), (0, 0)):
        pixels = (grid + shift).reshape(-1, 1, 2)
        straight = module.undistortPoints(pixels, matrix, np.array(parameters), P=matrix)
        found.append(np.isfinite(depth_of(triangles, K, straight.reshape(grid.shape))[0]))
    is_clear, mask = np.all(found, axis=0) == np.any(found, axis=0), covered(view, "gpuview/table")
    np.testing.assert_array_equal(mask[is_clear], found[-1][is_clear])
    assert (mask != np.isfinite(depth_of(triangles, K, grid)[0]))[is_clear].any()
    alpha = np.array(Image.open("nerf/table/images/0000.png"))[..., 3]
    np.testing.assert_array_equal(alpha > 0, mask)


@pytest.mark.parametrize(
    ("line", "fy", "distortion", "model"),
    [
        ("SIMPLE_RADIAL 48 36 50 22 19 .1", 50, (0.1, 0, 0, 0), "opencv"),
        ("SIMPLE_RADIAL 48 36 50 22 19 0", 50, (), "opencv"),
        ("RADIAL 48 36 50 22 19 .1 2e-2", 50, (0.1, 0.02, 0, 0), "opencv"),
        (
            "FULL_OPENCV 48 36 50 46 22 19 .1 0 0 .01 .03 0 0 0",
            46,
            (0.1, 0, 0, 0.01, 0.03),
            "opencv",
        ),
        ("FULL_OPENCV 48 36 50 46 22 19 0 0 0 0 0 .1 0 .2", 46, (*[0] * 5, 0.1, 0, 0.2), "opencv"),
        ("SIMPLE_FISHEYE 48 36 50 22 19", 50, (0, 0, 0, 0), "fisheye"),
        ("FISHEYE 48 36 50 46 22 19", 46, (0, 0, 0, 0), "fisheye"),
        ("SIMPLE_RADIAL_FISHEYE 48 36 50 22 19 .1", 50, (0.1, 0, 0, 0), "fisheye"),
        ("RADIAL_FISHEYE 48 36 50 22 19 .1 .2", 50, (0.1, 0.2, 0, 0), "fisheye"),
    ],
)
def test_colmaps_camera_models(line, fy, distortion, model):
    assert lenses(colmap(f"1 {line}")) == [((48, 36), 50, fy, 22, 19, distortion, model)]


@pytest.mark.parametrize(
    ("keys", "distortion", "model"),
    [
        ({"k1": 0.1, "k3": 0.03, "p2": 0.01, "k4": 0}, (0.1, 0, 0, 0.01, 0.03), "opencv"),
        ({"distortion_params": [0.1, 0, 0.03, 0, 0, 0.01]}, (0.1, 0, 0, 0.01, 0.03), "opencv"),
        ({"camera_model": "OPENCV_FISHEYE", "k4": 0.1}, (0, 0, 0, 0.1), "fisheye"),
        ({"is_fisheye": True, "k1": 0.1, "p1": 0}, (0.1, 0, 0, 0), "fisheye"),
        ({"camera_model": "opencv ", "k2": "0.1"}, (0, 0.1, 0, 0), "opencv"),
        ({"camera_angle_x": 1, "k1": None}, (), "opencv"),
    ],
)
def test_the_lenses_of_a_transforms_json(keys, distortion, model):
    assert lenses(transforms(**LENS, **keys)) == [((48, 36), 50, 46, 22, 19, distortion, model)]


def test_a_blender_scene_takes_its_size_from_its_images_or_from_the_option():
    path = transforms({"file_path": "./r_0"}, camera_angle_x=2 * np.arctan(0.5))
    with refused('no "w" and "h", and its image is absent; give a size'):
        lenses(path)
    assert lenses(path, (80, 20))[0][1:5] == pytest.approx((80, 80, 40, 10))
    Image.new("RGB", (10, 6)).save("r_0.png")
    assert lenses(path)[0][:5] == ((10, 6), pytest.approx(10), pytest.approx(10), 5, 3)


def test_a_size_scales_the_cameras_even_if_it_equals_the_default(table):
    batch("table.glb", cameras=colmap(), size=(640, 480), outputs="object_id")
    view = read_json("set/table/model.json")["views"][0]
    expected = np.array([[50, 0, 22], [0, 46, 19]]) * 640 / 48 - [[0, 0, 0.5], [0, 0, 0.5]]
    np.testing.assert_allclose(view["intrinsics"][:2], expected, atol=1e-9)
    assert covered(view).shape == (480, 640)
    with refused("would stretch its images of 48x36.*such as 100x75"):
        batch("table.glb", cameras=colmap(), size=(100, 100))


def test_a_camera_inside_the_model_sees_its_walls(boxes):
    batch(boxes[0], cameras=colmap(images="1 1 0 0 0 0 0 -2.99 1 wall"))
    with np.load("set/a/0000.npz") as arrays:
        np.testing.assert_allclose(arrays["depth"], 0.01, rtol=1e-3)


def test_a_model_that_no_view_shows_gets_a_warning(table):
    with pytest.warns(gv.GpuviewWarning, match="nothing shows: it lies outside the view"):
        batch("table.glb", format="nerf", cameras=colmap(images="1 1 0 0 0 0 0 -9 1 away"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("between", ["\r\n\r\n", "\n", "\r\r\r", "\n1 2 -1 3 4 5 6 7 8 9 1 2\n"])
def test_images_txt_as_editors_and_scripts_leave_it(encoding, between):
    names = ["é 1.png", "1 2 3", "0007"]
    images = between.join(f" {n}\t1 0 0 0  {n} 0 0 1 {name} " for n, name in enumerate(names))
    views = read_camera_file(colmap(images=images, encoding=encoding)).views
    assert [(view.name, -view.pose[0, 3]) for view in views] == list(
        zip(names, range(3), strict=True)
    )


def test_lost_images_and_a_code_page_are_warned_of(table):
    path = colmap(images=f"# Number of images: 2\n1 {PLACE} 1 é\n", encoding="cp1252")
    with pytest.warns(gv.GpuviewWarning) as caught:
        batch("table.glb", cameras=path)
    assert "read as Windows-1252" in str(caught[0].message)
    assert "says that it has 2 images, but has 1" in str(caught[1].message)


@pytest.mark.parametrize(
    ("cameras", "images", "message"),
    [
        ("1 FOV 48 36 50 46 22 19 .9", IMAGE, "cameras.txt: line 1: .*'FOV'.*image_undistorter"),
        ("1 PINHOLE 48 36 50 22 19", IMAGE, "4 parameters fx fy cx cy, but 3"),
        ("1 PINHOLE 48 36 50,5 46 22 19", IMAGE, "decimal sign"),
        ("1 PINHOLE 48 36 nan 46 22 19", IMAGE, "fx must be a number"),
        ("1 PINHOLE 48 36 0 46 22 19", IMAGE, "focal length must be above 0"),
        ("1 PINHOLE 48.5 36 50 46 22 19", IMAGE, "WIDTH must be a whole number"),
        ("1 PINHOLE 99999 99999 50 46 22 19", IMAGE, "above the limit"),
        ("1 SIMPLE_RADIAL 48 36 20 22 19 -2", IMAGE, "cameras.txt: line 1: .*fold"),
        (PINHOLE * 2, IMAGE, "line 2: camera 1 is also on line 1"),
        ("", IMAGE, "images.txt: line 1: cameras.txt has no camera 1"),
        (PINHOLE, "# nothing\n", "holds no views"),
        (PINHOLE, IMAGE + "2 1 0 0 0 0 0", "line 3: expected IMAGE_ID"),
        (PINHOLE, IMAGE + "2 1 0 0 0 0 0 4 1", "line 3: expected IMAGE_ID"),
        (PINHOLE, "1 3 2 5 1 0 0 0 1 a", "length 1"),
        (PINHOLE, "\0\1\0\0\0\0", "binary data"),
    ],
)
def test_bad_colmap_files_are_refused_by_line(cameras, images, message):
    with refused(message):
        read_camera_file(colmap(cameras, images))


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ({"transform_matrix": POSE.T.tolist()}, r"frames\[1\]: .*transposed"),
        ({"transform_matrix": np.diag([2, 2, 2, 1]).tolist()}, "scales or shears"),
        ({"transform_matrix": [[1, 2]]}, "must have shape"),
        ({"camera_model": "EQUIRECTANGULAR"}, "'EQUIRECTANGULAR' is none of"),
        ({"latlong": True}, "'latlong' is none of"),
        ({"k4": 0.1}, "k4, k5 and k6 must be 0"),
        ({"is_fisheye": True, "p1": 0.1}, "no p1 and p2"),
        ({"camera_angle_x": 40}, "radians"),
        ({"cx": "left"}, "cx must be a finite number"),
        ({"w": 47.5}, "whole number"),
        ({"file_path": 3}, "file_path must be text"),
    ],
)
def test_bad_frames_are_refused_by_index(frame, message):
    with refused(message):
        read_camera_file(transforms({}, frame, **LENS))


@pytest.mark.parametrize(
    ("name", "text", "given", "message"),
    [
        ("sparse/0/images.bin", "\0", "sparse", "colmap model_converter"),
        ("cameras.bin", "\0", "cameras.bin", "binary files are not read"),
        ("cameras.txt", PINHOLE, "cameras.txt", "images.txt' does not exist"),
        ("poses.csv", "1", "poses.csv", "must be a .json file"),
        ("transforms_val.json", "{}", ".", "name one of transforms_val.json"),
        ("a.json", '{"frames": [', "a.json", "not valid JSON.*line 1"),
        ("a.json", "[]", "a.json", 'no list of "frames"'),
        ("a.json", '{"frames": [1]}', "a.json", 'no "transform_matrix"'),
        ("a.json", "", "b.json", "does not exist"),
    ],
)
def test_other_files_are_refused_before_any_work(name, text, given, message):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    with refused(message):
        batch("a.stl", cameras=given)
    assert not Path("set").exists()


@pytest.mark.parametrize(
    ("format", "second", "message"),
    [
        ("bop", "SIMPLE_RADIAL 48 36 50 22 19 .1", "pinhole cameras only"),
        ("bop", "PINHOLE 24 18 25 23 11 9", "one image size.*24x18 and 48x36"),
        ("nerf", "FULL_OPENCV 48 36 50 46 22 19 0 0 0 0 0 .1 0 0", "cannot hold k4"),
        ("nerf", "FISHEYE 48 36 50 46 22 19", "only some of these are fisheyes"),
    ],
)
def test_lenses_that_a_format_cannot_hold_are_refused(format, second, message):
    path = colmap(f"{PINHOLE}2 {second}", f"{IMAGE}2 {PLACE} 2 b.jpg")
    with refused(message):
        batch("a.stl", cameras=path, format=format)
    assert not Path("set").exists()


@pytest.mark.parametrize(("name", "default"), [("views", 8), ("elevation", 22), ("fov", 35)])
def test_options_of_the_circle_contradict_cameras_even_at_their_defaults(name, default, capsys):
    with refused(f"cameras cannot be used with {name}"):
        batch("a.stl", cameras=colmap(), **{name: default})
    assert main(["batch", "a.stl", "-o", "set", "--cameras", ".", f"--{name}", str(default)]) == 2
    assert f"cannot be used with {name}" in capsys.readouterr().err


def test_resuming_goes_by_the_cameras_and_not_by_their_path(table, in_threads):
    assert main(["batch", "table.glb", "-o", "set", "--cameras", str(colmap())]) == 0
    before = contents("set")
    assert batch("table.glb", cameras=colmap(folder="moved")).skipped
    with refused("made with other cameras or another size"):
        batch("table.glb", cameras=colmap(PINHOLE.replace("50", "51")))
    with refused("made with other cameras"):
        batch("table.glb")
    assert contents("set") == before
