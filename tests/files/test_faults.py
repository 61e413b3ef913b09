"""Files as exporters really write them: odd colours, stray values, padding and surplus."""

import struct
import sys
import tracemalloc
import warnings

import numpy as np
import pytest
import trimesh

import gpuview as gv
from gpuview.files.models import model_files

from support import model_files as files
from support import refused

SQUARE = ["0 0 0", "2 0 0", "2 2 0", "0 2 0"]
HALVES = ["3 0 1 2", "3 0 2 3"]
RED, BLUE = files.png([[(255, 0, 0)]]), files.png([[(0, 0, 255)]])
FACET = "facet normal 0 0 1\nouter loop\nvertex {}\nvertex {}\nvertex {}\nendloop\nendfacet\n"


def text(rows, prefix=""):
    return "".join(f"{prefix}{row}\n" for row in rows)


def ply(points, faces=(), vertex="x y z", face="", comments="", counted=None):
    head = f"ply\nformat ascii 1.0\n{comments}element vertex {counted or len(points)}\n"
    head += text(vertex.split(), "property float ")
    head += f"element face {len(faces)}\nproperty list uchar int vertex_indices\n{face}"
    return f"{head}end_header\n{text(points)}{text(faces)}"


def model(suffix, points, faces=(), vertex="x y z"):
    """The same points and faces in any text format. A face is its count and its indices."""
    corners = [[int(word) for word in face.split()[1:]] for face in faces]
    if suffix == "obj":
        return text(points, "v ") + files.lines("f ", [np.add(face, 1) for face in corners])
    if suffix == "off":
        return f"OFF\n{len(points)} {len(faces)} 0\n{text(points)}{text(faces)}"
    if suffix == "stl":
        facets = "".join(FACET.format(*(points[index] for index in face)) for face in corners)
        return f"solid s\n{facets}endsolid s\n"
    return ply(points, faces, vertex) if suffix == "ply" else text(points)


@pytest.fixture
def read(loaded):
    """Gives the nodes that have meshes, and the warnings."""

    def load(*arguments):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            scene = loaded(*arguments)
        messages = [str(each.message).partition("': ")[2] for each in caught]
        return [node for node in scene.nodes if node.mesh], messages

    return load


@pytest.fixture
def with_mtl(read):
    def load(statements):
        faces = "vt 0 0\nusemtl m\nf 1/1 2/1 3/1\nusemtl n\nf 1/1 3/1 4/1\n"
        library = f"newmtl m\n{statements}\nnewmtl n\n{statements}"
        others = {"a.mtl": library, "red.png": RED}
        nodes, messages = read("a.obj", f"mtllib a.mtl\n{text(SQUARE, 'v ')}{faces}", others)
        return nodes[0].material, messages

    return load


def corners_of(node):
    return node.mesh.vertices[node.mesh.faces][..., :2].tolist()


@pytest.mark.parametrize(
    ("statements", "alpha"), [("Tr 1.0", 1), ("Tr 0.25", 0.75), ("Tr 1\nd 0.5", 0.5), ("Tr 0", 1)]
)
def test_tr_is_transparency_but_meshlabs_1_is_opaque(with_mtl, statements, alpha):
    assert with_mtl(statements)[0].color[3] == alpha


@pytest.mark.parametrize(
    ("statements", "emission", "has_map"),
    [
        ("Ke .5 .5 .5\nmap_Ke red.png", 0.5, True),
        ("map_Ke red.png", 1, True),
        ("Ke 1\nmap_Ke no.png", 0, False),
    ],
)
def test_an_emission_map_multiplies_ke(with_mtl, statements, emission, has_map):
    material, _ = with_mtl(statements)
    assert material.emission[:3] == (emission,) * 3
    assert (material.emissive_map is not None) == has_map
    assert not has_map or material.emissive_map.image.tolist() == [[[255, 0, 0]]]


@pytest.mark.parametrize(
    ("statement", "name"),
    [
        ("map_Ks red.png", "map_Ks"),
        ("bump -bm 2 red.png", "bump"),
        ("Pm 1", "Pm"),
        ("Tf 1 0 0", "Tf"),
        ("map_Kd -mm 0 2 red.png", "-mm"),
    ],
)
def test_what_materials_do_not_use_is_named_once(with_mtl, statement, name):
    (message,) = with_mtl(f"Tf 1 1 1\nPs 0\n{statement}")[1]
    assert name in message


@pytest.mark.parametrize("suffix", ["obj", "off", "ply", "xyzrgb"])
@pytest.mark.parametrize(
    ("usual", "stray", "mended"),
    [
        ("0.8", "1.03", 1),
        ("0.8", "255", 1),
        ("0.8", "-0.1", 0),
        ("0.8", "nan", 0.8),
        ("204", "300", 1),
        ("204", "inf", 0.8),
    ],
)
def test_one_stray_colour_leaves_the_others_alone(read, suffix, usual, stray, mended):
    points = [
        f"{point} 0 {green} 0" for point, green in zip(SQUARE, [usual] * 3 + [stray], strict=True)
    ]
    (node,), (message,) = read(f"a.{suffix}", model(suffix, points, vertex="x y z red green blue"))
    assert node.mesh.colors[:, 1] == pytest.approx([0.8, 0.8, 0.8, mended])
    assert "colours" in message


def test_splats_take_their_colour_from_f_dc(read):
    vertex = "x y z f_dc_0 f_dc_1 f_dc_2 opacity"
    (node,), (message,) = read("a.ply", ply(["0 0 0 1 0 -9 2"], vertex=vertex))
    assert node.mesh.colors[0] == pytest.approx([0.78209, 0.5, 0, 1], abs=1e-5)
    assert "splats" in message


def test_texnumber_chooses_each_faces_texture(read):
    faces = [f"{face} 6 0 0 1 0 1 1 {number}" for face, number in zip(HALVES, (1, 0), strict=True)]
    properties = "property list uchar float texcoord\nproperty int texnumber\n"
    comments = text(["r.png", "b.png"], "comment TextureFile ")
    content = ply(SQUARE, faces, face=properties, comments=comments)
    nodes, messages = read("a.ply", content, {"r.png": RED, "b.png": BLUE})
    found = {n.mesh.polygon_ids.item(): n.material.texture.image[0, 0].tolist() for n in nodes}
    assert (found, messages) == ({0: [0, 0, 255], 1: [255, 0, 0]}, [])


@pytest.mark.parametrize("suffix", ["obj", "off", "ply", "stl"])
@pytest.mark.parametrize(
    "bad", ["nan 0 0", "0 -inf 0", "1e30 0 0", "-1.#IND00 0 0", "0 x 0", "0 0"]
)
def test_a_bad_vertex_costs_only_its_faces(read, suffix, bad):
    content = model(suffix, [bad, *SQUARE], ["3 1 2 3", "3 0 1 2", "3 1 3 4"])
    (node,), messages = read(f"a.{suffix}", content)
    assert corners_of(node) == [[[0, 0], [2, 0], [2, 2]], [[0, 0], [2, 2], [0, 2]]]
    assert node.mesh.polygon_ids.tolist() == [0, 2]
    assert "NaN" in messages[-1]


@pytest.mark.parametrize("suffix", ["obj", "off", "ply"])
def test_an_unused_nan_vertex_leaves_the_indices_as_they_are(read, suffix):
    content = model(suffix, ["nan nan nan", *SQUARE], ["3 1 2 3", "3 1 3 4"])
    (node,), (_,) = read(f"a.{suffix}", content)
    assert node.mesh.faces.tolist() == [[1, 2, 3], [1, 3, 4]]


@pytest.mark.parametrize("suffix", ["obj", "off", "ply"])
def test_one_bad_index_costs_its_face_and_many_the_file(read, suffix):
    (node,), (message,) = read(f"a.{suffix}", model(suffix, SQUARE, ["3 0 1 77", *HALVES]))
    assert node.mesh.polygon_ids.tolist() == [1, 2]
    assert "names vertex 7" in message
    with refused("names vertex 7"):
        read(f"a.{suffix}", model(suffix, SQUARE, ["3 0 1 77", "3 0 1 78", "3 0 1 2"]))


@pytest.mark.parametrize("face", ["f 1 2", "f", "f 1 two 3", "f 1 2.5 3", "f /1 2 3"])
def test_an_obj_face_that_cannot_be_drawn_is_left_out(read, face):
    (node,), (message,) = read("a.obj", f"{text(SQUARE, 'v ')}{face}\nf 1 2 3\nf 1 3 4\n")
    assert node.mesh.polygon_ids.tolist() == [1, 2]
    assert "line 5" in message


@pytest.mark.parametrize("name", sorted(name for name in files.ALL if ".gl" not in name))
@pytest.mark.parametrize("tail", [bytes(2), bytes(512), b"\n* exported by me *\n"])
def test_padding_and_trailing_text_cost_a_warning(read, name, tail):
    (node,), messages = read(name, files.ALL[name] + tail)
    assert len(node.mesh.faces) == 5
    assert messages


@pytest.mark.parametrize("name", ["a.obj", "a.off", "a.ply", "a.stl", "little.ply"])
def test_a_leading_comment_costs_a_warning(read, name):
    (node,), (_,) = read(name, b"// Made by me\n" + files.ALL[name])
    assert len(node.mesh.faces) == 5


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.ply", ply([*SQUARE, "2 1 0"], HALVES, counted=4)),
        ("a.ply", ply([SQUARE[0] + " 7", *SQUARE[1:]], HALVES)),
        ("a.off", f"OFF\n4 2 0\n{text([*SQUARE, '2 1 0', *HALVES])}"),
        ("a.off", f"OFF\n4 2 2\n{text([*SQUARE, *HALVES, '0 1', '1 2'])}"),
    ],
    ids=["PLY row", "PLY value", "OFF row", "OFF edges"],
)
def test_surplus_does_not_shift_what_follows(read, name, content):
    (node,), (_,) = read(name, content)
    assert corners_of(node) == [[[0, 0], [2, 0], [2, 2]], [[0, 0], [2, 2], [0, 2]]]


@pytest.mark.parametrize("suffix", ["obj", "off", "ply", "stl", "xyz"])
@pytest.mark.parametrize("padding", ["", "\0" * 99])
def test_a_cut_in_the_last_line_is_refused(read, suffix, padding):
    content = model(suffix, SQUARE, HALVES)
    with refused("cut off"):
        read(f"a.{suffix}", content[: -9 if suffix == "stl" else -3] + padding)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.stl", b"<!DOCTYPE html>\n<html>" + b"x" * 200, "a web page"),
        ("a.stl", files.ply("<"), r"rename it to end in \.ply$"),
        ("a.ply", files.obj(), r"rename it to end in \.obj"),
        ("a.obj", b"PK\x03\x04\0\0abc", "ZIP archive"),
        ("a.xyz", b"2\nhydrogen\nH 0 0 0\nH 0 0 0.7\n", "molecule"),
        ("a.xyz", b"1,5 2,5 3,5\n", "decimal sign"),
        ("a.pts", b"3\n0 0 0\n1 1 1\n", "cut off: it counts 3 points"),
        ("a.fbx", b"x", "convert it to glTF"),
        ("a.laz", b"x", "CloudCompare"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_true_cause(read, name, content, cause):
    with refused(cause):
        read(name, content)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.xyz", "# scan\n1.5 2 3 255 0 51\n4 5 6 0 9 0\n"),
        ("a.pts", "2\n1.5 2 3 -900 255 0 51\n4 5 6 -800 0 9 0\n"),
        ("a.csv", '"Red","Green","Blue","X","Y","Z"\n255,0,51,1.5,2,3\n0,9,0,4,5,6\n'),
        ("a.txt", "//X;Y;Z;R;G;B\n1,5;2;3;255;0;51\n;;;;;\n4;5;6;0;9;0\n"),
        ("a.asc", "1.5, 2, 3, 0, 0, 1, 1, 0, 0.2\n4, 5, 6, 0, 1, 0, 0, 0.1, 0\n"),
    ],
)
def test_point_lists(read, name, content):
    (node,), messages = read(name, content)
    assert node.mesh.vertices.tolist() == [[1.5, 2, 3], [4, 5, 6]]
    assert node.mesh.colors[0] == pytest.approx([1, 0, 0.2, 1])
    assert messages == (["these columns are not used: [4]"] if name == "a.pts" else [])


@pytest.mark.parametrize(
    ("content", "unused"),
    [("name,x,y,z\nP1,1,\N{MINUS SIGN}2,3\n", 1), ("1,-2,3,9,9,9,checked\n", 7)],
)
def test_a_column_of_labels_is_left_out(read, content, unused):
    (node,), messages = read("a.csv", content)
    assert node.mesh.vertices.tolist() == [[1, -2, 3]]
    assert messages == [f"these columns are not used: [{unused}]"]


def test_a_ply_property_may_have_spaces_in_its_name(read):
    content = ply(["1 2 3 4"], vertex="x y z angle").replace("angle", "scan angle")
    (node,), () = read("a.ply", content)
    assert node.mesh.vertices.tolist() == [[1, 2, 3]]


def test_an_element_with_no_rows_is_passed_over(read):
    (node,), () = read("a.ply", ply(SQUARE, face="property uchar red\n"))
    assert node.mesh.primitive == "points"


def test_a_folder_stands_for_its_point_lists_but_not_its_notes(tmp_path):
    for name in ("a.xyz", "b.OBJ", "notes.txt", "table.csv"):
        (tmp_path / name).touch()
    assert [path.name for path in model_files(tmp_path)] == ["a.xyz", "b.OBJ"]


def test_other_formats_go_through_trimesh(read, monkeypatch):
    archive = trimesh.util.compress({"a.stl": files.stl(True)})
    (node,), _ = read("a.zip", archive)
    assert node.mesh.bounds.tolist() == [[0, 0, 0], [3, 2, 0]]
    monkeypatch.setitem(sys.modules, "trimesh", None)
    with refused("pip install trimesh pycollada"):
        read("a.dae", "<COLLADA/>")


def test_a_binary_ply_needs_little_more_than_its_file_and_its_mesh(loaded, tmp_path):
    count = 100_000
    head = ply([], counted=count).replace("ascii", "binary_little_endian")
    body = bytes(12 * count) + struct.pack("<B3i", 3, 0, 1, 2) * (2 * count)
    loaded("a.ply", head.replace("face 0", f"face {2 * count}").encode() + body)
    tracemalloc.start()
    mesh = gv.load(tmp_path / "model" / "a.ply").node(1).mesh
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.15 * (len(body) + mesh.vertices.nbytes + mesh.faces.nbytes)


def test_a_texture_of_several_strips_is_whole_and_is_not_copied(loaded, renderers):
    pixels = np.zeros((2100, 2048), np.uint8)
    pixels[:100], pixels[-100:] = 200, 100
    faces = "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl m\nf 1/1 2/2 3/3 4/4\n"
    others = {"a.mtl": "newmtl m\nmap_Kd a.png", "a.png": files.png(pixels)}
    scene = loaded("a.obj", f"mtllib a.mtl\n{text(SQUARE, 'v ')}{faces}", others)
    image = scene.node(1).material.texture.image
    assert (image[..., 1] == pixels).all()
    assert np.shares_memory(gv.Texture(image).image, image)
    frame = renderers(210, 210).render(scene, gv.Camera.orthographic(0, 2, 0, 2, -1, 1))
    assert frame.color[[4, 100, -5], 100, 0].tolist() == [200, 0, 100]


@pytest.mark.parametrize(
    ("statements", "ambient", "unused"),
    [
        ("s 1", "1 1 1", "smoothing groups"),
        ("s 1\nvn 0 0 1", "0.4 0 0", None),
        ("", "0 0.5 0", "Ka"),
    ],
)
def test_unused_shading_of_an_obj_gets_a_warning(tmp_path, recwarn, statements, ambient, unused):
    (tmp_path / "a.mtl").write_text(f"newmtl red\nKd 0.8 0 0\nKa {ambient}\n")
    head = f"mtllib a.mtl\nusemtl red\n{statements}\n"
    (tmp_path / "a.obj").write_text(head + model("obj", SQUARE, HALVES))
    gv.load(tmp_path / "a.obj")
    assert [unused in str(each.message) for each in recwarn] == [True] * bool(unused)
