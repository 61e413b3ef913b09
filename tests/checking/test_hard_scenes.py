"""Huge faces and slivers are held tightly enough to show a fault, and raise no false alarm."""

import numpy as np
import pytest

import gpuview as gv
from gpuview.transforms import rotate, scale

from support import ORTHO, flat

CHECKS = np.dstack([(np.indices((64, 64)) // 8).sum(axis=0) % 2 * 255] * 3).astype(np.uint8)
DARKER = "outputs.glsl", "out_color = color", "out_color = color * vec4(0.9, 0.9, 0.9, 1)"


def floor():
    """20 km wide, seen from eye height."""
    scene = gv.Scene(background="black")
    texture = gv.Texture(CHECKS, transform=np.diag([5000, 5000, 1]))
    scene.add(gv.shapes.plane(), scale(20000), flat(texture=texture))
    return scene, gv.Camera.perspective(far=40000).look_at((0, 1.6, 4), (0.3, 0, -6))


def cylinder():
    """Its strips are at most a hundredth of a pixel wide."""
    scene = gv.Scene(background="black")
    scene.add(gv.shapes.cylinder(1, 0.5, slices=10000))
    return scene, gv.Camera.perspective().look_at((0, 0, 5), (0, 0, 0))


def verified(make):
    with gv.Renderer(80, 60) as renderer:
        return renderer.verify(*make())


def stage(report, name):
    return next(each for each in report.stages if each.name == name)


@pytest.mark.parametrize("make", [floor, cylinder])
def test_a_true_picture_passes_with_its_coverage_held(make):
    report = verified(make)
    assert report.ok, report
    assert stage(report, "coverage").held > 0.8


@pytest.mark.parametrize("make", [floor, cylinder])
def test_a_tenth_darker_fails(break_shader, make):
    break_shader(*DARKER)
    assert verified(make).first_failure.name == "color"


def test_missing_mipmaps_fail_on_the_floor(break_shader):
    break_shader("texturing.glsl", "texture(image, uv)", "textureLod(image, uv, 0.0)")
    assert verified(floor).first_failure.name == "color"


def test_one_pixel_lost_among_slivers_fails(break_shader):
    lose = "if (ivec2(gl_FragCoord) == ivec2(43, 30)) discard; write_outputs("
    break_shader("pipeline.frag", "write_outputs(", lose)
    spare = "pixel != ivec2(43, 30) && (edges.x |"
    break_shader("compute/rasterise.comp", "(edges.x |", spare)
    failure = verified(cylinder).first_failure
    assert (failure.name, failure.failed) == ("coverage", 1)


@pytest.mark.parametrize(("gap", "held"), [(0, 1), (1e-5, 15 / 16)])
def test_only_an_edge_that_is_really_shared_is_watertight(renderers, gap, held):
    # The diagonal runs through the centres of 16 pixels.
    corners = [(-1, -1), (1, -1), (1, 1), (-1, gap - 1), (1, 1), (-1, 1)]
    scene = gv.Scene()
    scene.add(gv.Mesh([(x, y, -1) for x, y in corners], [(0, 1, 2), (3, 4, 5)]), None, flat())
    assert stage(renderers(16, 16).verify(scene, ORTHO), "coverage").held == held


def sliver_scene(rng):
    """Long thin faces with values of their own, which may be folded, culled and clipped."""
    strips = int(10 ** rng.uniform(2, 3.3))
    base = rng.choice([gv.shapes.cylinder, gv.shapes.cone])(slices=strips)
    colors = rng.random((len(base.vertices), 3)) if rng.random() < 0.4 else None
    mesh = gv.Mesh(base.vertices, base.faces, base.normals, colors=colors, uvs=base.uvs)
    material = gv.Material(
        lit=bool(rng.random() < 0.6),
        cull=rng.choice([None, "back", "front"]),
        texture=gv.Texture(rng.random((8, 8, 3))) if rng.random() < 0.3 else None,
    )
    scene = gv.Scene(clip_planes=[(*rng.normal(size=3), 0.1)] if rng.random() < 0.2 else [])
    stretched = scale((10 ** rng.uniform(-1.5, 0), rng.uniform(1, 5), 10 ** rng.uniform(-1.5, 0)))
    scene.add(mesh, rotate(rng.uniform(0, 360), rng.normal(size=3)) @ stretched, material)
    return scene, gv.Camera.perspective().look_at((0, 0, rng.uniform(0.8, 4)), (0, 0, 0))


def floor_scene(rng):
    side = 10 ** rng.uniform(2, 4.7)
    texture = gv.Texture(
        rng.random((16, 16, 3)),
        filter=rng.choice(["linear", "nearest"]),
        transform=np.diag([side / 8, side / 8, 1]),
    )
    scene = gv.Scene()
    scene.add(
        gv.shapes.plane(), rotate(rng.uniform(0, 360), "y") @ scale(side), flat(texture=texture)
    )
    eye, up = rng.uniform(0.3, 5, 3), (rng.normal() / 3, 1, 0)
    return scene, gv.Camera.perspective(far=side * rng.uniform(0.1, 2)).look_at(eye, (0, 0, -6), up)


@pytest.mark.parametrize("make", [sliver_scene, floor_scene])
@pytest.mark.parametrize("seed", range(6))
def test_no_false_alarm(renderer, make, seed):
    report = renderer.verify(*make(np.random.default_rng(seed)))
    assert report.ok, report
