"""Lines and points, on whichever driver this process has. The survey runs them on each."""

import numpy as np
import pytest

import gpuview as gv
from gpuview.legacy import GL, Window

from support import GREEN, RED, flat, quad, scene_of

# One unit is one pixel.
PIXELS = gv.Camera.orthographic(0, 64, 0, 64, -5, 5)
LINE = gv.Mesh.lines([(4.3, 10.2, 0), (58.7, 31.4, 0)], [(0, 1)])
WALL = quad(-1, (0, 64), (0, 64)), flat(GREEN)
# The line's material, and the objects that are drawn before it and after it.
SETTINGS = {
    "alone": ({}, [], []),
    "over a wall": ({}, [WALL], []),
    "before its wall is drawn": ({"layer": -1}, [], [WALL]),
    "without a depth test": ({"depth_test": "always", "layer": 1}, [WALL], []),
    "colour only": ({"depth_write": False, "layer": 1}, [WALL], []),
}


def line_scene(setting, width):
    fields, before, after = SETTINGS[setting]
    return scene_of(*before, (LINE, flat(RED, line_width=width, **fields)), *after)


@pytest.fixture
def with_quads():
    """A renderer that leaves no line and no point to the driver."""
    with gv.Renderer(64, 64, "gl") as renderer:
        renderer._backend.tools.widest_line = renderer._backend.tools.largest_point = 0
        yield renderer


@pytest.mark.parametrize(
    ("width", "drawn", "shift", "ok"),
    [
        (1, 1, 0, True),
        (1, 1, 1, True),
        (3, 3, -1, True),
        (1, 1, 2, False),
        (3, 3, -2, False),
        (1, 0, 0, False),
        (1, 2, 0, False),
        (1, 3, 0, False),
        (2, 1, 0, False),
        (3, 4, 0, False),
    ],
)
def test_a_line_may_stray_one_pixel_and_must_keep_its_width(
    break_shader, request, width, drawn, shift, ok
):
    for file in ("wide_lines.geom", "line_run.glsl"):
        break_shader(file, "material.thickness", f"{drawn}.0")
    shifted = f"gl_Position = position + vec4(0, {shift}.0 / 32.0, 0, 0);"
    break_shader("widening.glsl", "gl_Position = position;", shifted)
    renderer = request.getfixturevalue("with_quads")
    verdicts = {name: renderer.verify(line_scene(name, width), PIXELS).ok for name in SETTINGS}
    assert verdicts == dict.fromkeys(SETTINGS, ok)


@pytest.mark.parametrize(
    "fault", ["if (int(gl_FragCoord.x) == 30) discard;", "color.r *= 0.9;"], ids=["gap", "dimmer"]
)
def test_a_thin_line_with_a_fault_fails(break_shader, fault):
    break_shader("outputs.glsl", "    out_color =", f"if (color.r > 0.5) {{{fault}}} out_color =")
    with gv.Renderer(64, 64, "gl") as renderer:
        assert not [name for name in SETTINGS if renderer.verify(line_scene(name, 1), PIXELS).ok]


@pytest.mark.parametrize("mode", ["line", "point"])
def test_quads_are_clipped_culled_and_offset(with_quads, mode):
    """The ball reaches through the near and the far plane, the image's sides and two planes."""
    ball = gv.shapes.sphere(1.0, 9, 6)
    sizes = {"line_width": 5, "point_size": 7, "polygon_mode": mode}
    camera = gv.Camera.perspective(40, 1.65, 3.1).look_at((0.3, 0.8, 2.4), (0.2, 0, 0))
    for fields in ({"back": gv.Material(GREEN)}, {"cull": "back", "polygon_offset": (-2, -40)}):
        planes = [(1, 0, 0, 0.6), (0, 1, 0.2, 0.7)]
        scene = scene_of((ball, flat(RED, **sizes, **fields)), clip_planes=planes)
        assert with_quads.render(scene, camera).mask.sum() > 100
        report = with_quads.verify(scene, camera)
        assert report.ok, report


def test_each_column_of_a_quad_has_the_lines_width(with_quads):
    """Ends on a grid put many centres on an edge, where rounding could add or drop a fragment."""
    rng = np.random.default_rng(0)
    for width, step in [(1, 0.5), (2, 1), (8, 0.013)] * 10:
        left, right = np.round(rng.uniform(10, 54, 2) / step) * step
        line = gv.Mesh.lines([(-7, left, 0), (73, right, 0)], [(0, 1)])
        mask = with_quads.render(scene_of((line, flat(line_width=width))), PIXELS).mask
        assert (mask.sum(axis=0) == width).all()


def diamond_distances(start, end):
    """(64, 64) twice: the Manhattan distance of each pixel's centre from a segment and its end."""
    centres = np.stack(np.meshgrid(np.arange(64), np.arange(64)[::-1]), axis=-1) + 0.5
    # The least distance is where the segment passes the centre's column or row, or else at an end.
    shares = ((centres - start) / (end - start)).clip(0, 1)
    points = start + shares[..., None] * (end - start)
    from_segment = np.abs(points - centres[:, :, None]).sum(axis=3).min(axis=2)
    return from_segment, np.abs(end - centres).sum(axis=2)


def test_a_quad_follows_the_diamond_exit_rule(with_quads):
    """OpenGL 2.1, section 3.4.1. `verify` cannot ask this, since a driver may be a pixel off."""
    for start, end in np.random.default_rng(1).uniform(20, 44, (60, 2, 2)):
        line = gv.Mesh.lines([(*start, 0), (*end, 0)], [(0, 1)])
        mask = with_quads.render(scene_of((line, flat())), PIXELS).mask
        from_segment, from_end = diamond_distances(start, end)
        decided = (np.abs(from_segment - 0.5) > 0.01) & (np.abs(from_end - 0.5) > 0.01)
        assert (mask == (from_segment < 0.5) & (from_end > 0.5))[decided].all()


def test_a_wide_level_line_must_have_its_colours_in_place(with_quads, break_shader):
    break_shader("widening.glsl", "FLAT_SHADING != 0 ? LAST : from", "LAST")
    line = gv.Mesh.lines([(20, 30, 0), (40, 31, 0)], [(0, 1)], colors=[(1, 0, 0), (0, 1, 0)])
    scene = scene_of((line, gv.Material(lit=False, line_width=50)))
    assert with_quads.verify(scene, PIXELS).first_failure.name == "color"


def test_a_multisampled_wide_line_is_a_rectangle():
    with gv.Renderer(64, 64, "gl") as renderer:
        samples = min(4, renderer._backend.tools.context.gl.max_samples)
    if samples < 4:
        pytest.skip("this driver does not multisample")
    with gv.Renderer(64, 64, "gl", samples) as renderer:
        renderer._backend.tools.widest_line = 1
        scene = scene_of((LINE, flat(line_width=6)))
        area = renderer.render(scene, PIXELS).color[..., 0].sum() / 255
        assert area == pytest.approx(6 * np.hypot(54.4, 21.2), rel=0.01)
        assert renderer.verify(scene, PIXELS).ok


def test_a_wide_line_just_outside_the_view_does_not_reach_into_it(with_quads):
    outside = gv.Mesh.lines([(5, -1, 0), (60, -2, 0)], [(0, 1)])
    # A second line keeps the mesh from being culled as a whole.
    both = gv.Mesh.lines([*outside.vertices, (5, 40, 0), (60, 40, 0)], [(0, 1), (2, 3)])
    frame = with_quads.render(scene_of((both, flat(line_width=10))), PIXELS)
    assert np.flatnonzero(frame.mask.any(axis=1)).tolist() == list(range(19, 29))


def test_a_point_above_the_drivers_limit_keeps_its_size(renderers):
    renderer, camera = renderers(320, 8), gv.Camera.orthographic(0, 320, 0, 8, -1, 1)
    corner = gv.Mesh([(160, 4, 0), (900, 4, 0), (160, 900, 0)], [(0, 1, 2)])
    for mesh in (gv.Mesh.points([(160, 4, 0)]), corner):
        scene = scene_of((mesh, flat(point_size=300, polygon_mode="point")))
        assert renderer.render(scene, camera).mask.sum() == 300 * 8
        assert renderer.verify(scene, camera).ok


def test_a_round_point_above_the_drivers_limit_is_a_disc():
    with Window(320, 320) as window:
        with pytest.warns(gv.GpuviewWarning, match="without anti-aliasing"):
            GL.glEnable(GL.GL_POINT_SMOOTH)
        GL.glPointSize(300)
        GL.glBegin(GL.GL_POINTS)
        GL.glVertex2f(0, 0)
        GL.glEnd()
        assert window.frame().mask.sum() == pytest.approx(np.pi * 150**2, rel=0.001)
        assert window.verify().ok
