"""Snapshots and live frames, judged by their geometry: strict one way, portable the other."""

import pickle
import shutil
from dataclasses import dataclass

import numpy as np
import pytest

import gpuview as gv
from gpuview import legacy
from gpuview.checking.comparison import Tolerances, judge
from gpuview.checking.snapshot_files import read_snapshot
from gpuview.checking.snapshots import snapshot_problem, store_snapshot
from gpuview.transforms import rotate, scale, translate

from support import ORTHO, ROOT, flat, quad, random_scenes, refused, scene_of
from support.drivers import DRIVERS, run_on

SIZE = 96, 64
OUTPUTS = "color", "depth", "object_id", "instance_id", "face_id"
CHECKS = np.dstack([(np.indices((8, 8)) // 2).sum(axis=0) % 2 * 200 + 30] * 3).astype(np.uint8)


def grid(order):
    """24 by 12 pixels of triangles that are half a pixel each."""
    y, x = np.mgrid[:13, :25]
    vertices = np.column_stack([x.ravel() + 66.2, y.ravel() + 4.1, 0 * x.ravel()])
    i = (y * 25 + x)[:-1, :-1].ravel()
    faces = np.vstack([np.c_[i, i + 1, i + 25], np.c_[i + 1, i + 26, i + 25]])
    return gv.Mesh(vertices, order(faces))


@dataclass(frozen=True)
class Still:
    """A still life in which one unit is one pixel. Each field is something that may change."""

    shift: tuple = (0, 0, 0)
    turn: float = 0
    ball_size: float = 1
    ball_color: tuple = (0.8, 0.3, 0.2)
    shading: str = "smooth"
    light: tuple = (-0.3, -0.5, -1)
    background: tuple = (0.1, 0.1, 0.2)
    names: tuple = ("ball", "card")
    texture: object = None
    glass_alpha: float = 0.5
    line_width: float = 1
    line_color: float = 1
    line_end: float = 1
    line_shift: float = 0
    wire_width: float = 1
    point_size: float = 3
    face_order: object = np.asarray
    instances: tuple = (8, 20)
    hidden: tuple = ()
    extra: object = None
    near: float = 1
    samples: int = 1
    backend: str = "gl"

    def scene(self):
        made = gv.Scene(background=self.background, lights=[gv.Light.directional(self.light)])
        ball = gv.Material(self.ball_color, shading=self.shading)
        place = translate((18.3, 44.6, 0)) @ scale(self.ball_size)
        made.add(gv.shapes.sphere(14, 16, 10), place, ball, name=self.names[0])
        texture = gv.Texture(CHECKS if self.texture is None else self.texture)
        place = translate((52.2, 44.4, 0)) @ rotate(12 + self.turn, "z")
        made.add(quad(0, (-12, 12), (-12, 12)), place, flat(texture=texture), name=self.names[1])
        glass = flat((0.2, 0.9, 0.4, self.glass_alpha))
        made.add(quad(20, (26.3, 44.2), (36.3, 50.1)), material=glass, name="glass")
        start, end = np.array([(4.3, 18.2 + self.line_shift, 0), (60.6, 26.7 + self.line_shift, 0)])
        line = gv.Mesh.lines([start, start + self.line_end * (end - start)], [(0, 1)])
        made.add(line, material=flat(self.line_color, line_width=self.line_width), name="line")
        wire = flat(polygon_mode="line", line_width=self.wire_width)
        made.add(quad(0, (72.3, 90.2), (36.3, 58.2)), material=wire, name="wire")
        dot = gv.Mesh.points([(80.3, 26.3, 0)])
        made.add(dot, material=flat(point_size=self.point_size), name="dot")
        made.add(grid(self.face_order), material=flat(0.6), name="grid")
        made.add(gv.shapes.cube(6), [translate((x + 0.2, 7.2, 0)) for x in self.instances])
        made.add(quad(0, (40.1, 40.9), (7.1, 7.9)), material=flat(), name="speck")
        if self.extra:
            made.add(self.extra)
        for node in made.nodes:
            node.visible = node.name not in self.hidden
        return made

    def frame(self, renderers):
        camera = gv.Camera.orthographic(0, SIZE[0], 0, SIZE[1], self.near, 100)
        renderer = renderers(*SIZE, self.backend, self.samples)
        return renderer.render(
            self.scene(), camera.with_pose(translate(np.add(self.shift, (0, 0, 40))))
        )


REGRESSIONS = {
    "a quarter pixel right": {"shift": (0.25, 0, 0)},
    "a quarter pixel down": {"shift": (0, -0.25, 0)},
    "a little further": {"shift": (0, 0, 0.05)},
    "turned a degree": {"turn": 1},
    "two percent larger": {"ball_size": 1.02},
    "a slightly other colour": {"ball_color": (0.8, 0.33, 0.2)},
    "flat shading": {"shading": "flat"},
    "the light moved": {"light": (-0.4, -0.5, -1)},
    "another background": {"background": (0.1, 0.1, 0.22)},
    "swapped names": {"names": ("card", "ball")},
    "a lost name": {"names": (None, "card")},
    "the texture moved": {"texture": np.roll(CHECKS, 1, axis=0)},
    "thicker glass": {"glass_alpha": 0.55},
    "a line three times as wide": {"line_width": 3},
    "a line twice as wide": {"line_width": 2},
    "a missing line": {"hidden": ("line",)},
    "a shorter line": {"line_end": 0.9},
    "a line moved two pixels": {"line_shift": 2},
    "a darker line": {"line_color": 0.8},
    "a wider wireframe": {"wire_width": 3},
    "a missing wireframe": {"hidden": ("wire",)},
    "a larger point": {"point_size": 5},
    "shuffled faces": {"face_order": np.random.default_rng(0).permutation},
    "swapped instances": {"instances": (20, 8)},
    "one lost pixel": {"hidden": ("speck",)},
    "one new pixel": {"extra": quad(0, (50.1, 50.9), (7.1, 7.9))},
}
HARMLESS = {
    "nothing": {},
    "the reference": {"backend": "reference"},
    "a 32nd of a pixel right": {"shift": (1 / 32, 0, 0)},
    "a 32nd of a pixel each way": {"shift": (-1 / 32, 1 / 32, 0)},
    "rounding in depth": {"shift": (0, 0, 1e-5)},
    "rounding in an angle": {"turn": 1e-3},
    "one step of colour": {"background": (0.1, 0.1, 0.2 + 1 / 255)},
    "a line one pixel aside": {"line_shift": 1},
    "a width that rounds alike": {"line_width": 1.2},
    "another near plane": {"near": 2},
    "a hidden object": {"extra": quad(-30, (14, 22), (40, 48))},
    "an object out of view": {"extra": quad(0, (-20, -10), (40, 48))},
}
# With several samples, a thin line may cover any share of its pixels.
SMOOTHED_REGRESSIONS = [name for name in REGRESSIONS if name != "a darker line"]


def arrays_of(frame):
    return {name: getattr(frame, name) for name in OUTPUTS}


@pytest.fixture(scope="module")
def stored(renderers, tmp_path_factory):
    """The still life's snapshots, by their samples."""
    path, snapshots = tmp_path_factory.mktemp("still") / "a.npz", {}
    for samples in (1, 4):
        store_snapshot(Still(samples=samples).frame(renderers), path)
        snapshots[samples] = read_snapshot(path)
    return snapshots


@pytest.mark.parametrize(
    ("name", "samples"), [(n, 1) for n in REGRESSIONS] + [(n, 4) for n in SMOOTHED_REGRESSIONS]
)
def test_a_regression_fails(renderers, stored, name, samples):
    frame = Still(**REGRESSIONS[name], samples=samples).frame(renderers)
    assert not judge(frame, stored[samples], Tolerances())


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("name", HARMLESS)
def test_a_harmless_change_passes(renderers, stored, name, samples):
    if (name, samples) == ("a line one pixel aside", 4):
        # Only lines of one sample may stray, so this takes the place of that change.
        changed = Still(samples=8, backend="reference")
    else:
        changed = Still(**HARMLESS[name], samples=samples)
    report = judge(changed.frame(renderers), stored[samples], Tolerances())
    assert report, report
    assert report.notes[-1].startswith("judged by the geometry")


def test_smoothing_may_not_be_lost(renderers, stored):
    assert judge(Still().frame(renderers), stored[4], Tolerances()).first_failure.name == "samples"
    assert not judge(Still(samples=4).frame(renderers), stored[1], Tolerances())


@pytest.mark.parametrize("name", ["a quarter pixel right", "swapped names", "one lost pixel"])
def test_live_frames_are_compared_likewise(renderers, name):
    before, after = Still().frame(renderers), Still(**REGRESSIONS[name]).frame(renderers)
    assert not gv.compare(after, before)
    assert not gv.compare(before, after)


def test_a_wide_line_may_not_get_thinner(renderers):
    thin, wide = (Still(line_width=width).frame(renderers) for width in (2, 3))
    assert gv.compare(thin, wide).first_failure.name == "lines"


def test_a_line_without_ids_may_not_go_missing(renderer):
    line = gv.Mesh.lines([(-0.9, -0.3, -2), (0.8, 0.4, -2)], [(0, 1)])
    frame = renderer.render(scene_of((line, flat(depth_write=False))), ORTHO)
    assert gv.compare(renderer.render(scene_of(), ORTHO), frame).first_failure.name == "lines"


def test_a_mesh_has_no_cracks_between_its_triangles(renderer):
    """The square's diagonal runs through pixel centres, which either face may take."""
    scene = scene_of(quad(x=(-0.5, 0.5), y=(-0.5, 0.5)))
    before, after = (renderer.render(scene, ORTHO) for _ in range(2))
    after.face_id[31, 32] = 1 - after.face_id[31, 32]
    assert gv.compare(after, before)
    for name in OUTPUTS:
        getattr(after, name)[31, 32] = getattr(after, name)[0, 0]
    assert gv.compare(after, before).first_failure.box == (32, 31, 1, 1)


def test_the_keywords_apply_to_geometry_too(renderers):
    before = Still().frame(renderers)

    def passes(changes, **keywords):
        return gv.compare(Still(**changes).frame(renderers), before, **keywords).ok

    assert passes(REGRESSIONS["a slightly other colour"], color_tolerance=12)
    assert not passes(HARMLESS["one step of colour"], color_tolerance=0)
    assert not passes(HARMLESS["a line one pixel aside"], excuse_edges=False)
    assert passes({}, color_tolerance=0, depth_tolerance=0, excuse_edges=False)


def test_depth_tolerance_is_a_fraction_of_the_depth(renderer):
    near, far = (renderer.render(scene_of(quad(z)), ORTHO) for z in (-2, -2.01))
    assert gv.compare(far, near, depth_tolerance=0.006)
    assert not gv.compare(far, near, depth_tolerance=0.004)


@pytest.mark.parametrize("outputs", [OUTPUTS, ["color"], ["depth"], ["object_id"]])
def test_arrays_show_a_wider_line_and_allow_a_moved_one(renderers, outputs):
    def arrays(**changes):
        frame = Still(**changes).frame(renderers)
        return {name: getattr(frame, name) for name in outputs}

    for width in (2, 3):
        assert not gv.compare(arrays(line_width=width), arrays())
        assert not gv.compare(arrays(), arrays(line_width=width))
    report = gv.compare(arrays(line_shift=1), arrays())
    assert report, report
    assert report.notes[-1].startswith("judged by the pictures alone")


@pytest.mark.parametrize("name", ["shuffled faces", "swapped names", "a missing wireframe"])
def test_loaded_frames_show_a_changed_pattern_or_name(renderers, name):
    frames = Still(**REGRESSIONS[name]).frame(renderers), Still().frame(renderers)
    assert not gv.compare(*pickle.loads(pickle.dumps(frames)))


def test_arrays_show_an_inverted_pattern():
    checks = np.indices((20, 20)).sum(axis=0) % 2
    assert not gv.compare({"color": 255 * checks}, {"color": 255 - 255 * checks})


def test_arrays_of_two_renderers_match(renderers):
    frames = (Still(backend=backend).frame(renderers) for backend in ("gl", "reference"))
    report = gv.compare(*map(arrays_of, frames))
    assert report, report


def test_the_picture_is_stored_exactly(renderers, stored):
    for name, image in arrays_of(Still().frame(renderers)).items():
        np.testing.assert_array_equal(stored[1].picture.images[name], image, name)


def test_a_frame_that_was_written_into_is_stored_as_arrays(renderer, tmp_path):
    frame, path = renderer.render(scene_of(quad()), ORTHO), tmp_path / "a.npz"
    frame.color[:4, :5] = 7
    with pytest.warns(gv.GpuviewWarning, match="20 pixels .* written into"):
        store_snapshot(frame, path)
    assert snapshot_problem(frame, path, tmp_path, update=False) is None
    unedited = renderer.render(scene_of(quad()), ORTHO)
    assert "written into" in snapshot_problem(unedited, path, tmp_path, update=False)


def test_storing_tells_of_a_faulty_driver(break_shader, tmp_path):
    break_shader("outputs.glsl", "out_depth = depth", "out_depth = 1.0")
    with gv.Renderer(16, 16, "gl") as faulty:
        frame = faulty.render(scene_of(quad()), ORTHO)
    with pytest.warns(gv.GpuviewWarning, match="first in depth: its driver may be faulty"):
        store_snapshot(frame, tmp_path / "a.npz")


def test_an_update_leaves_a_matching_file_of_format_1_alone(tmp_path):
    path = shutil.copy(ROOT / "tests" / "files" / "snapshot_v1.npz", tmp_path / "a.npz")
    before, picture = path.read_bytes(), read_snapshot(path).picture
    assert snapshot_problem(dict(picture.images), path, tmp_path, update=True) is None
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "key", ["outcome_counts", "outcome_color", "outcome_face_id", "section_pixels", "packed_depth"]
)
def test_a_damaged_file_is_refused(renderers, tmp_path, key):
    path = tmp_path / "a.npz"
    store_snapshot(Still().frame(renderers), path)
    with np.load(path) as archive:
        arrays = dict(archive)
    np.savez(path, **arrays | {key: arrays[key][..., :-1]})
    with refused("cannot load the snapshot"):
        read_snapshot(path)


TRIANGLE_PROGRAM = """
import sys
from OpenGL.GL import *
from OpenGL.GLUT import *

def display():
    glClear(GL_COLOR_BUFFER_BIT)
    glLoadIdentity()
    glTranslatef(float(sys.argv[1]) / 32, 0, 0)
    glBegin(GL_TRIANGLES)
    for corner in ((-0.8, -0.7), (0.9, -0.4), (0.1, 0.8)):
        glVertex2f(*corner)
    glEnd()
    glFlush()

glutInit()
glutInitWindowSize(64, 64)
glutCreateWindow(b"triangle")
glutDisplayFunc(display)
glutMainLoop()
"""


def test_a_classic_programs_frames_are_judged_by_geometry(tmp_path):
    (tmp_path / "triangle.py").write_text(TRIANGLE_PROGRAM)

    def frame(pixels, backend="gl"):
        return legacy.run(tmp_path / "triangle.py", args=[str(pixels)], backend=backend)[0]

    report = gv.compare(frame(0, "reference"), frame(0))
    assert report
    assert report.notes[-1].startswith("judged by the geometry")
    assert not gv.compare(frame(0.25), frame(0))


# Other drivers

SEEDS = range(6)


def random_scene(seed):
    make = random_scenes.hard_scene if seed % 4 else random_scenes.hierarchy_scene
    return make(np.random.default_rng(seed))


def portable_frames(truck, samples, backend="gl"):
    """By name: the random scenes, and the truck if there is a path to it."""
    with gv.Renderer(64, 64, backend, samples) as renderer:
        frames = {seed: renderer.render(*random_scene(seed)) for seed in SEEDS[::samples]}
    if truck:
        with gv.Renderer(160, 120, backend, samples) as renderer:
            frames["truck"] = renderer.render(gv.load(truck))
    return frames


def all_portable_frames(truck, sample_counts, backend="gl"):
    return {samples: portable_frames(truck, samples, backend) for samples in sample_counts}


@pytest.fixture(scope="module")
def truck():
    path = ROOT.parent / "shared" / "models" / "CesiumMilkTruck.glb"
    return path if path.exists() else None


@pytest.fixture(scope="module")
def portable(truck, tmp_path_factory):
    path, snapshots = tmp_path_factory.mktemp("portable") / "a.npz", {}
    for samples, frames in all_portable_frames(truck, (1, 4)).items():
        for name, frame in frames.items():
            store_snapshot(frame, path)
            snapshots[samples, name] = read_snapshot(path)
    return snapshots


@pytest.mark.other_drivers
@pytest.mark.parametrize("driver", [*sorted(DRIVERS.keys() - {"llvmpipe"}), "reference"])
def test_a_snapshot_passes_on_another_driver(portable, truck, driver):
    if driver == "reference":
        found = all_portable_frames(truck, (1, 4), driver)
    else:
        # softpipe has no multisampling.
        found = run_on(driver, all_portable_frames, truck, (1,) if driver == "softpipe" else (1, 4))
    for samples, frames in found.items():
        for name, frame in frames.items():
            snapshot = portable[samples, name]
            assert snapshot.outcomes is not None, snapshot.problem
            report = judge(frame, snapshot, Tolerances())
            assert report, f"{name} with {samples} samples: {report}"
