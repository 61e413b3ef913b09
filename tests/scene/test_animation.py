"""Keyframes, morph targets and skins against closed forms, on both sides of `verify`."""

import pickle

import numpy as np
import pytest

import gpuview as gv
from gpuview.reference.posing import posed
from gpuview.scene import animation, deforming, frozen, keyframes
from gpuview.transforms import rotate, scale, translate
from gpuview.viewing.rect import Rect

from support import assert_same_frame, refused
from support.gltf_files import TRIANGLE, Document, animated_scene

# Pixel (x, y) shows the world at (x / 16 - 1, 3 - y / 16).
ABOVE = gv.Camera.orthographic(-1, 3, -1, 3, 1, 9).look_at((0, 0, 5), (0, 0, 0))
SEED = 0
ONE_JOINT = {"JOINTS_0": [(0, 0, 0, 0)] * 3, "WEIGHTS_0": [(1, 0, 0, 0)] * 3}
UP = {"POSITION": [(0, 0, 0), (0, 0, 0), (0, 1, 0)]}
RIGHT = {"POSITION": [(0, 0, 0), (1, 0, 0), (0, 0, 0)]}


def about_z(degrees):
    return 0, 0, np.sin(np.radians(degrees / 2)), np.cos(np.radians(degrees / 2))


def moving(*channel, **members):
    """A triangle with one channel."""
    document = Document()
    document.animation((document.node(mesh=document.mesh(), **members), *channel), name="move")
    return document.load()


def assert_placed(scene, vertices, normals=None):
    """Object 1 has these world coordinates, both in the scene and by the reference's posing."""
    drawing = frozen.FrozenScene(scene, described=True).drawing(ABOVE, Rect(0, 0, 8, 8))
    nodes = posed(drawing.description).nodes
    described = next(node for node in nodes if node.object_id == 1)
    world, above = np.eye(4), described
    while above is not None:
        world = above.transform @ world
        above = None if above.parent is None else nodes[above.parent]
    node = scene.node(1)
    for matrix, mesh in ((node.world_transform, node.mesh), (world, described.mesh)):
        placed = mesh.vertices @ matrix[:3, :3].T + matrix[:3, 3]
        assert placed == pytest.approx(np.array(vertices), abs=1e-6)
        if normals is not None:
            turned = mesh.normals @ np.linalg.inv(matrix[:3, :3])
            turned /= np.linalg.norm(turned, axis=1, keepdims=True)
            assert turned == pytest.approx(np.array(normals), abs=1e-6)


def under(matrix):
    return np.array(TRIANGLE) @ matrix[:3, :3].T + matrix[:3, 3]


@pytest.mark.parametrize(
    ("interpolation", "expected"),
    [("STEP", [2, 2, 2, 6, 6, 0, 0]), ("LINEAR", [2, 2, 3, 6, 3, 0, 0])],
)
def test_keyframes_hold_outside_their_range(interpolation, expected):
    scene = moving("translation", interpolation, [1, 3, 4], [(2, 0, 0), (6, 0, 0), (0, 0, 0)])
    assert scene.animations == {"move": 4}
    for seconds, x in zip([-1, 1, 1.5, 3, 3.5, 4, 9], expected, strict=True):
        scene.pose("move", seconds)
        assert_placed(scene, under(translate((x, 0, 0))))


def test_a_spline_with_the_slopes_of_a_cubic_is_that_cubic():
    # x is t cubed. In y, the tangents that face away from the one segment must not count.
    keys = [(3, 7, 0), (1, 0, 0), (3, 0, 0), (27, 0, 0), (27, 0, 0), (27, 7, 0)]
    scene = moving("translation", "CUBICSPLINE", [1, 3], keys)
    for seconds in (1, 1.25, 2, 2.9, 3):
        scene.pose("move", seconds)
        assert_placed(scene, under(translate((seconds**3, 0, 0))))


@pytest.mark.parametrize(("end", "quarter"), [(160, 40), (200, -40), (0, 0), (360, 0)])
def test_rotations_turn_evenly_by_the_shorter_arc(end, quarter):
    keys = [about_z(0), about_z(end)]
    scene = moving("rotation", "LINEAR", [0, 4], keys, translation=[1, 0, 0], scale=[2, 3, 1])
    scene.pose(0, 1)
    assert_placed(scene, under(translate((1, 0, 0)) @ rotate(quarter, "z") @ scale((2, 3, 1))))


def test_a_spline_of_rotations_is_normalised():
    still = (0, 0, 0, 0)
    keys = [still, about_z(0), still, still, about_z(120), still]
    scene = moving("rotation", "CUBICSPLINE", [0, 2], keys)
    scene.pose(0, 1)
    assert_placed(scene, under(rotate(60, "z")))


def test_an_animated_node_keeps_the_rest_of_its_matrix():
    linear = rotate(130, (1, 2, 3)) @ scale((2, -3, 1))
    matrix = (translate((5, 5, 5)) @ linear).T.ravel().tolist()
    scene = moving("translation", "STEP", [0], [(1, 2, 3)], matrix=matrix)
    scene.pose(0, 0)
    assert_placed(scene, under(translate((1, 2, 3)) @ linear))


@pytest.mark.parametrize(
    ("of_mesh", "of_node", "width", "height"),
    [(None, None, 1, 1), ([1, 0.5], None, 1.5, 2), ([1, 0.5], [0, 2], 3, 1)],
)
def test_morph_weights_at_rest_and_in_motion(of_mesh, of_node, width, height):
    document = Document()
    node = document.node(mesh=document.mesh(targets=[UP, RIGHT], weights=of_mesh), weights=of_node)
    document.animation((node, "weights", "LINEAR", [0, 1], [0, 4, 2, 0]))
    scene = document.load()
    assert_placed(scene, under(scale((width, height, 1))))
    scene.pose("0", 0.25)
    assert_placed(scene, under(scale((4, 1.5, 1))))


@pytest.mark.parametrize("own_scale", [[1, 1, 1], [3, -2, 1], [0, 0, 0]])
def test_a_skin_is_placed_by_its_joints_alone(own_scale):
    document = Document()
    joint = document.node(translation=[100, 0, 0])
    skin, mesh = document.skin([joint], [scale(100)]), document.mesh(**ONE_JOINT)
    skinned = document.node(mesh=mesh, skin=skin, translation=[7, 8, 9], scale=own_scale)
    document.node(scale=[0.01] * 3, children=[skinned, joint])
    assert_placed(document.load(), under(translate((1, 0, 0))))


def test_morphing_comes_before_skinning_and_normals_follow_both():
    document = Document()
    fixed, elbow = document.node(), document.node(translation=[1, 0, 0], scale=[1, 2, 1])
    mesh = document.mesh(
        targets=[RIGHT | {"NORMAL": [(0, 0, 0), (0, 1, 0), (0, 0, 0)]}],
        weights=[1],
        NORMAL=[(1, 0, 0)] * 3,
        JOINTS_0=[(0, 9, 9, 9), (1, 0, 0, 0), (0, 0, 0, 0)],
        WEIGHTS_0=[(1, 0, 0, 0), (1, 0, 0, 0), (0.5, 0, 0, 0)],
        JOINTS_1=[(1, 0, 0, 0)] * 3,
        WEIGHTS_1=[(0, 0, 0, 0), (0, 0, 0, 0), (0.5, 0, 0, 0)],
    )
    skin = document.skin([fixed, elbow], [np.eye(4), translate((-1, 0, 0))])
    # The joints lie outside the scene that is shown.
    document.add("scenes", nodes=[document.node(mesh=mesh, skin=skin)])
    document.animation((elbow, "rotation", "LINEAR", [0, 2], [about_z(40), about_z(140)]))
    scene = document.load()
    scene.pose(0, 1)
    # The elbow takes (0, 1) to (-1, -1), and the mean of the two linear parts has the inverse
    # transpose [[1, -1], [2, 1]] up to a factor.
    normals = np.array([(5**0.5, 0, 0), (-1, 2, 0), (1, 2, 0)]) / 5**0.5
    assert_placed(scene, [(0, 0, 0), (1, 1, 0), (-0.5, 0, 0)], normals)


def two_animations():
    document = Document()
    joint = document.node(name="joint")
    document.node(mesh=document.mesh(targets=[UP], **ONE_JOINT), skin=document.skin([joint]))
    document.animation((joint, "translation", "LINEAR", [0, 2], [(0, 0, 0), (2, 0, 4)]), name="go")
    document.animation((1, "weights", "LINEAR", [0, 1], [0, 1]))
    return document.load()


def test_posing_does_not_accumulate_and_survives_pickling():
    scene = two_animations()
    assert scene.animations == {"go": 2, "1": 1}
    for _ in range(2):
        scene.pose("go", 1)
        scene = pickle.loads(pickle.dumps(scene))
        assert_placed(scene, under(translate((1, 0, 2))))
    scene.pose(1, 1)
    assert_placed(scene, under(scale((1, 2, 1))))
    scene.pose(None)
    assert_placed(scene, TRIANGLE)


def test_depth_ids_picks_and_bounds_follow_the_pose(renderer):
    scene = two_animations()
    before = renderer.render(scene, ABOVE)
    scene.pose("go", 1)
    after = renderer.render(scene, ABOVE)
    assert (before.object_id[44, [20, 36]].tolist(), before.depth[44, 20]) == ([1, 0], 5)
    assert (after.object_id[44, [20, 36]].tolist(), after.depth[44, 36]) == ([0, 1], 3)
    assert scene.bounds.tolist() == [[1, 0, 2], [2, 1, 2]]
    for method in ("color", "ray", "hybrid"):
        assert renderer.pick(scene, ABOVE, 36, 44, method).object_id == 1
        assert renderer.pick(scene, ABOVE, 20, 44, method) is None


def test_what_is_assigned_or_removed_after_a_pose_counts(renderer):
    scene = two_animations()
    scene.pose("go", 1)
    scene.node(1).mesh = gv.shapes.cube()
    scene.node(1).parent = scene.node("joint")
    scene.node("joint").transform = translate((0, 1, 0))
    assert renderer.verify(scene, ABOVE).ok
    scene.remove(scene.node("joint"))
    scene.pose("go", 2)
    assert scene.bounds is None


def test_bad_arguments_are_named():
    scene = two_animations()
    for arguments, message in [
        (("run", 0), r"no animation 'run'; the scene has \['go', '1'\]"),
        ((2, 0), "no animation 2"),
        ((0.5, 0), "an animation must be"),
        (("go", np.nan), "seconds must be a finite number"),
    ]:
        with refused(message):
            scene.pose(*arguments)
    with refused("the scene has none"):
        gv.Scene().pose(0, 0)


@pytest.mark.parametrize(
    ("channel", "cause"),
    [
        (("scale", "LINEAR", [1, 0], [(1, 1, 1)] * 2), "do not rise"),
        (("scale", "CUBICSPLINE", [0, 1], [(1, 1, 1)] * 2), "6 numbers where 18"),
        (("scale", "LINEAR", [0], [(1, np.nan, 1)]), "NaN"),
        (("rotation", "LINEAR", [0], [(0, 0, 0, 0)]), r"\(0, 0, 0, 0\)"),
        (("weights", "LINEAR", [0], [1]), "no morph targets"),
        (("colour", "LINEAR", [0], [1]), "path must be one of"),
    ],
)
def test_a_bad_channel_is_left_out(channel, cause):
    with pytest.warns(gv.GpuviewWarning, match=f"an animation channel is left out.*{cause}"):
        scene = moving(*channel)
    scene.pose("move", 1)
    assert_placed(scene, TRIANGLE)


def straight_line(start, end, share):
    return start + share * (end - start)


# Each is a module, one of its functions, and what takes that one's place.
FAULTS = {
    "no slerp": (keyframes, "slerp", lambda real, *arguments: straight_line(*arguments)),
    "late": (animation, "value_at", lambda real, channel, seconds: real(channel, seconds + 0.01)),
    "the mesh's node counts": (deforming, "_inverse", lambda real, matrix: np.eye(4)),
    "weak morphs": (deforming, "_morphed", lambda real, v, o, weights: real(v, o, 0.9 * weights)),
    "normals not skinned": (deforming, "_turned_normals", lambda real, linear, normals: normals),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_posing_fails_and_leaves_the_reference_alone(renderers, monkeypatch, name):
    def shot():
        return animated_scene(np.random.default_rng(SEED))

    reference = renderers(64, 64, "reference")
    before = reference.render(*shot())
    module, function, spoiled = FAULTS[name]
    real = getattr(module, function)
    monkeypatch.setattr(module, function, lambda *arguments: spoiled(real, *arguments))
    scene, camera = shot()
    assert not renderers(64, 64).verify(scene, camera).ok
    # The camera is aimed at the scene's bounds, so it must come from a scene with no fault.
    monkeypatch.undo()
    assert_same_frame(reference.render(scene, shot()[1]), before)
