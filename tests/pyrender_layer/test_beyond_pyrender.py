"""Where gpuview.pyrender is right and pyrender is not, what it adds, and what it refuses."""

import ast
import copy
import gc
import importlib
import pickle
import sys
import types
import weakref

import numpy as np
import pytest
import trimesh

import gpuview as gv
import gpuview.pyrender as pyrender
from gpuview.pyrender import RenderFlags

from support import ROOT, refused
from support.pyrender_scripts import HEIGHT, SIZE, WIDTH, card, plastic, pose, ring, studio

CENTRE = HEIGHT // 2, WIDTH // 2


@pytest.fixture
def offscreen():
    return pyrender.OffscreenRenderer(*SIZE)


def facing_card(camera=None, **fields):
    """A card from -1 to 1 at a depth of 3, and its node."""
    scene = pyrender.Scene(bg_color=[0, 0, 0])
    scene.add(camera or pyrender.PerspectiveCamera(1.0), pose=pose(z=3))
    mesh = pyrender.Mesh.from_trimesh(card(), plastic(pyrender, [255, 0, 0], **fields))
    return scene, scene.add(mesh, "card")


class MatrixCamera(pyrender.Camera):
    def __init__(self, matrix):
        super().__init__(zfar=None)
        self.matrix = matrix

    def get_projection_matrix(self, width=None, height=None):
        return self.matrix


@pytest.mark.parametrize("zfar", [None, 100, 1e12])
def test_depth_is_exact_whatever_the_far_plane(offscreen, zfar):
    scene, node = facing_card(pyrender.IntrinsicsCamera(100, 100, 120, 90, zfar=zfar))
    scene.set_pose(node, pose(turn=45))
    returned = offscreen.render(scene, RenderFlags.DEPTH_ONLY)
    centred = np.where(offscreen.frame().mask, offscreen.frame().depth, 0)
    for depth, offset in (returned, 0.375), (centred, 0.5):
        rows, columns = np.nonzero(depth)
        assert len(rows) > 2000
        # The card's plane is depth = 3 + x.
        expected = 3 / (1 - (columns + offset - 120) / 100)
        np.testing.assert_allclose(depth[rows, columns], expected, 1e-4)


def test_orthographic_depth_is_metric(offscreen):
    scene, node = facing_card(pyrender.OrthographicCamera(2, 2))
    assert offscreen.render(scene, RenderFlags.DEPTH_ONLY)[CENTRE] == pytest.approx(3)
    scene.set_pose(node, pose(turn=45))
    # The card's plane is depth = 3 + x, and these are the centres of the pixels.
    columns = CENTRE[1] + np.arange(-30, 30)
    expected = 3 + (columns + 0.5 - WIDTH / 2) * 4 / HEIGHT
    depth = offscreen.render(scene, RenderFlags.DEPTH_ONLY)
    np.testing.assert_allclose(depth[CENTRE[0], columns], expected, 1e-4)


def test_depth_counts_from_a_near_plane_that_lies_behind_the_camera(offscreen):
    scene, node = facing_card(MatrixCamera(np.diag([0.5, 0.5, -1, 1])))
    node.translation = 0, 0, 3.25
    assert offscreen.render(scene, RenderFlags.DEPTH_ONLY)[CENTRE] == pytest.approx(0.75)


def test_a_camera_may_look_along_positive_z(offscreen):
    usual = pyrender.PerspectiveCamera(1.0)
    scene, _ = facing_card(usual)
    scene.add(pyrender.Mesh.from_trimesh(ring()), pose=pose(0.5, 0.3))
    expected = offscreen.render(scene, RenderFlags.DEPTH_ONLY)
    flip = np.diag([1, -1, -1, 1])
    opencv = MatrixCamera(usual.get_projection_matrix(*SIZE) @ flip)
    scene.main_camera_node = scene.add(opencv, pose=pose(z=3) @ flip)
    np.testing.assert_allclose(offscreen.render(scene, RenderFlags.DEPTH_ONLY), expected, 1e-5)


def test_back_faces_that_show_in_colour_show_in_depth_and_masks(offscreen):
    scene, node = facing_card()
    scene.set_pose(node, pose(turn=180))
    assert not offscreen.render(scene, RenderFlags.DEPTH_ONLY).any()
    assert offscreen.render(scene, RenderFlags.DEPTH_ONLY | RenderFlags.SKIP_CULL_FACES)[CENTRE]
    node.mesh.primitives[0].material.doubleSided = True
    assert offscreen.render(scene, RenderFlags.SEG, {node: 9})[0][CENTRE].tolist() == [9, 9, 9]


def test_a_mask_cuts_out_what_lies_below_its_cutoff(offscreen):
    image = np.array([[(255, 255, 255, 100), (255, 255, 255, 200)]], np.uint8)
    scene, node = facing_card(baseColorTexture=image, alphaMode="MASK", alphaCutoff=0.6)
    left, right = (CENTRE[0], CENTRE[1] - 25), (CENTRE[0], CENTRE[1] + 25)
    for flags, colors in (RenderFlags.FLAT, None), (RenderFlags.SEG, {node: (255, 0, 0)}):
        color, depth = offscreen.render(scene, flags, colors)
        assert (color[left].tolist(), depth[left]) == ([0, 0, 0], 0)
        assert (color[right].tolist(), depth[right]) == ([255, 0, 0], pytest.approx(3))


def test_all_solid_fills_a_wireframe(offscreen):
    scene, node = facing_card()
    solid = offscreen.render(scene, RenderFlags.FLAT)[0]
    node.mesh.primitives[0].material.wireframe = True
    filled = offscreen.render(scene, RenderFlags.FLAT | RenderFlags.ALL_SOLID)[0]
    np.testing.assert_array_equal(filled, solid)


def test_a_light_ends_at_its_range(offscreen):
    scene, _ = facing_card()
    light = scene.add(pyrender.PointLight(intensity=10), pose=pose(z=2)).light
    assert offscreen.render(scene)[0][CENTRE][0] > 200
    light.range = 1.9
    assert not offscreen.render(scene)[0].any()


def test_assigned_arrays_show_in_the_next_render(offscreen):
    scene, node = facing_card(baseColorTexture=np.full((1, 1, 3), 255))
    primitive = node.mesh.primitives[0]
    offscreen.render(scene, RenderFlags.FLAT)
    primitive.positions += (0, 0, 1)
    primitive.material.baseColorTexture.source = np.full((1, 1, 3), 51)
    color, depth = offscreen.render(scene, RenderFlags.FLAT)
    assert (color[CENTRE].tolist(), depth[CENTRE]) == ([51, 0, 0], pytest.approx(2))
    # A write into an array shows in another renderer, as it does in pyrender.
    primitive.positions[:, 2] = 0.5
    other = pyrender.OffscreenRenderer(*SIZE)
    assert other.render(scene, RenderFlags.DEPTH_ONLY)[CENTRE] == pytest.approx(2.5)


def test_the_frame_and_the_verdict_are_those_of_the_last_render():
    offscreen, (scene, node) = pyrender.OffscreenRenderer(48, 32), facing_card()
    with refused("call render first"):
        offscreen.frame()
    scene.add(pyrender.DirectionalLight())
    color, depth = offscreen.render(scene, RenderFlags.RGBA)
    expected = color.copy()
    color[:], node.translation = 0, (5, 0, 0)
    frame = offscreen.frame()
    np.testing.assert_array_equal(frame.color, expected)
    assert frame.depth[16, 24] == depth[16, 24] == pytest.approx(3)
    hit = frame.pick(24, 16)
    assert (hit.name, offscreen.node_of(hit.object_id), offscreen.node_of(0)) == (
        "card",
        node,
        None,
    )
    assert offscreen.verify().ok
    offscreen.delete()
    offscreen.delete()
    with refused("deleted"):
        offscreen.render(scene)


def test_a_loop_frees_each_frame_without_the_garbage_collector(monkeypatch):
    made, meshes, body = [], [], ring()
    original = gv.Scene.add

    def add(scene, mesh, *arguments):
        meshes.append(weakref.ref(mesh))
        return original(scene, mesh, *arguments)

    def render(step):
        mesh = trimesh.Trimesh(body.vertices * (1 + step / 10), body.faces, process=False)
        offscreen = pyrender.OffscreenRenderer(*SIZE)
        offscreen.render(studio(pyrender, pyrender.Mesh.from_trimesh(mesh)))
        if step % 2:
            offscreen.delete()

    render(0)
    monkeypatch.setattr(gv.Scene, "add", add)
    monkeypatch.setattr(gv.Renderer, "__init__", lambda *a, **k: made.append(a))
    gc.disable()
    try:
        for step in range(1, 6):
            render(step)
        assert [mesh() is not None for mesh in meshes] == [False] * 4 + [True]
        render(5)
        assert meshes[-1]() is meshes[-2](), "the same content is uploaded once"
    finally:
        gc.enable()
    assert not made


def test_vertex_normals_are_those_that_trimesh_has_or_would_make():
    rng = np.random.default_rng(0)
    vertices, faces = rng.normal(size=(30, 3)), rng.integers(0, 29, (40, 3))

    def normals(**given):
        mesh = trimesh.Trimesh(vertices, faces, process=False, **given)
        return pyrender.Mesh.from_trimesh(mesh).primitives[0].normals, mesh.vertex_normals

    np.testing.assert_allclose(*normals(), atol=1e-6)
    np.testing.assert_array_equal(normals(vertex_normals=[(0, 0, 1)] * 30)[0], [(0, 0, 1)] * 30)


def test_empty_scenes_and_meshes_show_the_background(offscreen):
    nothing = pyrender.Mesh.from_trimesh(trimesh.Trimesh()), pyrender.Mesh([])
    for meshes in (), (*nothing, pyrender.Mesh.from_points(np.empty((0, 3)))):
        color, depth = offscreen.render(studio(pyrender, *meshes, bg_color=[255.0, 0.0, 0.0]))
        assert (color == (255, 0, 0)).all()
        assert not depth.any()


def test_scenes_can_be_copied_and_pickled(offscreen):
    scene, _ = facing_card()
    expected = offscreen.render(scene, RenderFlags.FLAT)[0]
    for other in copy.deepcopy(scene), pickle.loads(pickle.dumps(scene)):
        np.testing.assert_array_equal(offscreen.render(other, RenderFlags.FLAT)[0], expected)


def with_light(scene, light):
    scene.add(light, pose=pose(z=2))
    return scene


REFUSALS = [
    (NotImplementedError, "gpuview view", lambda r, s, n: pyrender.Viewer(s)),
    (NotImplementedError, "OffscreenRenderer", lambda r, s, n: pyrender.Renderer(1, 1)),
    (NotImplementedError, "Metallic", lambda *_: pyrender.material.SpecularGlossinessMaterial()),
    (
        NotImplementedError,
        "point lights",
        lambda r, s, n: r.render(with_light(s, pyrender.PointLight()), RenderFlags.SHADOWS_ALL),
    ),
    (AttributeError, "no shaders", lambda r, s, n: r._renderer),
    (ValueError, "needs a camera", lambda r, s, n: r.render(pyrender.Scene())),
    (ValueError, "set viewport_width", lambda r, s, n: pyrender.OffscreenRenderer(0, 0).render(s)),
    (ValueError, "no combination", lambda r, s, n: r.render(s, 1 << 20)),
    (ValueError, "1 or 3 numbers", lambda r, s, n: r.render(s, RenderFlags.SEG, {n: (1, 2)})),
    (ValueError, "only once", lambda r, s, n: s.add_node(n)),
    (ValueError, "not in this scene", lambda r, s, n: s.set_pose(pyrender.Node(), np.eye(4))),
    (ValueError, "transposed", lambda r, s, n: s.set_pose(n, pose(1).T)),
    (ValueError, "no nodes", lambda r, s, n: s.add(n.mesh, parent_name="none")),
    (ValueError, "greater than znear", lambda *_: pyrender.PerspectiveCamera(1, 2, 1)),
    (ValueError, "normals has 1 rows", lambda *_: pyrender.Primitive(np.eye(3), [(0, 0, 1)])),
    (ValueError, "source_channels", lambda *_: pyrender.Texture(source=np.eye(2))),
    (TypeError, "from_trimesh", lambda r, s, n: s.add(ring())),
    (TypeError, "from_trimesh_scene", lambda *_: pyrender.Mesh.from_trimesh(trimesh.Scene())),
]


@pytest.mark.parametrize(("kind", "message", "action"), REFUSALS, ids=[r[1] for r in REFUSALS])
def test_errors_are_gpuviews_and_of_the_kind_that_scripts_catch(offscreen, kind, message, action):
    with refused(message) as caught:
        action(offscreen, *facing_card())
    assert isinstance(caught.value, kind)


@pytest.mark.parametrize(
    ("message", "flags", "change"),
    [
        ("draw nothing", RenderFlags.VERTEX_NORMALS, lambda node, _: None),
        ("only together", RenderFlags.SEG, lambda node, _: None),
        ("morph weights", 0, lambda node, _: setattr(node, "weights", [1])),
        ("smooth=False", 0, lambda _, material: setattr(material, "smooth", False)),
        ("is cut", 0, lambda _, material: setattr(material, "baseColorFactor", [255.0] * 3)),
    ],
)
def test_what_has_no_effect_warns_at_the_users_line(offscreen, message, flags, change):
    scene, node = facing_card()
    change(node, node.mesh.primitives[0].material)
    with pytest.warns(gv.GpuviewWarning, match=message) as caught:
        offscreen.render(scene, flags | RenderFlags.DEPTH_ONLY)
    assert caught[0].filename == __file__


def test_install_answers_for_the_package_and_every_submodule():
    before = dict(sys.modules)
    try:
        sys.modules["pyrender"] = sys.modules["pyrender.font"] = types.ModuleType("pyrender")
        with pytest.warns(gv.GpuviewWarning, match="imported before"):
            pyrender.install()
        pyrender.install()
        assert importlib.import_module("pyrender") is pyrender
        assert "pyrender.font" not in sys.modules
        for path in (ROOT / "gpuview/pyrender").glob("[a-z]*.py"):
            assert importlib.import_module(f"pyrender.{path.stem}") is getattr(pyrender, path.stem)
    finally:
        for name in [name for name in sys.modules if name.split(".")[0] == "pyrender"]:
            del sys.modules[name]
        sys.modules.update(before)


def test_the_layer_uses_only_gpuviews_public_classes():
    # Beside them: the kinds of error, the names of array types, and two documented limits.
    limits = {"MOST_LIGHTS", "WIDEST_SHADOW_CUTOFF"}
    used = {
        alias.name
        for path in (ROOT / "gpuview/pyrender").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("gpuview.")
        if not node.module.startswith(("gpuview.pyrender", "gpuview.errors", "gpuview.base.arrays"))
        for alias in node.names
    }
    assert "Renderer" in used
    assert used - limits <= set(gv.__all__)
