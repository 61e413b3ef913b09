"""Scripts in the styles that pyrender is used in. Each takes the module, and yields its renders.

`python -m support.pyrender_scripts FILE` runs them all on the real pyrender, and pickles what they
yield. They share one renderer where they can, since pyrender compiles its shaders for each.
"""

import os
import pickle
import sys
from functools import cache

import numpy as np
import trimesh
from PIL import Image

SIZE = WIDTH, HEIGHT = 256, 192
SCRIPTS = {}
# The driver and gpuview round a line's corners apart, and take its depth at other places.
LINES = {"wireframes", "lines"}
# pyrender applies the formula for a perspective to these, so its depth is not compared.
PARALLEL = {"weak_perspective_overlay", "orthographic_template", "points_from_above"}


def script(function):
    SCRIPTS[function.__name__] = function
    return function


@cache
def shared(pyrender):
    return pyrender.OffscreenRenderer(*SIZE)


def pose(x=0, y=0, z=0, turn=0, axis=(0, 1, 0)):
    matrix = trimesh.transformations.rotation_matrix(np.radians(turn), axis)
    matrix[:3, 3] = x, y, z
    return matrix


def looking_from(*eye):
    back = np.array(eye) / np.linalg.norm(eye)
    right = np.cross((0, 1, 0), back)
    right /= np.linalg.norm(right)
    matrix = pose(*eye)
    matrix[:3, :3] = np.column_stack([right, np.cross(back, right), back])
    return matrix


def ring(sections=24):
    mesh = trimesh.creation.torus(0.6, 0.35, major_sections=sections, minor_sections=sections // 2)
    return mesh.apply_transform(pose(turn=35, axis=(1, 0.4, 0)))


def ball(radius=0.8):
    return trimesh.creation.icosphere(2, radius)


def card(material=None, repeats=1):
    corners = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])
    visual = trimesh.visual.TextureVisuals((corners[:, :2] + 1) / 2 * repeats, material)
    return trimesh.Trimesh(corners, [(0, 1, 2), (0, 2, 3)], visual=visual, process=False)


def texels(seed, low=0, high=255, channels=3):
    return np.random.default_rng(seed).integers(low, high, (4, 8, channels)).astype(np.uint8)


def studio(pyrender, *meshes, eye=(0.5, 0.6, 2.6), **settings):
    """A camera, a key light and some ambient light."""
    scene = pyrender.Scene(**{"ambient_light": [0.1, 0.1, 0.1], **settings})
    scene.add(pyrender.PerspectiveCamera(yfov=np.pi / 4), pose=looking_from(*eye), name="camera")
    scene.add(pyrender.DirectionalLight(intensity=3.0), pose=looking_from(2, 2, 3), name="key")
    for mesh in meshes:
        scene.add(mesh)
    return scene


def plastic(pyrender, color, **fields):
    fields = {"metallicFactor": 0.0, "roughnessFactor": 0.6, **fields}
    return pyrender.MetallicRoughnessMaterial(baseColorFactor=color, **fields)


@script
def default_materials(pyrender):
    render, by_vertex, by_face = shared(pyrender).render, ring(), ring()
    by_vertex.visual.vertex_colors = (127 * (1 + by_vertex.vertex_normals)).astype(np.uint8)
    by_face.visual.face_colors = (127 * (1 - by_face.face_normals)).astype(np.uint8)
    yield render(studio(pyrender, pyrender.Mesh.from_trimesh(ring())))
    yield render(studio(pyrender, pyrender.Mesh.from_trimesh(by_vertex), ambient_light=None))
    faceted = studio(pyrender, pyrender.Mesh.from_trimesh(by_face, smooth=False))
    yield render(faceted)
    yield render(faceted, pyrender.RenderFlags.FLAT)
    faceted.remove_node(faceted.get_nodes(name="key").pop())
    yield render(faceted)


@script
def weak_perspective_overlay(pyrender):
    class WeakPerspective(pyrender.Camera):
        def __init__(self, scale, shift):
            super().__init__(znear=pyrender.camera.DEFAULT_Z_NEAR, zfar=1000.0)
            self.scale, self.shift = scale, shift

        def get_projection_matrix(self, width=None, height=None):
            matrix = np.diag([*self.scale, -1, 1])
            matrix[:2, 3] = self.shift
            return matrix

    scene = pyrender.Scene(bg_color=[0.0, 0.0, 0.0, 0.0], ambient_light=(0.3, 0.3, 0.3))
    for place in (0, -1, 1.5), (0, 1, 1.5), (1, 1, 2):
        scene.add(pyrender.PointLight(color=[1.0, 1.0, 1.0], intensity=1), pose=pose(*place))
    material = plastic(pyrender, (1.0, 1.0, 0.9, 1.0), roughnessFactor=1.0, alphaMode="OPAQUE")
    for shift in (0.1, -0.05), (-0.2, 0.1):
        body = scene.add(pyrender.Mesh.from_trimesh(ring(), material=material), "mesh")
        camera = scene.add(WeakPerspective((0.7, 0.9), shift), pose=np.eye(4))
        yield shared(pyrender).render(scene, flags=pyrender.constants.RenderFlags.RGBA)
        scene.remove_node(body)
        scene.remove_node(camera)


@script
def depth_in_millimetres(pyrender):
    scene, flags = pyrender.Scene(), pyrender.RenderFlags
    camera = pyrender.IntrinsicsCamera(572.4, 573.6, 125.3, 102.0, znear=10, zfar=10000)
    scene.add(camera, pose=np.diag([1.0, -1, -1, 1]))
    part = scene.add(pyrender.Mesh.from_trimesh(ring().apply_scale(100)))
    for turn in 0, 50:
        scene.set_pose(part, pose(10, -5, 700, turn))
        yield shared(pyrender).render(scene, flags.DEPTH_ONLY)


@script
def orthographic_template(pyrender):
    scene = pyrender.Scene(bg_color=[30, 60, 90], ambient_light=[20, 20, 40])
    scene.add(pyrender.Mesh.from_trimesh(ring(), plastic(pyrender, [200, 120, 40, 255])))
    camera = scene.add(pyrender.OrthographicCamera(xmag=3.0, ymag=1.1), pose=looking_from(1, 1, 2))
    spot = pyrender.SpotLight(np.ones(3), 12.0, innerConeAngle=np.pi / 16, outerConeAngle=np.pi / 6)
    scene.add(spot, parent_node=camera)
    yield shared(pyrender).render(scene)


@script
def segmentation(pyrender):
    scene, flags = studio(pyrender, bg_color=[0.2, 0.4, 0.6]), pyrender.RenderFlags
    mesh = pyrender.Mesh.from_trimesh(ball(0.6))
    nodes = [scene.add(mesh, pose=pose(x, 0, z)) for x, z in ((-0.6, 0), (0.3, -0.4), (0.5, 0.6))]
    colors = {nodes[0]: (255, 3, 40), nodes[1]: 7}
    yield shared(pyrender).render(scene, flags.SEG, colors)
    yield shared(pyrender).render(scene, flags.SEG | flags.RGBA, {**colors, nodes[2]: [1, 2, 3]})


@script
def changes_between_renders(pyrender):
    render, scene = shared(pyrender).render, studio(pyrender)
    arm = scene.add(pyrender.Mesh.from_trimesh(ring(), plastic(pyrender, [0.8, 0.1, 0.1])), "arm")
    hand = scene.add(pyrender.Mesh.from_trimesh(ball(0.5)), pose=pose(0.8), parent_name="arm")
    yield render(scene)
    arm.translation, arm.scale = [-0.3, 0, 0], [1, 0.8, 1.2]
    arm.rotation = [0, 0, np.sin(0.3), np.cos(0.3)]
    hand.mesh.primitives[0].material = plastic(pyrender, [0.1, 0.7, 0.2], metallicFactor=0.7)
    yield render(scene)
    arm.mesh.primitives[0].material.baseColorFactor[2] = 0.9
    scene.main_camera_node.camera.yfov = 0.6
    scene.bg_color, scene.ambient_light = [0, 0, 0], [0.4, 0.3, 0.2]
    hand.mesh.is_visible = False
    yield render(scene)
    hand.mesh.is_visible, arm.matrix = True, pose(0, 0.1, 0, 30)
    scene.get_nodes(name="key").pop().light.intensity = 8
    side = scene.add(pyrender.PerspectiveCamera(0.7, aspectRatio=1.1), pose=looking_from(2, 0, 2))
    scene.main_camera_node = side
    yield render(scene)
    scene.remove_node(side)
    scene.remove_node(hand)
    yield render(scene)
    scene.mesh_nodes.clear()
    scene.add(hand.mesh).translation[0] = 0.4
    yield render(scene)


@script
def textured_trimeshes(pyrender):
    render, materials = shared(pyrender).render, trimesh.visual.material
    simple = materials.SimpleMaterial(Image.fromarray(texels(0)), diffuse=[255, 220, 200, 255])
    scene = studio(pyrender, pyrender.Mesh.from_trimesh(card(simple)))
    yield render(scene)
    yield render(scene, pyrender.RenderFlags.FLAT)
    mapped = materials.PBRMaterial(
        baseColorTexture=Image.fromarray(texels(1, 100)),
        metallicRoughnessTexture=Image.fromarray(texels(2, 80)),
        normalTexture=Image.fromarray(texels(3, (80, 80, 230), (170, 170, 255))),
        occlusionTexture=Image.fromarray(texels(4, 100)),
        emissiveTexture=Image.fromarray(texels(5)),
        emissiveFactor=[0.5, 0.3, 0.1],
    )
    assembly = trimesh.Scene()
    assembly.add_geometry(card(mapped), transform=pose(-0.3, 0, 0, 10))
    assembly.add_geometry(ball(0.4), transform=pose(0.9, 0, 0.3))
    scene = pyrender.Scene.from_trimesh_scene(assembly, ambient_light=[0.2, 0.2, 0.2])
    scene.add(pyrender.PerspectiveCamera(0.9), pose=pose(z=2.5))
    scene.add(pyrender.PointLight(intensity=10), pose=pose(1, 1, 2))
    yield render(scene)


@script
def samplers(pyrender):
    gltf = pyrender.GLTF
    sampler = pyrender.Sampler(
        None, gltf.NEAREST, gltf.NEAREST, gltf.MIRRORED_REPEAT, gltf.CLAMP_TO_EDGE
    )
    texture = pyrender.Texture(source=texels(6) / 255, source_channels="RGB", sampler=sampler)
    material = plastic(pyrender, None, baseColorTexture=texture)
    yield shared(pyrender).render(
        studio(pyrender, pyrender.Mesh.from_trimesh(card(None, 2), material))
    )


@script
def translucency(pyrender):
    for mode in "BLEND", "OPAQUE":
        scene = studio(pyrender, bg_color=[0.0, 0.2, 0.0, 0.0])
        scene.add(pyrender.Mesh.from_trimesh(ring()), pose=pose(-0.5, 0, -0.8))
        glass = plastic(pyrender, [0.2, 0.3, 1.0, 0.6], alphaMode=mode)
        scene.add(pyrender.Mesh.from_trimesh(ball(0.6), glass), pose=pose(0.3, 0, 0.3))
        yield shared(pyrender).render(scene, pyrender.RenderFlags.RGBA)


@script
def culling(pyrender):
    bowl = ball()
    bowl.update_faces(bowl.triangles_center[:, 2] < 0.55)
    for both, flags in (False, 0), (True, 0), (False, pyrender.RenderFlags.SKIP_CULL_FACES):
        mesh = pyrender.Mesh.from_trimesh(
            bowl, plastic(pyrender, [0.9, 0.6, 0.1], doubleSided=both)
        )
        yield shared(pyrender).render(studio(pyrender, mesh, eye=(1.5, 0.5, 1.5)), flags)


@script
def unusual_poses(pyrender):
    scene = studio(pyrender)
    scene.add(pyrender.PointLight(intensity=4), pose=pose(-1, 0, 2))
    node = scene.add(pyrender.Mesh.from_trimesh(ring(), plastic(pyrender, [0.2, 0.6, 0.6])))
    sheared = np.eye(4)
    sheared[0, 1] = 0.5
    node.matrix = sheared
    yield shared(pyrender).render(scene)
    scene.set_pose(node, sheared @ np.diag([-1, 1, 1, 1]))
    yield shared(pyrender).render(scene)
    scene.set_pose(scene.main_camera_node, looking_from(1, 0.5, 2.5) @ np.diag([2, -2, 2, 1]))
    yield shared(pyrender).render(scene)


@script
def instances_and_primitives(pyrender):
    poses = [pose(x, y, turn=40 * x) for x in (-0.8, 0.8) for y in (-0.5, 0.5)]
    boxes = pyrender.Mesh.from_trimesh(trimesh.creation.box([0.9] * 3), poses=poses, smooth=False)
    yield shared(pyrender).render(studio(pyrender, boxes))
    strip = [(x, y, 0) for x in (-1.2, -0.6, 0) for y in (0.8, -0.8)]
    fan = [(0.2, -0.8, 0), (1.2, -0.8, 0), (1.2, 0.3, 0.3), (0.2, 0.8, 0)]
    parts = [
        pyrender.Primitive(strip, mode=pyrender.GLTF.TRIANGLE_STRIP, color_0=[255, 100, 0]),
        pyrender.Primitive(fan, mode=pyrender.GLTF.TRIANGLE_FAN, color_0=np.eye(4, 3)),
    ]
    yield shared(pyrender).render(studio(pyrender, pyrender.Mesh(parts)))


@script
def many_lights(pyrender):
    scene = studio(pyrender, pyrender.Mesh.from_trimesh(ball(), plastic(pyrender, [0.5] * 3)))
    for index, color in enumerate(np.random.default_rng(0).random((6, 3))):
        place = pose(turn=50 * index - 120) @ pose(z=2.5 - index / 5)
        scene.add(pyrender.PointLight(color, 3.0), pose=place)
    yield shared(pyrender).render(scene)


@script
def shadows(pyrender):
    scene = studio(pyrender, pyrender.Mesh.from_trimesh(ball(0.4)), eye=(0, 0.3, 2.6))
    wall = pyrender.Mesh.from_trimesh(card(), plastic(pyrender, [0.6, 0.6, 0.6]))
    scene.add(wall, pose=pose(z=-0.6))
    scene.add(pyrender.SpotLight([1.0, 0.5, 0.2], 15, None, 0.3, 0.6), pose=looking_from(-1, 1, 2))
    flags = pyrender.RenderFlags.SHADOWS_DIRECTIONAL | pyrender.RenderFlags.SHADOWS_SPOT
    yield shared(pyrender).render(scene, flags)


@script
def wireframes(pyrender):
    flags, box = pyrender.RenderFlags, trimesh.creation.box([1.2] * 3)
    outlined = studio(pyrender, pyrender.Mesh.from_trimesh(box, wireframe=True))
    yield shared(pyrender).render(outlined)
    yield shared(pyrender).render(outlined, flags.FLIP_WIREFRAME)
    yield shared(pyrender).render(
        studio(pyrender, pyrender.Mesh.from_trimesh(box)), flags.ALL_WIREFRAME
    )


@script
def point_cloud(pyrender):
    renderer, points = shared(pyrender), np.array(ball().vertices[:42])
    scene = studio(pyrender, pyrender.Mesh.from_points(points, colors=np.abs(points)))
    for renderer.point_size in 6, 1:
        yield renderer.render(scene)


@script
def lines(pyrender):
    renderer, points = shared(pyrender), np.array(ball().vertices)
    for mode in pyrender.GLTF.LINES, pyrender.GLTF.LINE_STRIP, pyrender.GLTF.LINE_LOOP:
        path = pyrender.Primitive(points[:6], color_0=[0.0, 0.0, 1.0], mode=mode)
        yield renderer.render(studio(pyrender, pyrender.Mesh([path])))


@script
def points_from_above(pyrender):
    scene = pyrender.Scene(ambient_light=[0.5, 0.5, 0.5])
    scene.add(pyrender.Mesh.from_points(ring().vertices))
    scene.add(pyrender.OrthographicCamera(1.1, 1.1), pose=pose(z=3))
    yield shared(pyrender).render(scene)


@script
def colours_above_one(pyrender):
    """Floats to 255 make up for an ambient light of integers, which is 1/255."""
    scene = studio(pyrender, ambient_light=(1, 1, 1))
    scene.get_nodes(name="key").pop().light.intensity = 0.01
    bright = ring()
    colors = 127 * (1 + bright.vertex_normals)
    part = pyrender.Primitive(
        bright.vertices, bright.vertex_normals, color_0=colors, indices=bright.faces
    )
    scene.add(pyrender.Mesh([part]), pose=pose(-0.4))
    glowing = plastic(pyrender, [0.9, 0.9, 0.9], emissiveFactor=[0.7, 0.2, 0.4])
    scene.add(pyrender.Mesh.from_trimesh(ball(0.4), glowing), pose=pose(0.9))
    yield shared(pyrender).render(scene)


@script
def reused_pose_arrays(pyrender):
    render, scene, place = shared(pyrender).render, studio(pyrender), np.eye(4)
    for place[:3, 3] in (0, -1, 1), (1, 1, 2):
        scene.add(pyrender.PointLight(intensity=4), pose=place)
    offset, turned = np.zeros(3), pose(-0.5)
    small = pyrender.Mesh.from_trimesh(ball(0.3))
    scene.add_node(pyrender.Node(mesh=small, translation=offset))
    scene.set_pose(scene.add(pyrender.Mesh.from_trimesh(ring())), turned)
    offset[0] = 0.9
    yield render(scene)
    # From now on, only what went through `set_pose` is followed.
    place[0, 3], offset[1], turned[:] = -2, 0.5, pose(-0.3, turn=50)
    yield render(scene)


@script
def fine_meshes(pyrender):
    """Like bodies and scans, these have such small faces that compute shaders draw them."""
    render, from_trimesh = shared(pyrender).render, pyrender.Mesh.from_trimesh
    by_vertex, by_face, textured = (ring(sections=60) for _ in range(3))
    by_vertex.visual.vertex_colors = (127 * (1 + by_vertex.vertex_normals)).astype(np.uint8)
    by_face.visual.face_colors = (127 * (1 - by_face.face_normals)).astype(np.uint8)
    image = Image.fromarray(texels(7)).resize((256, 256), Image.Resampling.NEAREST)
    textured.visual = trimesh.visual.TextureVisuals(textured.vertices[:, :2], image=image)
    scene = studio(pyrender, from_trimesh(by_vertex), bg_color=[0.2, 0.3, 0.4, 0.0])
    yield render(scene, pyrender.RenderFlags.RGBA)
    yield render(scene, pyrender.RenderFlags.FLAT)
    yield render(studio(pyrender, from_trimesh(by_face, smooth=False)))
    yield render(studio(pyrender, from_trimesh(textured)))
    metal = plastic(pyrender, (0.9, 0.6, 0.2), metallicFactor=0.8, roughnessFactor=0.3)
    pair = from_trimesh(ring(sections=60), metal, poses=[pose(-0.5), pose(0.6, 0, -0.3, 70)])
    scene = studio(pyrender, pair, from_trimesh(by_vertex), eye=(0.5, 1, 3.5))
    scene.add(pyrender.PointLight(intensity=8), pose=pose(-2, 1, 2))
    scene.add(pyrender.SpotLight(intensity=20, outerConeAngle=0.3), pose=looking_from(0.1, 1, 3))
    yield render(scene)


# This one comes last, since deleting one of pyrender's renderers breaks all others.
@script
def long_lens_overlay(pyrender):
    renderer = pyrender.OffscreenRenderer(viewport_width=0, viewport_height=0, point_size=1.0)
    renderer.viewport_width, renderer.viewport_height = 224, 224.0
    scene = pyrender.Scene(bg_color=[1.0, 1.0, 1.0, 0.0], ambient_light=(0.3, 0.3, 0.3))
    scene.add(pyrender.Mesh.from_trimesh(ring(), plastic(pyrender, (0.65, 0.74, 0.86))), "mesh")
    camera = pyrender.IntrinsicsCamera(fx=5000, fy=5000, cx=100, cy=120, zfar=1e12)
    scene.add_node(pyrender.Node(camera=camera, matrix=pose(0.1, -0.1, 48)))
    for turn in 0, 120, 240:
        matrix = pose(turn=turn, axis=(0, 0, 1)) @ pose(turn=30)
        scene.add_node(pyrender.Node(light=pyrender.DirectionalLight(np.ones(3)), matrix=matrix))
    yield renderer.render(scene, flags=pyrender.RenderFlags.RGBA)
    renderer.viewport_width, renderer.viewport_height = 200, 240
    yield renderer.render(scene)
    renderer.delete()


def facts(pyrender):
    """What scripts read back from the objects, as numbers."""
    scene = studio(pyrender, bg_color=[10, 20, 30], ambient_light=0.25)
    mesh = pyrender.Mesh.from_trimesh([ring(), ball(0.3)], poses=[pose(1), pose(0, 2)])
    parent = scene.add(mesh, pose=pose(1, 2, 3, 40, (1, 1, 0)) @ np.diag([1, 2, 3, 1]))
    child = pyrender.Node(mesh=mesh, rotation=[0, 0.6, 0, 0.8], translation=[0, 0, 1])
    scene.add_node(child, parent)
    material = mesh.primitives[0].material
    cameras = [
        pyrender.PerspectiveCamera(1.0),
        pyrender.PerspectiveCamera(1.0, 0.1, 50, 2.0),
        pyrender.OrthographicCamera(2.0, 3.0),
        pyrender.IntrinsicsCamera(500, 510, 300, 250),
    ]
    mirrors = [np.diag([*signs, 1.0]) for signs in ((-1, 1, 1), (1, -1, 1), (1, 1, -1))]
    flags = [(k, v) for k, v in vars(pyrender.RenderFlags).items() if k.isupper()]
    flags += [(k, v) for k, v in vars(pyrender.GLTF).items() if k.isupper()]
    flags += [(k, v) for k, v in vars(pyrender.TextAlign).items() if k.isupper()]
    return dict(flags) | {
        "colours": [*scene.bg_color, *scene.ambient_light, *material.baseColorFactor],
        "material": [material.metallicFactor, material.roughnessFactor, material.alphaCutoff],
        "parts": [*parent.translation, *parent.rotation, *parent.scale],
        "poses": [scene.get_pose(child), child.matrix],
        "mirrors": [pyrender.Node(matrix=mirror).matrix for mirror in mirrors],
        "bounds": [*scene.bounds, *mesh.bounds, scene.centroid, scene.extents],
        "scale": [scene.scale, mesh.scale, mesh.primitives[1].scale],
        "projections": [camera.get_projection_matrix(640, 480) for camera in cameras],
        "counts": [
            len(scene.get_nodes(obj=mesh)),
            *map(len, (scene.nodes, scene.meshes, scene.lights, scene.point_light_nodes)),
        ],
    }


if __name__ == "__main__":
    os.environ["PYOPENGL_PLATFORM"] = "egl"
    np.infty = np.inf  # pyrender predates NumPy 2.
    import pyrender

    results = {"facts": facts(pyrender)}
    results |= {name: list(run(pyrender)) for name, run in SCRIPTS.items()}
    with open(sys.argv[1], "wb") as file:
        pickle.dump(results, file)
