"""Frames and stacks with some of the outputs equal whole frames in those, and lack the rest."""

import io
import pickle
import tracemalloc
from itertools import repeat

import numpy as np
import pytest
from PIL import Image

import gpuview as gv
from gpuview.gpu import geometry
from gpuview.gpu.compute import dispatch
from gpuview.gpu.targets import Target
from gpuview.transforms import translate

from support import ORTHO, assert_same_frame, flat, quad, random_scenes, refused, scene_of

NAMES = "color", "depth", "zbuffer", "object_id", "instance_id", "face_id"
CHOICES = [*((name,) for name in NAMES), ("face_id", "color"), ("depth", "object_id")]
TORUS = gv.shapes.torus(1, 0.4, 40, 20)


def circle(count, distance=4.5):
    lens = gv.Camera.perspective(45, 0.5, 20)
    return [lens.orbit(360 * step / count, 30, distance) for step in range(count)]


@pytest.mark.parametrize(("backend", "samples"), [("gl", 1), ("gl", 4), ("reference", 1)])
@pytest.mark.parametrize("seed", ["small triangles", 0, 1, 5])
def test_each_choice_equals_the_whole_frame(renderers, backend, samples, seed):
    renderer, (scene, camera) = renderers(64, 64, backend, samples), (scene_of(TORUS), circle(1)[0])
    if seed != "small triangles":
        scene, camera = random_scenes.hard_scene(np.random.default_rng(seed))
    whole = renderer.render(scene, camera)
    assert whole.mask.any()
    for outputs in CHOICES if backend == "gl" else CHOICES[-1:]:
        frame = renderer.render(scene, camera, outputs=outputs)
        for name in NAMES:
            if name in outputs:
                np.testing.assert_array_equal(getattr(frame, name), getattr(whole, name), name)
            else:
                with refused(f"frame.{name} needs {name}, but only"):
                    getattr(frame, name)
    assert_same_frame(renderer.render(scene, camera), whole)


def test_what_follows_from_the_outputs_is_there_and_the_rest_names_what_it_lacks(renderer):
    (frame,) = renderer.render_views(scene_of(quad(-2, (0, 1))), [ORTHO], outputs="depth")
    assert frame.mask.sum() == 32 * 64
    assert frame.positions[16, 48] == pytest.approx([33 / 64, 31 / 64, -2])
    assert repr(frame) == "<Frame 64x64: depth>"
    for action, lacking in (
        (lambda: frame.normals, "object_id and instance_id and face_id"),
        (lambda: frame.pick(40, 40), "object_id"),
        (lambda: frame.objects, "object_id"),
        (frame.point_cloud, "color and object_id"),
        (lambda: renderer.render(gv.Scene(), outputs=["color"]).mask, "object_id"),
    ):
        with refused(f"needs {lacking}"):
            action()
    for outputs, message in (((), "at least one"), (["normals"], "not 'normals'"), (3, "not 3")):
        with refused(message):
            renderer.render(gv.Scene(), outputs=outputs)


@pytest.mark.parametrize(
    "outputs", [("depth",), ("color",), ("object_id", "instance_id", "face_id")]
)
def test_such_frames_save_load_and_compare(renderer, tmp_path, outputs):
    scene, camera = scene_of(TORUS, background=(0, 0, 0, 0)), circle(1)[0]
    frame = renderer.render(scene, camera, outputs=outputs)
    frame.save(tmp_path / "all")
    frame.save(tmp_path / "page.html")
    assert len(list((tmp_path / "all").iterdir())) == 2
    moved = renderer.render(scene, camera.orbit(0, 50, 4.5), outputs=outputs)
    for copy in (frame, gv.Frame.load(tmp_path / "all"), pickle.loads(pickle.dumps(frame))):
        np.testing.assert_array_equal(getattr(copy, outputs[0]), getattr(frame, outputs[0]))
        with refused("needs zbuffer"):
            copy.zbuffer  # noqa: B018
        assert gv.compare(copy, renderer.render(scene, camera)).ok
        assert gv.compare(renderer.render(scene, camera), copy).ok
        assert not gv.compare(copy, moved).ok


@pytest.mark.parametrize("name", NAMES[1:])
def test_a_notebook_shows_a_frame_without_colour(renderer, name):
    frame = renderer.render(scene_of(quad(-2, (0, 1))), ORTHO, outputs=name)
    shown = np.array(Image.open(io.BytesIO(frame._repr_png_()))).any(axis=2)
    assert shown[:, 32:].all()
    assert not shown[:, :32].any()


def test_only_the_wanted_images_are_read_and_only_where_the_scene_can_be(renderer, monkeypatch):
    reads, read = [], Target._read
    monkeypatch.setattr(Target, "_read", lambda *a: reads.append(a[1]) or read(*a))
    scene = scene_of(quad(-2, (0, 0.25), (0, 0.5)), background=(0.1, 0.3, 0.5))
    assert renderer.render(scene, ORTHO, outputs=["depth"]).mask.sum() == 8 * 16
    ((_, _, width, height),) = reads
    assert width * height < 3 * 8 * 16
    frame = renderer.render(scene, ORTHO)
    assert len(np.unique(frame.color[~frame.mask], axis=0)) == 1


def test_without_colour_nothing_is_lit_or_textured(renderer, monkeypatch):
    uploaded, attributes = [], geometry.vertex_attributes
    monkeypatch.setattr(
        geometry, "vertex_attributes", lambda *a: uploaded.append(attributes(*a)) or uploaded[-1]
    )
    resources, material = renderer._backend.tools.resources, gv.Material(texture=gv.Texture([[1]]))
    before = resources.uploads
    renderer.render(scene_of((quad(), material)), ORTHO, outputs=["depth"])
    assert "in_normal" not in uploaded[0]
    assert resources.uploads == before + 2  # its faces and its vertices


@pytest.mark.parametrize(("backend", "samples"), [("gl", 1), ("gl", 4), ("reference", 1)])
def test_each_view_of_a_stack_is_the_frame_that_render_gives(renderers, backend, samples):
    renderer = renderers(64, 64, backend, samples)
    scene = gv.Scene(lights=[gv.Light.point((3, 3, 3))])
    scene.add(TORUS, translate([(0, 0, 0), (0, 0.9, 0)]), gv.Material("coral"), name="rings")
    plain = circle(3)
    # Views that the near plane cuts, that see nothing, that mirror, and that have viewports.
    cameras = [*plain, *circle(1, 1.8), ORTHO.look_at((9, 9, 9), (20, 9, 9)), plain[1]]
    cameras += [plain[0].mirrored((0, 1, 0, 1)), [gv.Viewport(plain[2], 9, 9, 40, 40)], None]
    stack = renderer.render_stack(scene, iter(cameras))
    assert (len(stack), stack.depth.shape, stack.color.shape) == (9, (9, 64, 64), (9, 64, 64, 4))
    for frame, camera in zip(stack, cameras, strict=True):
        assert_same_frame(frame, renderer.render(scene, camera))
    assert stack.mask.any(axis=(1, 2)).tolist() == [index != 4 for index in range(9)]
    assert stack[-1].names == {1: "rings"}
    assert gv.compare(stack[0], renderer.render(scene, plain[0])).ok
    assert_same_frame(pickle.loads(pickle.dumps(stack))[1], stack[1])


def test_a_stack_takes_few_passes_and_little_memory_beyond_its_arrays(renderer, monkeypatch):
    runs, run = [], dispatch.Dispatcher.run
    monkeypatch.setattr(dispatch.Dispatcher, "run", lambda *a, **k: runs.append(run(*a, **k)))
    monkeypatch.setattr(renderer._backend.tools, "uses_compute", True)
    scene, cameras = scene_of(TORUS), circle(1024)
    tracemalloc.start()
    try:
        stack = renderer.render_stack(scene, cameras, outputs=["depth"])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(runs) <= len(cameras) / 32
    assert peak < 1.5 * stack.depth.nbytes
    # What torch.from_numpy asks for.
    flags = stack.depth.flags
    assert (flags.c_contiguous, flags.writeable, stack.depth.dtype) == (True, True, np.float32)
    np.testing.assert_array_equal(stack.depth[1000], renderer.render(scene, cameras[1000]).depth)


def test_bad_stacks(renderer, monkeypatch):
    scene = scene_of((quad(), flat()))
    assert renderer.render_stack(scene, []).depth.shape == (0, 64, 64)
    with refused("stack.color needs color"):
        renderer.render_stack(scene, [ORTHO], outputs="depth").color  # noqa: B018
    with refused("cameras must be a list"):
        renderer.render_stack(scene, ORTHO)
    with pytest.raises(IndexError):
        renderer.render_stack(scene, [ORTHO])[1]
    with pytest.warns(gv.GpuviewWarning, match="default far"):
        renderer.render_stack(scene_of(quad(-700)), [gv.Camera.perspective()])
    monkeypatch.setattr(gv.limits, "image_pixels", 10**5)
    with refused("the pixel count of the stack"):
        renderer.render_stack(scene, repeat(ORTHO))
