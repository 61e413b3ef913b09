"""Files of our own, as people's tools write them."""

import codecs
import json
import sys

import numpy as np
import pytest

import gpuview as gv
from gpuview.cli import main

from support import model_files as files
from support import refused

# Pixel (x, y) shows the world at (x / 16 - 1, 3 - y / 16).
ABOVE = gv.Camera.orthographic(-1, 3, -1, 3, -9, 9)
TRIANGLE = "v 0 0 0\nv 2 0 0\nv 0 2 0\nvt 0 0\n"
RED = files.png([[(255, 0, 0)]])
SPELLINGS = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", " \t").replace("\n", "\t\n").encode(),
    "no last line feed": lambda text: text.rstrip().encode(),
    "UTF-8 mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
}


def warns(pattern):
    return pytest.warns(gv.GpuviewWarning, match=pattern)


def color_at(renderer, scene, x=20, y=44):
    return renderer.render(scene, ABOVE).color[y, x, :3].tolist()


@pytest.mark.parametrize("name", files.ALL)
def test_each_format_gives_the_same_picture_in_the_files_order(loaded, renderer, name):
    frame = renderer.render(loaded(name.upper(), files.ALL[name]), ABOVE)
    assert frame.mask[:, :48].sum() == 3 * 16 * 16
    assert not frame.mask[:32, 32:].any()
    assert frame.pick(62, 45).face_id == frame.pick(62, 45).polygon_id == 0
    if name.endswith(("obj", "off", "ply")):
        assert frame.pick(18, 20).polygon_id == frame.pick(44, 36).polygon_id == 1
    if name.endswith(("off", "ply")):
        assert frame.color[44, 20].tolist() == [255, 0, 0, 255]


@pytest.mark.parametrize("name", files.TEXT)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_encodings_and_line_ends(loaded, name, spelling):
    (plain,) = (node.mesh for node in loaded(name, files.TEXT[name]).nodes if node.mesh)
    scene = loaded(name, SPELLINGS[spelling](files.TEXT[name].decode()))
    np.testing.assert_array_equal(
        scene.node(1).mesh.vertices[scene.node(1).mesh.faces], plain.vertices[plain.faces]
    )


def test_obj_negative_indices_continuations_lines_and_points(loaded):
    text = "v 0 0 0\nv 1 0 0\nv 0 1 0 # c\nf -3 -2 \\\n -1\n# C:\\\nv 5 0 0\n  v 6 0 0\nv 5 1 0\n"
    faces, strips, points = (
        n.mesh for n in loaded("a.obj", text + "f -3 -2 -1\nl 1 2 -1\np 2 3\n").nodes
    )
    assert faces.vertices[faces.faces][:, :, 0].tolist() == [[0, 1, 0], [5, 6, 5]]
    assert strips.vertices[strips.faces][:, :, 0].tolist() == [[0, 1], [1, 5]]
    assert (points.primitive, len(points.faces)) == ("points", 2)


def test_obj_groups_materials_and_legacy_names(loaded):
    text = f"mtllib a.mtl\n{TRIANGLE}o car\ng T\xfcr\nusemtl M #2\nf 1 2 3\nusemtl M #1\nf 3 2 1\n"
    with warns("Windows-1252"):
        scene = loaded(
            "a.obj", text.encode("cp1252"), {"a.mtl": "newmtl M #1\nKd 1 0 0\nnewmtl M #2\nd 0.5\n"}
        )
    car, first, second = scene.nodes
    assert (car.name, first.name, second.parent) == ("car", "Tür", car)
    assert (first.material.color, second.material.color) == ((1, 1, 1, 0.5), (1, 0, 0, 1))
    assert second.mesh.polygon_ids.tolist() == [1]


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        (b"my maps\\Red Paint.PNG", "My Maps/red paint.png"),
        (b"-s 2 2 1 -clamp on red.png", "red.png"),
        (b"C:\\Users\\someone\\red.png", "red.png"),
        ("красный.png".encode("cp1251"), "красный.png"),
    ],
)
def test_texture_paths(loaded, renderer, written, stored):
    library = b"newmtl m\nKd 0.6 0.6 0.6\nmap_Kd " + written
    scene = loaded(
        "a.obj",
        f"mtllib A B.MTL\n{TRIANGLE}usemtl m\nf 1/1 2/1 3/1",
        {"a b.mtl": library, stored: RED},
    )
    assert color_at(renderer, scene) == [255, 0, 0]


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"a.mtl": "newmtl other"}, "the material 'm' is missing"),
        ({"a.mtl": "newmtl m\nmap_Kd gone.png"}, "'gone.png' does not exist"),
        ({"a.mtl": "newmtl m\nmap_Kd a.png", "a.png": RED[:40]}, "'a.png'"),
        ({"a.mtl": "newmtl m\nmap_Kd https://example.org/a.png"}, "is a URL"),
        (
            {"a.mtl": "newmtl m\nmap_Kd ../a.png", "../a.png": RED},
            "outside the model's folder.*--allow",
        ),
    ],
)
def test_what_cannot_be_had_warns_by_name_and_renders_plain(loaded, renderer, others, message):
    with warns(message):
        scene = loaded("a.obj", f"mtllib a.mtl\n{TRIANGLE}usemtl m\nf 1/1 2/1 3/1", others)
    assert color_at(renderer, scene) == [255, 255, 255]


def test_a_file_outside_is_opened_only_if_allowed(loaded, tmp_path):
    data = files.document()[1]
    (tmp_path / "model").mkdir()
    (tmp_path / "model" / "link.bin").symlink_to(tmp_path / "data.bin")
    for uri in ("../data.bin", "%2E%2E/data.bin", "link.bin", str(tmp_path / "data.bin")):
        model = files.gltf(buffers=[{"byteLength": len(data), "uri": uri}])
        with refused("outside the model's folder"):
            loaded("a.gltf", model, {"../data.bin": data})
        assert loaded("a.gltf", model, allow=tmp_path).node("L").mesh
    assert main(["info", str(tmp_path / "model" / "a.gltf"), "--allow", str(tmp_path)]) == 0


@pytest.mark.parametrize(
    ("changes", "lower_left", "lower_right"),
    [
        # glTF's v runs down, so the image's top row lies at the bottom.
        ({}, [255, 0, 0], [0, 255, 0]),
        ({"alphaMode": "MASK"}, [255, 0, 0], [0, 0, 0]),
        ({"alphaMode": "BLEND"}, [255, 0, 0], [0, 60, 0]),
        ({"offset": [0.5, 0.5]}, [255, 255, 255], [0, 0, 255]),
        ({"rotation": np.pi / 2}, [0, 0, 255], [255, 0, 0]),
    ],
)
def test_gltf_alpha_modes_and_texture_transforms(
    loaded, renderer, changes, lower_left, lower_right
):
    use = {"index": 0, "extensions": {"KHR_texture_transform": changes}}
    scene = loaded(
        "a.gltf",
        files.gltf(materials=[{"pbrMetallicRoughness": {"baseColorTexture": use}} | changes]),
    )
    scene.background = 0
    assert [color_at(renderer, scene, x, 40) for x in (24, 40)] == [lower_left, lower_right]


@pytest.mark.parametrize(
    ("scale", "double", "shows"),
    [([-1, 1, 1], False, True), ([1, 1, -1], False, False), ([1, 1, -1], True, True)],
)
def test_gltf_mirrored_nodes_and_sides(loaded, renderer, scale, double, shows):
    model = files.gltf(nodes=[{"mesh": 0, "scale": scale}], materials=[{"doubleSided": double}])
    assert renderer.render(loaded("a.gltf", model), ABOVE).mask.any() == shows


def test_gltf_cameras(loaded, tmp_path, capsys):
    assert loaded("a.gltf", files.gltf()).cameras["0"].eye.tolist() == [1, 1, 5]
    line = [
        "pick",
        str(tmp_path / "model" / "a.gltf"),
        "31",
        "20",
        "--size",
        "80x40",
        "--json",
        "--camera",
    ]
    assert main([*line, "0"]) == 0
    assert json.loads(capsys.readouterr().out)["position"] == pytest.approx([0.15, 0.95, 0])
    assert main([*line, "side"]) == 2


def test_what_is_not_drawn_is_named(loaded):
    with warns("a skin is not applied.*0 skins"):
        loaded("a.gltf", files.gltf(nodes=[{"mesh": 0, "skin": 0}]))
    with warns("morph targets change only.*COLOR_0"):
        loaded(
            "a.gltf",
            files.gltf(
                lambda tree: tree["meshes"][0]["primitives"][0].update(targets=[{"COLOR_0": 0}])
            ),
        )
    with warns("'curv'"):
        loaded("a.obj", files.obj() + b"curv 0 1 1 2\n")
    with refused("'EXT_other_compression'"):
        loaded("a.gltf", files.gltf(extensionsRequired=["EXT_other_compression"]))


def test_draco_without_its_decoder_names_the_extra(models, monkeypatch):
    monkeypatch.setitem(sys.modules, "DracoPy", None)
    with refused(r"Box.gltf.*\[draco\]"):
        gv.load(models / "Box-Draco" / "Box.gltf")


def test_point_clouds(loaded):
    head = "ply\nformat ascii 1.0\nelement vertex 3\n" + files.lines("property float ", "xyz")
    with warns("1 points are NaN"):
        mesh = loaded("a.ply", head + "end_header\n0 0 0\nnan 0 0\n1 1 1\n").node(1).mesh
    assert (mesh.primitive, mesh.polygon_ids.tolist()) == ("points", [0, 2])
    assert loaded("a.obj", "v 0 0 0 255 0 0\nv 1 1 1 0 51 0").node(1).mesh.colors[
        1, 1
    ] == np.float32(0.2)


def test_letters_after_the_last_number_are_no_number(loaded):
    """NumPy 1 reads "0abc" as 0, and only warns."""
    with warns("line 3 has .* where numbers must be"), warns("1 points are NaN"):
        scene = loaded("points.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0abc\n")
    assert len(scene.node(1).mesh.faces) == 2
