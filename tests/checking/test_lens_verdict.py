"""`verify` passes right pictures through a lens, and sees faults in each step of making them."""

import numpy as np
import pytest

import gpuview as gv
from gpuview.frames import resampling
from gpuview.gpu.backend import GlBackend
from gpuview.pipeline import tile_passes
from gpuview.pipeline.draws import Layout
from gpuview.transforms import rotate, scale, translate
from gpuview.viewing import distortion, lens_map, pinhole_tiles

from support import flat
from support.lenses import SIZE, camera_of


def scene(*, thin=False, shadows=False):
    sun = gv.Light.directional((0.4, -1, -0.5), shadows=shadows)
    made = gv.Scene(lights=[sun], shadows=[gv.Shadow(sun, (0, 1, 0, 1))] * shadows)
    made.add(gv.shapes.plane(9, 9), translate((0, -1, 0)))
    made.add(gv.shapes.cube(), rotate(30, (1, 2, 0)) @ scale(0.8), gv.Material("red"))
    made.add(gv.shapes.cube(), translate((1.2, 0, 1)), gv.Material((0, 0, 1, 0.5)))
    if thin:
        made.add(gv.Mesh.lines([(-2, 1, 0), (2, 0.5, 0)], [(0, 1)]), None, flat(line_width=2))
        made.add(gv.Mesh.points([(-1.5, 0, 0), (0, 1.3, 0)]), None, flat(point_size=4))
    return made


def looking(name, **keywords):
    return camera_of(name, **keywords).look_at((0.4, 0.6, 3), (0, 0, 0))


@pytest.mark.parametrize(
    ("name", "options"),
    [("barrel", {"thin": True}), ("rational", {"shadows": True}), ("circular", {})],
)
def test_right_pictures_pass(renderers, name, options):
    report = renderers(*SIZE, samples=4).verify(scene(**options), looking(name, near=1.9, far=6))
    assert report, report
    stages = {stage.name: stage for stage in report.stages}
    assert 0.15 < stages["lens samples"].error <= 0.25
    assert stages["lens smoothing"].checked > 2000
    assert stages["depth"].held > 0.9


def test_viewports_and_cameras_made_from_a_lens_pass(renderers, tmp_path):
    eye = looking("fisheye").stereo_pair(0.3, 3)[0].tile(8, 4, 40, 30, SIZE).mirrored((1, 0, 0, 3))
    viewports = [
        gv.Viewport(looking("barrel"), -4, 0, 32, 24, background="teal", depth_range=(0.2, 0.7)),
        gv.Viewport(gv.Camera.perspective().fit(scene()), 20, 10, 30, 20),
        gv.Viewport(eye, 30, 22, 40, 30),
    ]
    report = renderers(*SIZE).verify(scene(), viewports)
    assert report, report
    report.save(tmp_path / "report.html")


def changed_coefficients(patch, kind, change):
    real = kind.undistort
    patch.setattr(kind, "undistort", lambda self, *xy: real(kind(change(*self.coefficients)), *xy))


def spoiled(patch, owner, name, change):
    real = getattr(owner, name)
    patch.setattr(owner, name, lambda *arguments: change(real(*arguments)))


def sample_depths(pass_, tile, samples, drawn, nearest, slopes):
    return samples.depth.take(nearest)


# Each with its lens, and the stage that must fail first.
FAULTS = {
    "p1 and p2 swapped": (
        lambda p: changed_coefficients(
            p, distortion.RadialTangential, lambda k1, k2, p1, p2, k3: (k1, k2, p2, p1, k3)
        ),
        "barrel",
        "lens rays",
    ),
    "a dropped minus": (
        lambda p: changed_coefficients(p, distortion.Fisheye, lambda *k: (*k[:3], -k[3])),
        "fisheye",
        "lens rays",
    ),
    "a lost tile": (
        lambda p: p.setattr(lens_map.LensMap, "tiles", lambda self, even: []),
        "fisheye",
        "lens rays",
    ),
    "too few samples": (
        lambda p: p.setattr(pinhole_tiles, "_LEAST_DENSITY", 2),
        "barrel",
        "lens samples",
    ),
    "the next sample": (
        lambda p: spoiled(p, pinhole_tiles, "_as_indices", lambda indices: indices + 1),
        "barrel",
        "lens samples",
    ),
    "the sample's depth": (
        lambda p: p.setattr(resampling, "ray_depths", sample_depths),
        "barrel",
        "lens depth",
    ),
    "window z": (lambda p: spoiled(p, resampling, "_window_z", np.sqrt), "barrel", "lens zbuffer"),
    "smoothing off centre": (
        lambda p: p.setattr(pinhole_tiles, "_SMOOTHING_OFFSETS", np.zeros((2, 9)) + 0.3),
        "barrel",
        "lens smoothing",
    ),
    "a tile's projection": (
        lambda p: spoiled(p, tile_passes, "_projection", lambda m: m * [[1.02], [1], [1], [1]]),
        "barrel",
        "clip",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_fail(renderers, monkeypatch, fault):
    plant, name, stage = FAULTS[fault]
    camera = looking(name)
    monkeypatch.setattr(lens_map, "_MAPS", {})
    plant(monkeypatch)
    assert renderers(*SIZE, samples=4).verify(scene(), camera).first_failure.name == stage


def test_smoothing_that_was_not_asked_for_fails(renderers, monkeypatch):
    real = resampling.render_distorted

    def heedless_of_samples(backend, drawing, region, *, smooth=True):
        return real(renderers(*SIZE, samples=4)._backend, drawing, region, smooth=smooth)

    monkeypatch.setattr(resampling, "render_distorted", heedless_of_samples)
    assert renderers(*SIZE).verify(scene(), looking("barrel")).first_failure.name == "lens samples"


def test_a_picture_that_skips_the_lens_fails(renderers, monkeypatch):
    monkeypatch.setattr(resampling, "render_distorted", GlBackend.render)
    assert renderers(*SIZE).verify(scene(), looking("barrel")).first_failure.name == "lens samples"


def test_lines_whose_widths_count_in_samples_fail(renderers, monkeypatch):
    monkeypatch.setattr(Layout, "thickness", 0)
    report = renderers(*SIZE).verify(scene(thin=True), looking("barrel"))
    assert report.first_failure.name == "lens widths"


def test_a_tile_that_takes_front_faces_for_back_ones_fails(renderers, monkeypatch):
    def with_its_centre_behind_the_camera(axes):
        return np.array([axes[0] - 3 * np.sign(axes[2, 0]) * axes[2], axes[1], axes[2]])

    monkeypatch.setattr(lens_map, "_MAPS", {})
    spoiled(monkeypatch, pinhole_tiles, "_turned_axes", with_its_centre_behind_the_camera)
    assert renderers(*SIZE).verify(scene(), looking("circular")).first_failure.name == "color"
