"""The multisampled colour: no false alarm, and faults in that pass alone are caught."""

import os

import numpy as np
import pytest

import gpuview as gv
from gpuview.checking import multisampling, verification
from gpuview.gpu import backend, targets
from gpuview.transforms import rotate, translate
from gpuview.viewing.rect import Rect

from support import ORTHO, flat, quad, random_scenes, scene_of

SCENES = int(os.environ.get("GPUVIEW_TEST_SCENES", 30)) // 5


def still_life():
    scene = gv.Scene(background=(0.1, 0.2, 0.3))
    scene.add(
        quad(0, (-0.6, 0.4), (-0.5, 0.3)),
        translate((0, 0, -2)) @ rotate(17, "z"),
        flat((0.9, 0.8, 0.2)),
    )
    scene.add(gv.shapes.sphere(0.3, 8, 4), translate((0.4, 0.4, -2)), gv.Material("teal"))
    line = gv.Mesh.lines([(-0.9, -0.9, 0), (0.8, -0.6, 0), (-0.8, 0.9, 0)], [(0, 1), (1, 2)])
    scene.add(line, translate((0, 0, -1)), flat((1, 0, 0), line_width=3))
    scene.add(gv.Mesh.points([(0.71, -0.23, -1)]), None, flat((0, 1, 0), point_size=3))
    return scene


def verified():
    with gv.Renderer(64, 64, samples=4) as renderer:
        return renderer.verify(still_life(), ORTHO)


def assert_only_smoothing_fails():
    report = verified()
    assert [stage.name for stage in report.stages if not stage.ok] == ["smoothing"], report


def replace_smoothed_color(monkeypatch, change):
    """`change` is given the smoothed colour, and the colour with one sample."""
    render = backend.GlBackend.render

    def spoiled(self, drawing, region, *, smooth=True):
        plain = render(self, drawing, region, smooth=False)
        if not smooth:
            return plain
        return plain.replaced(color=change(render(self, drawing, region).color, plain.color))

    monkeypatch.setattr(backend.GlBackend, "render", spoiled)


def test_the_stage_follows_color_and_is_on_the_page(renderer, tmp_path):
    report = verified()
    assert report.ok, report
    assert [stage.name for stage in report.stages[-2:]] == ["color", "smoothing"]
    report.save(tmp_path / "report.html")
    assert "Smoothed colour: GPU" in (tmp_path / "report.html").read_text("utf-8")
    assert renderer.verify(still_life(), ORTHO).stages[-1].name == "color"


COLOR_FAULTS = {
    "no smoothing": lambda smooth, plain: plain,
    "shifted by a pixel": lambda smooth, plain: np.roll(smooth, 1, axis=1),
    "darker by 2%": lambda smooth, plain: np.rint(smooth * (0.98, 0.98, 0.98, 1)).astype(np.uint8),
}


@pytest.mark.parametrize("name", COLOR_FAULTS)
def test_a_wrong_resolve_is_caught(monkeypatch, name):
    replace_smoothed_color(monkeypatch, COLOR_FAULTS[name])
    assert_only_smoothing_fails()


@pytest.mark.parametrize("samples", [1, 4])
def test_the_depth_judged_is_that_of_the_users_frame(renderers, monkeypatch, samples):
    real = backend.GlBackend.render

    def spoiled(self, drawing, region, *, smooth=True):
        buffers = real(self, drawing, region, smooth=smooth)
        return buffers.replaced(depth=1.1 * buffers.depth) if smooth else buffers

    monkeypatch.setattr(backend.GlBackend, "render", spoiled)
    scene = gv.Scene()
    scene.add(gv.shapes.cube())
    assert renderers(samples=samples).verify(scene).first_failure.name == "depth"


def test_a_framebuffer_without_samples_does_not_pass(monkeypatch):
    make = backend.GlBackend._new_target
    monkeypatch.setattr(backend.GlBackend, "_new_target", lambda self, size, _: make(self, size, 0))
    with pytest.raises(gv.GpuviewError, match="samples is 4, but the driver's framebuffer has 0"):
        verified()


def test_a_resolve_that_takes_one_sample_is_caught(monkeypatch):
    with gv.Renderer(64, 64, "reference", samples=4) as reference:
        reference.render(still_life(), ORTHO)
        one_sample = reference._backend._framebuffers[1].read(Rect(0, 0, 64, 64)).color
    replace_smoothed_color(monkeypatch, lambda smooth, plain: one_sample)
    assert_only_smoothing_fails()


@pytest.mark.parametrize("lost", ["triangles", "lines", "points"])
def test_a_missing_draw_is_caught(monkeypatch, lost):
    scene = still_life()
    node = list(scene.nodes)[{"triangles": 1, "lines": 2, "points": 3}[lost]]
    node.visible = False
    with gv.Renderer(64, 64, samples=4) as renderer:
        without = renderer.render(scene, ORTHO).color
    replace_smoothed_color(monkeypatch, lambda smooth, plain: without)
    assert_only_smoothing_fails()


def test_surfaces_that_cut_through_each_other_must_be_smoothed(monkeypatch):
    scene = gv.Scene()
    for angle, color in ((20, "red"), (-20, "blue")):
        placed = translate((0, 0, -5)) @ rotate(angle, (1, 3, 0))
        scene.add(gv.Mesh([(-5, -3, 0), (5, -3, 0), (0, 6, 0)], [(0, 1, 2)]), placed, flat(color))
    with gv.Renderer(64, 64, samples=4) as renderer:
        assert renderer.verify(scene, ORTHO).ok
        replace_smoothed_color(monkeypatch, COLOR_FAULTS["no smoothing"])
        assert renderer.verify(scene, ORTHO).first_failure.name == "smoothing"


def test_a_fine_texture_does_not_count_as_held(renderers):
    noise = gv.Texture(np.random.default_rng(0).random((64, 64)), filter="nearest", mipmap=None)
    scene = gv.Scene()
    scene.add(quad(), None, flat(texture=noise))
    color, smoothing = renderers(samples=4).verify(scene, ORTHO).stages[-2:]
    assert color.held > 0.9
    assert smoothing.held < 0.1


def test_a_wrong_clear_is_caught(monkeypatch):
    clear = targets.Target.clear

    def spoiled(self, step, region):
        if self.multisampled and step.color is not None:
            step = step._replace(color=(0.1, 0.2, 0.32, 1))
        clear(self, step, region)

    monkeypatch.setattr(targets.Target, "clear", spoiled)
    assert_only_smoothing_fails()


def test_only_pixels_near_edges_are_shaded_for_each_sample(renderers, monkeypatch):
    shaded, bounds_of = [], multisampling.fragment_bounds

    def counted(fragments, errors):
        shaded.append(len(fragments))
        return bounds_of(fragments, errors)

    monkeypatch.setattr(multisampling, "fragment_bounds", counted)
    assert renderers(256, 256, samples=4).verify(scene_of(quad()), ORTHO).ok
    # Four sides and a diagonal, each at most three pixels thick, with four samples.
    # One other pixel in 31 is a probe.
    assert 0 < sum(shaded) <= (5 * 256 * 3 + 256**2 // 31) * 4


@pytest.mark.parametrize("samples", [2, 4, 8])
def test_bounds_for_unknown_positions_hold_any_pattern(monkeypatch, samples):
    found = []

    def unknown(commands, image, subpixel, z_floor, offsets, chosen):
        found.append(multisampling.smoothed_color_bounds(commands, image, subpixel, z_floor))
        return found[0]

    monkeypatch.setattr(verification, "smoothed_color_bounds", unknown)
    assert verified().ok
    with gv.Renderer(64, 64, "reference", samples) as reference:
        color = reference.render(still_life(), ORTHO).color.reshape(-1, 4)
    low, high = found[0]
    assert ((low <= color) & (color <= high)).all()
    # Inside the yellow quad, and on the background, the bounds are as narrow as ever.
    widths = (high - low).max(axis=1).reshape(64, 64)
    assert widths[40, 34] <= 4
    assert widths[2, 60] <= 4


def test_the_reference_smooths_lines_as_rectangles():
    """A line is a rectangle, so at 45 degrees it covers its length times its width."""
    line = gv.Mesh.lines([(-0.5, -0.5, -1), (0.5, 0.5, -1)], [(0, 1)])
    scene = gv.Scene(background=(0, 0, 0))
    scene.add(line, None, flat((1, 1, 1), line_width=6))
    with gv.Renderer(64, 64, "reference", samples=8) as reference:
        area = reference.render(scene, ORTHO).color[..., 0].sum() / 255
    assert area == pytest.approx(32 * 2**0.5 * 6, rel=0.03)


def test_a_scissor_cuts_between_whole_pixels(renderers):
    scene = scene_of((quad(), flat(scissor=(5, 9, 20, 30))))
    expected = np.zeros((64, 64))
    expected[9:39, 5:25] = 255
    np.testing.assert_array_equal(renderers(samples=4).render(scene, ORTHO).color[..., 0], expected)


def test_a_large_point_stays_within_its_viewport(renderers):
    scene = scene_of((gv.Mesh.points([(0, 0, -1)]), flat(point_size=50)))
    frame = renderers(samples=4).render(scene, [gv.Viewport(ORTHO, 20, 24, 16, 12)])
    expected = np.zeros((64, 64))
    expected[24:36, 20:36] = 255
    np.testing.assert_array_equal(frame.color[..., 0], expected)


# Seeds 15, 29 and 37 have a scissor that cuts through a shape.
@pytest.mark.parametrize("seed", sorted({*range(SCENES), 15, 29, 37}))
def test_no_false_alarm(renderers, seed):
    report = renderers(samples=4).verify(*random_scenes.hard_scene(np.random.default_rng(seed)))
    assert report.ok, report
