import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st

import gpuview as gv
from gpuview.transforms import rotate, scale, translate

from support import ORTHO, assert_same_frame, flat, quad, refused, rgb, scene_of

TILE = quad(-2, (-0.1, 0.1), (-0.1, 0.1))


def test_children_move_hide_and_go_with_their_parent(renderer):
    def tile_at():
        return np.argwhere(renderer.render(scene, ORTHO).mask).mean(axis=0).tolist()

    scene = gv.Scene()
    arm = scene.add(name="arm")
    hand = scene.add(TILE, translate((0.5, 0, 0)), parent=arm)
    assert (arm.id, hand.id, tile_at()) == (None, 1, [31.5, 47.5])
    arm.transform = rotate(90, "z")
    assert tile_at() == [15.5, 31.5]
    arm.visible = False
    assert not renderer.render(scene, ORTHO).mask.any()
    assert scene.bounds is None
    hand.parent = None
    assert tile_at() == [31.5, 47.5]
    hand.parent, arm.visible = arm, True
    scene.remove(arm)
    assert not renderer.render(scene, ORTHO).mask.any()
    assert scene.add(TILE).id == 2


def test_instances_of_parent_and_child_multiply(renderer):
    scene = gv.Scene()
    rows = scene.add(transform=translate([(0, 0.5, 0), (0, -0.5, 0)]))
    scene.add(TILE, translate([(-0.5, 0, 0), (0, 0, 0), (0.5, 0, 0)]), parent=rows)
    instances = renderer.render(scene, ORTHO).instance_id
    assert instances[16::32, 16::16].tolist() == [[0, 1, 2], [3, 4, 5]]


EDITS = {
    "move": lambda node: setattr(node, "transform", node.transform @ translate((0.2, 0.1, 0.1))),
    "mirror": lambda node: setattr(node, "transform", node.transform @ scale((-1, 1, 1))),
    "split": lambda node: setattr(node, "transform", translate([(0, 0.3, 0), (0, -0.3, 0)])),
    "toggle": lambda node: setattr(node, "visible", not node.visible),
    "paint": lambda node: setattr(node, "material", flat("red", cull="back")),
    "reshape": lambda node: setattr(node, "mesh", quad(-3, (0, 0.3), (0, 0.2))),
}


@given(st.lists(st.tuples(st.sampled_from(list(EDITS)), st.integers(1, 4), st.booleans())))
def test_frames_between_edits_do_not_change_the_outcome(renderer, edits):
    def outcome(with_frames):
        scene, parent = gv.Scene(), None
        for _ in range(4):
            parent = scene.add(TILE, translate((0.15, 0, 0.01)), flat(cull="back"), parent=parent)
        for edit, object_id, render in edits:
            if with_frames and render:
                renderer.render(scene, ORTHO)
            EDITS[edit](scene.node(object_id))
        return renderer.render(scene, ORTHO)

    assert_same_frame(outcome(True), outcome(False))


def test_a_very_deep_hierarchy(renderer):
    scene, parent = gv.Scene(), None
    for _ in range(3000):
        parent = scene.add(transform=translate((0, 0, -0.001)), parent=parent)
    scene.add(TILE, parent=parent)
    assert renderer.render(scene, ORTHO).depth[32, 32] == pytest.approx(5)


def test_default_ids_pass_over_taken_ones():
    scene = gv.Scene()
    assert [scene.add(TILE, id=id_).id for id_ in (2, None, None)] == [2, 1, 3]


def test_bad_nodes_leave_the_scene_as_it_was():
    scene = gv.Scene()
    top = scene.add(TILE, name="top")
    child = scene.add(TILE, parent=top)
    textured = gv.Material(texture=gv.Texture([[1]]))
    for message, action in {
        "id 1 is taken": lambda: scene.add(TILE, id=1),
        "id must be from 1 to 4294967295": lambda: scene.add(TILE, id=2**32),
        "transform must have shape": lambda: scene.add(TILE, np.eye(3)),
        "transpose it": lambda: scene.add(TILE, translate((1, 2, 3)).T),
        "must be a Mesh or a trimesh object": lambda: scene.add("cube.obj"),
        "has no uvs": lambda: scene.add(quad(uvs=None), material=textured),
        "not in this scene": lambda: scene.add(TILE, parent=gv.Scene().add()),
        "cannot hang below itself": lambda: setattr(top, "parent", child),
        "no nodes have the name 'tip'": lambda: scene.node("tip"),
    }.items():
        with refused(message):
            action()
    assert scene.nodes == [top, child]


def test_trimesh_objects_stand_in_for_meshes(renderer):
    box = trimesh.creation.box()
    box.visual.face_colors = (255, 0, 0, 255)
    scene = scene_of(box, box)
    assert scene.node(1).mesh is scene.node(2).mesh
    assert rgb(renderer.render(scene, gv.Camera.perspective().fit(box))) == [255, 0, 0]
    box.apply_scale(3)
    assert scene.add(box).mesh.bounds[1].tolist() == [1.5] * 3
    assert scene.node(1).mesh.bounds[1].tolist() == [0.5] * 3
    cloud, path = trimesh.PointCloud(box.vertices), trimesh.load_path(box.vertices[:3])
    assert [scene.add(other).mesh.faces.shape for other in (cloud, path)] == [(8, 1), (2, 2)]
    group = scene.add(trimesh.Scene({"lid": box}), translate((0, 9, 0)))
    assert [node.name for node in group.children] == ["lid"]
    assert scene.bounds[1, 1] == 10.5


@pytest.mark.parametrize("seed", range(12))
def test_set_transforms_equals_assigning_each(renderer, seed):
    def played(in_bulk):
        rng, scene, nodes = np.random.default_rng(seed), gv.Scene(), []

        def places(*shape):
            moves = translate(rng.uniform(-0.3, 0.3, (*shape, 3)))
            return moves @ scale((-1 if rng.random() < 0.1 else 1, 1, 1))

        for _ in range(14):
            parent = nodes[rng.integers(len(nodes))] if nodes and rng.random() < seed / 12 else None
            mesh = quad(-2 - rng.random(), (0, 0.2), (0, 0.2)) if rng.random() < 0.8 else None
            nodes.append(
                scene.add(mesh, places(2) if rng.random() < 0.1 else places(), parent=parent)
            )
        for _ in range(5):
            nodes[rng.integers(14)].transform = places()
            chosen, matrices = [nodes[i] for i in rng.permutation(14)[:6]], places(6)
            if in_bulk:
                scene.set_transforms(chosen, matrices)
            else:
                for node, matrix in zip(chosen, matrices, strict=True):
                    node.transform = matrix
            assert (chosen[3].transform == matrices[3]).all()
            matrices[:] = 0
            yield renderer.render(scene, ORTHO)

    for actual, expected in zip(played(True), played(False), strict=True):
        assert expected.mask.any()
        assert_same_frame(actual, expected)


def test_set_transforms_refuses_bad_input_and_moves_nothing():
    scene, moves = scene_of(TILE), translate([(1, 0, 0), (2, 0, 0)])
    with refused(r"shape \(1, 4, 4\), one for each node"):
        scene.set_transforms(scene.nodes, moves)
    with refused("not in this scene"):
        scene.set_transforms(scene.nodes + scene_of(TILE).nodes, moves)
    with refused("must be a Node"):
        scene.set_transforms([scene.node(1), 1], moves)
    assert (scene.node(1).transform == np.eye(4)).all()


def test_writing_into_the_bounds_changes_no_later_reading():
    scene = gv.Scene()
    scene.add(gv.shapes.cube(2))
    scene.bounds[:] = 0
    assert scene.bounds.tolist() == [[-1, -1, -1], [1, 1, 1]]
