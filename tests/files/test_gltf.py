"""glTF's colours, codecs and damage, on documents of our own."""

import io
import struct
import sys

import numpy as np
import pytest
from PIL import Image, features

import gpuview as gv

from support import model_files as files
from support import refused
from support.gltf_files import TRIANGLE, Document

FRONT = gv.Camera.orthographic(0, 1, 0, 1, -9, 9)
UVS = {"TEXCOORD_0": [(0.5, 0.5)] * 3}
# By the sRGB curve, these are the linear values of the codes 128 and 64.
HALF, QUARTER = 0.21586, 0.05127
BLACK = {"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]}}
GLOSSY = "KHR_materials_pbrSpecularGlossiness"


def solid(document, *color, **members):
    return document.texture(files.png([[color]]), **members)


def triangle(material=None, document=None, **arrays):
    document = document or Document()
    document.node(mesh=document.mesh(material=material, **UVS | arrays))
    return document


def base(**members):
    return {"pbrMetallicRoughness": members}


def one_warning(load, pattern):
    with pytest.warns(gv.GpuviewWarning, match=pattern) as caught:
        scene = load()
    assert len(caught) == 1
    return scene


@pytest.fixture
def color_of(renderers):
    """Under the headlight, a face that looks at the camera shows exactly its colour."""
    return lambda document: renderers(8, 8).render(document.load(), FRONT).color[6, 1, :3].tolist()


def test_factors_and_vertex_colours_are_linear(color_of):
    linear = [HALF, QUARTER, 1]
    assert color_of(triangle(base(baseColorFactor=[*linear, 1]))) == [128, 64, 255]
    assert color_of(triangle(COLOR_0=[linear] * 3)) == [128, 64, 255]
    assert color_of(triangle(BLACK | {"emissiveFactor": linear})) == [128, 64, 255]
    blended = triangle(base(baseColorFactor=[1, 1, 1, 0.25]) | {"alphaMode": "BLEND"})
    assert blended.load().node(1).material.color == (1, 1, 1, 0.25)


@pytest.mark.parametrize("mapped", [False, True])
def test_emission_with_its_map_and_strength(color_of, mapped):
    document = Document()
    strength = {"KHR_materials_emissive_strength": {"emissiveStrength": HALF / QUARTER}}
    # A black base texture must not darken the emission.
    material = base(baseColorTexture=solid(document, 0, 0, 0)) | {"extensions": strength}
    material["emissiveFactor"] = [1, 1, 1] if mapped else [0, QUARTER, 1]
    if mapped:
        material["emissiveTexture"] = solid(document, 0, 64, 255, texCoord=1)
    assert color_of(triangle(material, document, TEXCOORD_1=[(0, 0)] * 3)) == [0, 128, 255]


def test_specular_glossiness_keeps_the_colour_of_metals_and_of_paint(color_of):
    gold = {"diffuseFactor": [0, 0, 0, 1], "specularFactor": [1, HALF, QUARTER]}
    paint = {"diffuseFactor": [HALF, QUARTER, 1, 1], "specularFactor": [0.04] * 3}
    assert color_of(triangle({"extensions": {GLOSSY: gold}})) == [255, 128, 64]
    assert color_of(triangle({"extensions": {GLOSSY: paint}})) == [128, 64, 255]
    document = Document()
    maps = {
        "diffuseTexture": document.texture(files.png([[(0, 0, 0)] * 2])),
        "specularGlossinessTexture": solid(document, 255, 128, 64),
    }
    assert color_of(triangle({"extensions": {GLOSSY: maps}}, document)) == [255, 128, 64]


@pytest.mark.parametrize(
    ("metallic", "red_of_map", "white"), [(0, None, 51), (1, None, 255), (0, 255, 51), (0, 0, 255)]
)
def test_transmission_shows_what_is_behind(color_of, metallic, red_of_map, white):
    document, glass = Document(), {"transmissionFactor": 1}
    if red_of_map is not None:
        glass["transmissionTexture"] = solid(document, red_of_map, 9, 9)
    extensions = {"extensions": {"KHR_materials_transmission": glass}}
    triangle(base(metallicFactor=metallic) | extensions, document)
    red = document.mesh(material=base(baseColorFactor=[1, 0, 0, 1]))
    document.node(mesh=red, translation=[0, 0, -1])
    assert color_of(document) == [255, white, white]


def test_a_hidden_node_hides_all_below_it():
    document = triangle()
    below = document.node(mesh=0, translation=[5, 0, 0])
    document.node(children=[below], extensions={"KHR_node_visibility": {"visible": False}})
    assert document.load().bounds.tolist() == [[0, 0, 0], [1, 1, 0]]


def test_what_is_not_used_gets_one_warning():
    document = Document()
    for _ in range(2):
        maps = {key: solid(document, 1, 2, 3) for key in ("normalTexture", "occlusionTexture")}
        triangle(maps, document)
    document.node(extensions={"KHR_lights_punctual": {"light": 0}})
    document.tree["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "point"}]}}
    one_warning(document.load, 'normal maps, occlusion maps, lights .*lighting="physical"')
    document = triangle({"extensions": {"KHR_materials_sheen": {}}})
    document.tree["extensionsUsed"] = ["KHR_materials_sheen", "KHR_xmp_json_ld", "X_other"]
    one_warning(document.load, "not drawn: 'KHR_materials_sheen', 'X_other'$")


def second_primitive(**changes):
    def edit(document):
        document.tree["meshes"][0]["primitives"] += [document.primitive() | changes] * 9

    return edit


def changed(collection, **changes):
    return lambda document: document.tree[collection][0].update(changes)


def flat_camera(document):
    lens = {"yfov": 0, "znear": 1}
    document.node(camera=document.add("cameras", name="eye", type="perspective", perspective=lens))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (second_primitive(attributes={}), r"primitives\[1\] has no POSITION.*and 6 more"),
        (second_primitive(mode=9), "a primitive is left out.*mode"),
        (second_primitive(indices=99), "a primitive is left out.*99"),
        (flat_camera, r"a camera is left out: cameras\[0\] \('eye'\)"),
        (changed("nodes", translation=[0, None, 0]), r"default: nodes\[0\].translation"),
        (changed("nodes", rotation=[0, 0, 0, 0]), "a rotation of"),
        (changed("nodes", matrix=[1, 2]), "matrix is not used"),
        (changed("nodes", name=7), r"nodes\[0\].name"),
        (changed("nodes", children=[5]), "one of the nodes is left out"),
        (changed("materials", alphaMode="clear"), "alphaMode"),
        (changed("materials", emissiveTexture={"index": 3}, emissiveFactor=[1] * 3), "a texture"),
        (lambda document: document.node(mesh=4), "a node's mesh is left out"),
        (lambda document: document.add("scenes", nodes=[0.0, 0]), "shown only once"),
    ],
)
def test_one_bad_value_costs_one_warning(edit, message):
    document = triangle({})
    edit(document)
    assert one_warning(document.load, message).node(1).mesh.vertices.tolist() == [
        list(corner) for corner in TRIANGLE
    ]


@pytest.mark.parametrize(
    ("arrays", "message", "polygon"),
    [
        ({"positions": [(np.nan, 0, 0), *TRIANGLE], "indices": [1, 2, 3]}, "vertex 0 of", 0),
        ({"positions": [*TRIANGLE, (0, np.inf, 0)], "indices": [0, 1, 3, 0, 1, 2]}, "vertex 3", 1),
        ({"indices": [0, 1, 7, 0, 1, 2]}, "names vertex 7", 1),
        ({"indices": [0, 1, 2, 0]}, "surplus.*4 vertices", 0),
        ({"NORMAL": [(0, 0, 1)] * 4}, "surplus.*4 values", 0),
        ({"NORMAL": [(0, 0, 1)] * 2}, "an attribute is left out", 0),
        ({"COLOR_0": [(1, 1, np.nan)] * 3}, "NaN or infinite are replaced", 0),
    ],
)
def test_bad_vertex_data_costs_one_warning(arrays, message, polygon):
    document = Document()
    document.node(mesh=document.mesh(**arrays))
    mesh = one_warning(document.load, message).node(1).mesh
    assert mesh.vertices[mesh.faces].tolist() == [[list(corner) for corner in TRIANGLE]]
    assert mesh.polygon_ids.tolist() == [polygon]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"// By hand.\n/* 2 */" + files.gltf(), "a comment"),
        (files.gltf() + b"\n<end>", "5 characters after"),
        (files.gltf().replace(b'"2.0"', b'"2.0", "copyright": "\xa9"'), "not UTF-8"),
        (files.gltf(lambda tree: tree["buffers"][0].update(byteLength=9999)), "buffer is short"),
        (files.glb() + bytes(12), "its header counts"),
        (files.glb()[:8] + struct.pack("<I", 9999) + files.glb()[12:], "its header counts 9999"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_padding_and_surplus_cost_one_warning(loaded, content, message):
    assert len(one_warning(lambda: loaded("a.glb", content), message).node("L").mesh.faces) == 5


def test_a_name_in_a_code_page_leaves_the_others_alone(loaded):
    model = files.gltf(nodes=[{"mesh": 0, "name": "1st", "children": [1]}, {"name": "2nd"}])
    model = model.replace(b"1st", "Öl".encode("cp1252")).replace(b"2nd", "Tür".encode())
    scene = one_warning(lambda: loaded("a.gltf", model), "not UTF-8")
    assert [node.name for node in scene.nodes] == ["Öl", "Tür"]


def test_a_refusal_names_the_true_cause(loaded):
    data = files.document()[1]
    model = files.gltf(buffers=[{"byteLength": len(data), "uri": "a.bin"}])
    with refused(r"cut off: buffers\[0\] has"):
        loaded("a.gltf", model, {"a.bin": data[:-5]})
    with refused("its JSON is not valid.*line 3"):
        loaded("a.gltf", files.gltf().replace(b'"version":', b'"version"'))
    with refused("nothing to draw.*has no POSITION"):
        loaded("a.gltf", files.gltf(meshes=[{"primitives": [{"attributes": {}}]}]))


def with_meshopt(stream):
    """A triangle whose positions are the compressed `stream`."""
    document = triangle()
    packed = document.tree["bufferViews"][document.view(stream)]
    packed = packed | {"count": 3, "byteStride": 12, "mode": "ATTRIBUTES"}
    document.add("buffers", byteLength=36)
    document.tree["bufferViews"][0].update(buffer=1, extensions={"EXT_meshopt_compression": packed})
    document.tree["extensionsRequired"] = ["EXT_meshopt_compression"]
    return document


def test_meshopt():
    meshopt = pytest.importorskip("meshopt", reason="it needs Python 3.11")
    stream = meshopt.encode_gltf_buffer(np.array(TRIANGLE, "<f4") * 3, "ATTRIBUTES")
    assert with_meshopt(stream).load().bounds.tolist() == [[0, 0, 0], [3, 3, 0]]
    with refused("cannot be decompressed"):
        with_meshopt(stream[:-9]).load()


def with_image(content, extension):
    document = Document()
    document.tree["extensionsRequired"] = [extension]
    return triangle(base(baseColorTexture=document.texture(content, extension)), document)


def test_avif(color_of):
    if "avif" not in features.get_supported_modules():
        pytest.skip("it needs Pillow 11.3")
    Image.new("RGB", (4, 4), (0, 200, 0)).save(file := io.BytesIO(), "AVIF")
    color = color_of(with_image(file.getvalue(), "EXT_texture_avif"))
    assert color == pytest.approx([0, 200, 0], abs=2)


def ktx2(red, green, blue):
    """4 by 4 texels as one UASTC block of mode 8, which is a solid colour."""
    block = (0b10111 | int.from_bytes(bytes([red, green, blue, 255]), "little") << 5).to_bytes(
        16, "little"
    )
    header = b"\xabKTX 20\xbb\r\n\x1a\n" + struct.pack("<9I", 0, 1, 4, 4, 0, 0, 1, 1, 0)
    index = struct.pack("<4I2Q", 104, 44, 0, 0, 0, 0) + struct.pack("<3Q", 160, 16, 16)
    # The data format descriptor: colour model 166 is UASTC, in blocks of 4 by 4 and 16 bytes.
    descriptor = struct.pack("<2I2H16B", 44, 0, 2, 40, 166, 1, 2, 0, 3, 3, 0, 0, 16, *[0] * 7)
    sample = struct.pack("<H2B3I", 0, 127, 0, 0, 0, 2**32 - 1)
    return (header + index + descriptor + sample).ljust(160, b"\0") + block


def test_ktx2(color_of):
    assert color_of(with_image(ktx2(10, 200, 90), "KHR_texture_basisu")) == [10, 200, 90]
    one_warning(with_image(ktx2(0, 0, 0)[:99], "KHR_texture_basisu").load, "cannot read the image")


def test_a_missing_decoder_is_named_with_a_way_to_convert(monkeypatch):
    monkeypatch.setitem(sys.modules, "meshopt", None)
    monkeypatch.setitem(sys.modules, "opengl_basisu", None)
    monkeypatch.setattr(features, "get_supported_modules", list)
    with refused(r"\[meshopt\].*gltfpack"):
        with_meshopt(bytes(40)).load()
    one_warning(with_image(ktx2(0, 0, 0), "KHR_texture_basisu").load, r"\[ktx2\].*ktx extract")
    one_warning(with_image(b"\0\0\0\x20ftypavif", "EXT_texture_avif").load, r"\[avif\].*avifdec")
