"""Lighting at each pixel against closed forms, on the GPU and in the reference."""

import math

import numpy as np
import pytest

import gpuview as gv

from support import ORTHO, quad, refused, rgb, scene_of

# With `ORTHO` on 64x64 pixels: the x and the y of each pixel's centre.
X, Y = np.meshgrid((np.arange(64) - 31.5) / 32, (31.5 - np.arange(64)) / 32)
HEAD_ON = gv.Light.directional((0, 0, -1), intensity=1)


@pytest.fixture(params=["gl", "reference"])
def draw(request, renderers):
    def render(material, *lights, ambient=0, mesh=None):
        scene = scene_of((mesh or quad(), material), lights=lights, ambient=ambient)
        return renderers(backend=request.param).render(scene, ORTHO)

    return render


def physical(color=1, **fields):
    return gv.Material(color, lighting="physical", **fields)


def texel(*channels, **fields):
    return gv.Texture(np.array([[channels]], np.uint8), **fields)


def linear(encoded):
    """For values above the straight toe of the sRGB curve."""
    return ((encoded + 0.055) / 1.055) ** 2.4


def assert_shows(actual, radiance):
    radiance = np.clip(radiance, 0, 1)
    encoded = np.where(
        radiance < 0.0031308, 12.92 * radiance, 1.055 * radiance ** (1 / 2.4) - 0.055
    )
    np.testing.assert_allclose(actual, 255 * encoded, atol=1)


def test_a_spot_shows_on_two_triangles(draw):
    spot = gv.Light.spot((0, 0, -1), (0, 0, -1), cutoff=40, exponent=2, attenuation=(0, 1, 0))
    assert not draw(gv.Material(), spot).color[..., :3].any()
    # The cosine comes once from N·L and twice from the spot, and equals 1 / distance.
    cosine = 1 / np.sqrt(1 + X**2 + Y**2)
    expected = 255 * cosine**4 * (cosine >= math.cos(math.radians(40)))
    shown = draw(gv.Material(lighting="pixel"), spot).color[..., 0]
    np.testing.assert_allclose(shown, expected, atol=1)


def test_normals_are_interpolated_and_then_normalised(draw):
    mesh = quad(normals=[(-1, 0, 1), (1, 0, 1), (1, 0, 1), (-1, 0, 1)])
    material = gv.Material(0.5, lighting="pixel", specular=0.5, shininess=20)
    cosine = 1 / np.sqrt(1 + X**2)
    shown = draw(material, HEAD_ON, mesh=mesh).color[..., 0]
    np.testing.assert_allclose(shown, 127.5 * (cosine + cosine**20), atol=1)


@pytest.mark.parametrize("lighting", ["vertex", "pixel", "physical"])
def test_an_emissive_map_shows_over_a_black_texture(draw, lighting):
    halves = gv.Texture([[(1, 1, 0), (0, 1, 1)]], filter="nearest", uv_set=1)
    glow = {"emission": (1, 0.4, 0.8), "emissive_map": halves, "texture": texel(0, 0, 0)}
    mesh = quad(second_uvs=[(1, 0), (0, 0), (0, 1), (1, 1)])
    frame = draw(gv.Material(lighting=lighting, **glow), gv.Light.directional((0, 0, 1)), mesh=mesh)
    assert (rgb(frame, x=10), rgb(frame, x=50)) == ([0, 102, 204], [255, 102, 0])


@pytest.mark.parametrize(("metallic", "roughness"), [(0, 1), (0, 0.4), (1, 0.7), (0.3, 0.8)])
def test_the_brdf_head_on(draw, metallic, roughness):
    # D is 1 / (pi alpha²), V is 1/4, and the Fresnel term is F0.
    base, specular = linear(np.array([0.9, 0.6, 0.3])), 1 / (4 * math.pi * roughness**4)
    dielectric = 0.96 * base / math.pi + 0.04 * specular
    frame = draw(physical((0.9, 0.6, 0.3), metallic=metallic, roughness=roughness), HEAD_ON)
    assert_shows(rgb(frame), (1 - metallic) * dielectric + metallic * base * specular)


def test_a_black_dielectric_reflects_more_at_a_grazing_angle(draw):
    # The normal halves the 150° between the light and the viewer, so all three cosines are cos 75°.
    sin, cos, alpha = math.sin(math.radians(75)), math.cos(math.radians(75)), 0.64
    light = gv.Light.directional((-2 * sin * cos, 0, sin**2 - cos**2), intensity=4)
    frame = draw(physical(0, roughness=0.8), light, mesh=quad(normals=[(sin, 0, cos)] * 4))
    visibility = 1 / (cos + math.hypot(cos, alpha * sin)) ** 2
    fresnel = 0.04 + 0.96 * (1 - cos) ** 5
    assert_shows(rgb(frame)[0], 4 * cos * fresnel * visibility / (math.pi * alpha**2))


def test_a_punctual_lights_range_and_cones(draw):
    fields = {"intensity": 9, "range": 1.6, "attenuation": (0, 0, 1), "inner_cutoff": 20}
    spot = gv.Light.spot((0, 0, -1), (0, 0, -1), 0.8, cutoff=45, **fields)
    cosine = 1 / np.sqrt(1 + X**2 + Y**2)
    inner, outer = np.cos(np.radians([20, 45]))
    cone = ((cosine - outer) / (inner - outer)).clip(0, 1) ** 2
    arriving = 9 * linear(0.8) * cone * (1 - (1 / cosine / 1.6) ** 4).clip(0) * cosine**2
    # For a white metal with alpha = 1, D is 1 / pi, F is 1, and V is 1 / (2 (1 + N·L)).
    shown = draw(physical(metallic=1, roughness=1), spot).color[..., 0]
    assert_shows(shown, arriving * cosine / (2 * math.pi * (1 + cosine)))


@pytest.mark.parametrize("metallic", [0, 1])
def test_white_in_an_even_surround_reflects_all_of_it(draw, metallic):
    dark = gv.Light.directional((0, 0, -1), intensity=0)
    frame = draw(
        physical(metallic=metallic), dark, ambient=0.6, mesh=quad(normals=np.eye(4, 3) + 0.1)
    )
    assert (frame.color[..., :3] == 153).all()


def test_every_map_reaches_its_term(draw):
    material = physical(
        0.8,
        texture=texel(204, 204, 204),
        metallic=1,
        roughness=1,
        metallic_roughness_map=texel(9, 153, 255),
        occlusion_map=texel(51, 9, 9),
        occlusion_strength=0.5,
        emission=0.3,
        emission_strength=2,
    )
    frame = draw(material, HEAD_ON, ambient=0.7, mesh=quad(colors=np.full((4, 3), 0.9)))
    base = linear(0.8) ** 2 * linear(0.9)
    direct, ambient = base / (4 * math.pi * 0.6**4), 0.6 * base * linear(0.7)
    assert_shows(rgb(frame)[0], direct + ambient + 2 * linear(0.3))


@pytest.mark.parametrize(
    ("uvs", "u_axis", "v_axis"),
    [
        ([(0, 0), (1, 0), (1, 1), (0, 1)], (1, 0, 0), (0, 1, 0)),
        ([(1, 0), (0, 0), (0, 1), (1, 1)], (-1, 0, 0), (0, 1, 0)),
        ([(0, 3), (0, 0), (1, 0), (1, 3)], (0, 1, 0), (-1, 0, 0)),
        ([(0.3, 0.3)] * 4, (0, 0, 0), (0, 0, 0)),
    ],
    ids=["plain", "mirrored", "turned", "no area"],
)
def test_a_normal_map_leans_the_normal_along_u_and_v(draw, uvs, u_axis, v_axis):
    light = gv.Light.directional((-1, -2, -2))
    bumpy = physical(0.8, normal_map=texel(204, 102, 255), normal_scale=0.5)
    normal = 0.3 * np.array(u_axis) - 0.1 * np.array(v_axis) + (0, 0, 1)
    expected = draw(physical(0.8), light, mesh=quad(normals=[normal] * 4)).color
    np.testing.assert_allclose(draw(bumpy, light, mesh=quad(uvs=uvs)).color, expected, atol=1)


def test_a_fine_mesh_is_lit_at_its_pixels_too(renderer):
    """So many small triangles go to the compute rasteriser."""
    scene = scene_of((gv.shapes.sphere(0.9, 40, 20), physical("gold", metallic=1)))
    report = renderer.verify(scene, ORTHO.look_at((0, 0, 3), (0, 0, 0)))
    assert report.ok, report


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gv.Material(lighting="phong"), "lighting must be one of"),
        (lambda: gv.Material(metallic=1), 'metallic shows only with lighting="physical"'),
        (lambda: physical(roughness=2), "roughness"),
        (lambda: physical(normal_map="bumps.png"), "normal_map"),
        (lambda: physical(texture=texel(0, 0, 0, mode="add")), '"modulate"'),
        (lambda: gv.Material(emission="color", emissive_map=texel(0, 0, 0)), "must be a colour"),
        (lambda: texel(0, 0, 0, uv_set=2), "uv_set"),
        (lambda: quad(second_uvs=[(0, 0)]), "second_uvs"),
        (
            lambda: scene_of((quad(), physical(occlusion_map=texel(0, 0, 0, uv_set=1)))),
            "an occlusion_map, but the mesh has no second_uvs",
        ),
        (lambda: gv.Light.directional((0, 0, 1), range=3), "cannot have a range"),
        (lambda: gv.Light.point((0, 0, 1), inner_cutoff=3), "needs a spot"),
        (lambda: gv.Light.spot((0, 0, 1), (0, 1, 0), inner_cutoff=31), "inner_cutoff"),
    ],
)
def test_bad_input_is_refused(make, cause):
    with refused(cause):
        make()
