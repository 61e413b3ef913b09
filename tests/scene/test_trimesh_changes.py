"""A trimesh object is drawn as it is when it is added, whatever was done with it before."""

import numpy as np
import pytest
import trimesh
from PIL import Image
from trimesh.visual import TextureVisuals
from trimesh.visual.material import PBRMaterial

import gpuview as gv
from gpuview.transforms import rotate

from support import assert_same_frame, scene_of

CAMERA = gv.Camera.perspective().look_at((1, 2, 3), (0, 0, 0))


def textured_triangle():
    material = PBRMaterial(baseColorTexture=Image.new("RGB", (4, 4), "red"))
    visual = TextureVisuals(uv=[(0, 0), (1, 0), (0, 1)], material=material)
    return trimesh.Trimesh(np.eye(3), [(0, 1, 2)], visual=visual, process=False)


def test_changed_uvs_are_taken():
    triangle, scene = textured_triangle(), gv.Scene()
    node = scene.add(triangle)
    triangle.visual.uv = np.full((3, 2), 0.25)
    node.mesh = triangle
    assert (node.mesh.uvs == 0.25).all()
    triangle.visual.uv[:] = 0.5
    assert (scene.add(triangle).mesh.uvs == 0.5).all()
    assert scene.add(triangle).mesh is scene.node(2).mesh


def test_a_changed_material_image_or_normal_is_taken():
    triangle, scene = textured_triangle(), gv.Scene()
    scene.add(triangle)
    triangle.visual.material.baseColorFactor = (0, 255, 0, 255)
    assert scene.add(triangle).material.color == (0, 1, 0, 1)
    triangle.visual.material.baseColorTexture.paste("blue", (0, 0, 4, 4))
    assert (scene.add(triangle).material.texture.image == (0, 0, 255)).all()
    triangle.vertex_normals = np.eye(3)
    assert (scene.add(triangle).mesh.normals == np.eye(3)).all()


@pytest.mark.parametrize("kind", ["cloud", "path", "faces", "vertices"])
def test_changed_colours_are_taken(kind):
    box, scene = trimesh.creation.box(), gv.Scene()
    source = {"cloud": trimesh.PointCloud(box.vertices), "path": trimesh.load_path(np.eye(3))}
    source = source.get(kind, box)
    for color in ((255, 0, 0, 255), (0, 0, 255, 255)):
        if source is box:
            setattr(box.visual, "face_colors" if kind == "faces" else "vertex_colors", color)
        else:
            source.colors = [color] * len(source.entities if kind == "path" else source.vertices)
        assert (scene.add(source).mesh.colors * 255 == color).all()


@pytest.mark.parametrize("afterwards", ["nothing", "turn", "edit"])
def test_reading_vertex_normals_changes_nothing(renderer, afterwards):
    frames = []
    for read in (False, True):
        box = trimesh.creation.box()
        if read:
            assert box.vertex_normals.shape == (8, 3)
        if afterwards == "turn":
            box.apply_transform(rotate(30, "y"))
        elif afterwards == "edit":
            box.vertices[:, 0] *= 2
        frames.append(renderer.render(scene_of(box), CAMERA))
    assert_same_frame(*frames)
    assert len(np.unique(frames[1].color[frames[1].mask], axis=0)) <= 3


def test_given_normals_are_kept_even_where_trimesh_would_invent_the_same():
    box = trimesh.creation.box()
    outwards = box.vertices / np.linalg.norm(box.vertices, axis=1, keepdims=True)
    given = trimesh.Trimesh(box.vertices, box.faces, vertex_normals=outwards, process=False)
    assert gv.Scene().add(given).mesh.normals == pytest.approx(outwards)
