"""`load(lighting=)`: glTF's physical materials and lights, and the other formats' conversion."""

import json
import math

import numpy as np
import pytest

import gpuview as gv

from support import model_files, refused
from support.gltf_files import Document

LIGHTS = "KHR_lights_punctual"
# A linear 0.2 and a linear 0.5, as the sRGB standard encodes them.
FIFTH, HALF = 0.484529, 0.735357


def loaded(folder, edit, lighting="physical"):
    (folder / "a.gltf").write_bytes(model_files.gltf(edit))
    scene = gv.load(folder / "a.gltf", lighting=lighting)
    return scene, next(node for node in scene.nodes if node.mesh is not None)


def with_every_map(tree):
    tree["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_1"] = 2
    material = tree["materials"][0]
    material["pbrMetallicRoughness"] |= {
        "baseColorFactor": [0.2, 0.5, 1, 1],
        "metallicFactor": 0.25,
        "roughnessFactor": 0.75,
        "metallicRoughnessTexture": {"index": 0},
    }
    material |= {
        "normalTexture": {"index": 0, "scale": 2},
        "occlusionTexture": {"index": 0, "strength": 0.5, "texCoord": 1},
        "emissiveTexture": {"index": 0},
        "emissiveFactor": [1, 0.5, 0.2],
        "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 4}},
    }


def with_lights(*lights):
    """Each hangs on a node at (1, 2, 3) whose -z axis points down, and which is scaled."""

    def edit(tree):
        tree["extensions"] = {LIGHTS: {"lights": lights}}
        tree["scenes"][0]["nodes"].append(3)
        turn = [-math.sqrt(0.5), 0, 0, math.sqrt(0.5)]
        children = list(range(4, 4 + len(lights)))
        tree["nodes"].append(
            {"translation": [1, 2, 3], "rotation": turn, "scale": [3, 3, 3], "children": children}
        )
        tree["nodes"] += [{"extensions": {LIGHTS: {"light": n}}} for n in range(len(lights))]

    return edit


def test_every_field_of_a_material_is_read(tmp_path):
    _, node = loaded(tmp_path, with_every_map)
    found = node.material
    assert (found.lighting, found.metallic, found.roughness) == ("physical", 0.25, 0.75)
    assert (found.normal_scale, found.occlusion_strength, found.emission_strength) == (2, 0.5, 4)
    np.testing.assert_allclose(found.color, (FIFTH, HALF, 1, 1), atol=1e-6)
    np.testing.assert_allclose(found.emission, (1, HALF, FIFTH, 1), atol=1e-6)
    maps = found.metallic_roughness_map, found.normal_map, found.emissive_map, found.occlusion_map
    assert [each.uv_set for each in maps] == [0, 0, 0, 1]
    assert node.mesh.second_uvs is not None


def test_pixel_lighting_says_which_maps_it_leaves(tmp_path):
    with pytest.warns(gv.GpuviewWarning, match="normal maps"):
        _, node = loaded(tmp_path, with_every_map, "pixel")
    assert (node.material.lighting, node.material.normal_map) == ("pixel", None)


def test_a_primitive_with_no_material_is_a_rough_metal(tmp_path):
    _, node = loaded(tmp_path, lambda tree: tree["meshes"][0]["primitives"][0].pop("material"))
    assert (node.material.metallic, node.material.roughness) == (1, 1)


def test_specular_and_glossiness_become_metalness_and_roughness(tmp_path):
    def converted(**fields):
        gold = {"diffuseFactor": [0, 0, 0, 1], "glossinessFactor": 0.75, **fields}
        material = {"extensions": {"KHR_materials_pbrSpecularGlossiness": gold}}
        return loaded(tmp_path, lambda tree: tree.update(materials=[material]))[1].material

    plain = converted(specularFactor=[1, 0.8, 0.3])
    assert (plain.metallic, plain.roughness) == pytest.approx((1, 0.25))
    # The map's top row has the alphas 255 and 60.
    image = converted(specularGlossinessTexture={"index": 0}).metallic_roughness_map.image
    assert image[0, :, 1:].tolist() == [[64, 255], [210, 255]]


def test_lights_stand_where_their_nodes_do(tmp_path):
    cone = {"innerConeAngle": math.pi / 9, "outerConeAngle": math.pi / 6}
    edit = with_lights(
        {"type": "directional", "color": [0.2, 0.5, 1]},
        {"type": "point", "intensity": 20, "range": 7},
        {"type": "spot", "spot": cone},
    )
    sun, bulb, spot = loaded(tmp_path, edit)[0].lights
    np.testing.assert_allclose(sun.position, (0, 1, 0, 0), atol=1e-12)
    np.testing.assert_allclose(sun.color[:3], (FIFTH, HALF, 1), atol=1e-6)
    assert (sun.intensity, bulb.intensity, bulb.range, spot.range) == (1, 20, 7, None)
    assert (bulb.position, bulb.attenuation) == ((1, 2, 3, 1), (0, 0, 1))
    np.testing.assert_allclose(spot.direction, (0, -1, 0), atol=1e-12)
    assert (spot.inner_cutoff, spot.cutoff) == pytest.approx((20, 30))


def test_a_hidden_light_does_not_shine(tmp_path):
    def edit(tree):
        with_lights({"type": "point"})(tree)
        tree["nodes"][3]["extensions"] = {"KHR_node_visibility": {"visible": False}}

    assert loaded(tmp_path, edit)[0].lights == []


@pytest.mark.parametrize(
    ("lights", "kept", "cause"),
    [
        ([{"type": "point"}] * 9, 8, "only 8 lights"),
        ([{"type": "area"}, {"type": "point"}], 1, "'area'"),
        ([{"type": "point", "intensity": -1}], 0, "intensity"),
    ],
)
def test_a_light_that_cannot_be_used_costs_a_warning(tmp_path, lights, kept, cause):
    with pytest.warns(gv.GpuviewWarning, match=f"a light is left out.*{cause}"):
        assert len(loaded(tmp_path, with_lights(*lights))[0].lights) == kept


def test_a_highlights_exponent_becomes_a_roughness(tmp_path):
    (tmp_path / "a.mtl").write_text("newmtl shiny\nKd 1 0 0\nKs 1 1 1\nNs 30\n")
    (tmp_path / "a.obj").write_bytes(b"mtllib a.mtl\nusemtl shiny\n" + model_files.obj())
    material = gv.load(tmp_path / "a.obj", lighting="physical").nodes[-1].material
    assert (material.lighting, material.metallic) == ("physical", 0)
    assert 2 / material.roughness**4 - 2 == pytest.approx(material.shininess)
    with refused("lighting must be one of"):
        gv.load(tmp_path / "a.obj", lighting="phong")


def test_a_data_set_keeps_to_one_lighting_model(tmp_path):
    from concurrent.futures import ThreadPoolExecutor

    (tmp_path / "a.obj").write_bytes(model_files.obj())
    with ThreadPoolExecutor(1) as pool:
        options = {"views": 1, "size": (16, 16), "backend": "reference", "executor": pool}
        for name in ("vertex", "physical"):
            gv.render_batch(tmp_path / "a.obj", tmp_path / name, lighting=name, **options)
        with refused("made with lighting physical"):
            gv.render_batch(tmp_path / "a.obj", tmp_path / "physical", **options)
    manifest = json.loads((tmp_path / "physical/manifest.json").read_text())
    assert manifest["settings"]["lighting"] == "physical"
    first, second = (tmp_path / name / "a/0000.png" for name in ("vertex", "physical"))
    assert first.read_bytes() != second.read_bytes()


def test_tangents_that_a_normal_map_would_use_get_a_warning(tmp_path):
    def edit(tree):
        with_every_map(tree)
        tree["meshes"][0]["primitives"][0]["attributes"]["TANGENT"] = 0

    with pytest.warns(gv.GpuviewWarning, match="tangents are not used"):
        loaded(tmp_path, edit)


@pytest.mark.parametrize("carried", [True, False])
def test_a_light_that_an_animation_would_move_gets_a_warning(tmp_path, recwarn, carried):
    document = Document()
    model = document.node(mesh=document.mesh())
    lamp = document.node(extensions={LIGHTS: {"light": 0}})
    document.animation((lamp if carried else model, "scale", "STEP", [0], [(2, 2, 2)]))
    tree = json.loads(document.encoded()) | {
        "extensions": {LIGHTS: {"lights": [{"type": "point"}]}}
    }
    (tmp_path / "a.gltf").write_text(json.dumps(tree))
    assert len(gv.load(tmp_path / "a.gltf", lighting="physical").lights) == 1
    assert ["lights stay at rest" in str(each.message) for each in recwarn] == [True] * carried
