"""Small scenes that between them use every feature of materials, nodes and cameras.

They avoid symmetry, which would hide a wrong sign or order. The most general come first, since the
first scene that changes ends a fault's trial.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import trimesh

import gpuview as gv
from gpuview.pipeline.rig import Channel, Deformable, Deformer, Rig, RigNode, Skin
from gpuview.scene.animation import Animator
from gpuview.scene.scene import set_animator
from gpuview.transforms import reflect, rotate, scale, translate

SIZE = 80, 60


class Shot(NamedTuple):
    scene: gv.Scene
    camera: gv.Camera | list[gv.Viewport] | None
    # The scene is rendered before each of these, so that the last picture comes from warm caches.
    edits: Sequence[Callable[[], object]] = ()
    samples: int = 1
    # Lines and points are drawn as quads, as on a driver whose own cannot be trusted.
    as_quads: bool = False
    # Colour, depths and IDs are rendered separately.
    outputs_apart: bool = False
    # The picture is a stack of `camera` and these.
    stacked_with: Sequence[gv.Camera] = ()


SCENES: dict[str, Callable[[], Shot]] = {}


def shot(make: Callable[[], Shot]) -> Callable[[], Shot]:
    SCENES[make.__name__] = make
    return make


def above() -> gv.Camera:
    return gv.Camera.perspective(40, 1, 12).look_at((1.5, 2, 4), (0.1, 0.2, -0.1), (0.1, 1, 0))


def in_front() -> gv.Camera:
    return gv.Camera.perspective(35, 2, 9).look_at((0.3, 0.2, 5), (0.02, 0.01, 0))


def card(face_count: int = 2, **attributes: Any) -> gv.Mesh:
    """A crooked quadrilateral that faces +z, or the first of its two triangles."""
    corners = [(-1, -1, 0), (1, -0.9, 0), (0.9, 1, 0), (-1, 0.8, 0)]
    attributes.setdefault("uvs", [(-0.3, -0.2), (1.4, -0.1), (1.3, 1.5), (-0.2, 1.2)])
    return gv.Mesh(corners, [(0, 1, 2), (0, 2, 3)][:face_count], **attributes)


def box() -> gv.Mesh:
    """A tapered block without normals, away from its origin."""
    corners = [(x, y, z) for x in (-0.3, 0.5) for y in (-0.2, 0.4) for z in (-0.4, 0.3)]
    corners[7] = (0.7, 0.7, 0.5)
    faces = [(0, 1, 3), (0, 3, 2), (4, 6, 7), (4, 7, 5), (0, 4, 5), (0, 5, 1)]
    faces += [(2, 3, 7), (2, 7, 6), (0, 2, 6), (0, 6, 4), (1, 5, 7), (1, 7, 3)]
    return gv.Mesh(corners, faces)


def sheet(side: int, **attributes: Any) -> gv.Mesh:
    """A wavy square of `side` by `side` vertices that faces +z."""
    columns, rows = np.meshgrid(np.linspace(-1, 1, side), np.linspace(-1, 1, side))
    heights = 0.35 * np.sin(4 * columns + 2 * rows)
    vertices = 0.6 * np.column_stack([columns.ravel(), rows.ravel(), heights.ravel()])
    first = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1, 1)
    faces = np.add(first, [(0, 1, side + 1), (0, side + 1, side)]).reshape(-1, 3)
    normals = np.add(vertices, (0, 0, 0.5))
    return gv.Mesh(vertices, faces, normals, uvs=vertices[:, :2] + 0.4, **attributes)


def colors(count: int, channels: int = 3) -> Any:
    return np.random.default_rng(count).uniform(0.1, 0.95, (count, channels))


def texels(width: int = 4, height: int = 3, channels: int = 4) -> Any:
    return (255 * colors(width * height, channels)).astype(np.uint8).reshape(height, width, -1)


def add_in_grid(
    scene: gv.Scene, items: Iterable[tuple[gv.Mesh, gv.Material]], columns: int, turn: float = 20
) -> gv.Scene:
    """Fills the view of `in_front`."""
    items = list(items)
    rows = -(-len(items) // columns)
    width, height = 4 / columns, 3 / rows
    for index, (mesh, material) in enumerate(items):
        row, column = divmod(index, columns)
        centre = ((column + 0.5) * width - 2, (row + 0.5) * height - 1.5, 0)
        size = scale((0.46 * width, 0.46 * height, 0.46 * height))
        scene.add(mesh, translate(centre) @ size @ rotate(turn, (1, 2, 0.3)), material)
    return scene


def still_life(**settings: Any) -> gv.Scene:
    scene = gv.Scene(**settings)
    scene.add(box(), translate((-0.6, 0.1, 0.2)) @ scale(1.5), gv.Material((1, 0.5, 0.2)))
    scene.add(box(), translate((0.8, 0.2, -0.4)) @ rotate(50, (1, 2, 3)), gv.Material("teal"))
    return scene


def in_viewports(cameras: Sequence[gv.Camera], columns: int) -> list[gv.Viewport]:
    width, height = SIZE[0] // columns, SIZE[1] // -(-len(cameras) // columns)
    return [
        gv.Viewport(camera, index % columns * width, index // columns * height, width, height)
        for index, camera in enumerate(cameras)
    ]


@shot
def hierarchy() -> Shot:
    scene = gv.Scene(lights=[gv.Light.directional((-1, -2, -1.5), (1, 0.9, 0.8))])
    top = scene.add(transform=translate((0.2, -0.3, 0)) @ rotate(25, (0.2, 1, 0.1)))
    arms = scene.add(box(), translate([(-1, 0, 0), (0.9, 0.2, 0)]) @ rotate(20, "z"), parent=top)
    fingers = translate([(0, 0.9, 0), (0.3, 0.2, 0.9), (0, -0.6, 0)]) @ scale((0.9, 0.5, 0.7))
    scene.add(box(), fingers, gv.Material("coral", cull="back"), id=70_000, parent=arms)
    mirror = translate((0, 1, -0.5)) @ reflect((1, 0.2, 0, 0.1))
    scene.add(box(), mirror, gv.Material("#40c080", cull="back"), parent=top)
    hidden = scene.add(transform=translate((0, 0, 1.5)))
    scene.add(box(), parent=hidden)
    hidden.visible, arms.pickable = False, False
    return Shot(scene, above())


@shot
def lights() -> Shot:
    point = gv.Light.point((-2, 1, 2), (0.9, 0.3, 0.2), attenuation=(0.5, 0.2, 0.1), ambient=0.2)
    spot = gv.Light.spot((1, 1.5, 3), (-0.2, -0.5, -1), (0.2, 0.9, 0.3), cutoff=28, exponent=9)
    carried = gv.Light.directional((1, -0.4, -1), (0.1, 0.2, 0.7), follows_camera=True)
    lamp = gv.Light.point((1, -1, -2), 0.3, specular=(1, 0, 1), follows_camera=True)
    scene = gv.Scene(lights=[point, spot, carried, lamp], ambient=(0.2, 0.1, 0.3))
    scene.local_viewer = True
    ball = gv.shapes.sphere(1, 10, 6)
    shiny = gv.Material((0.8, 0.7, 0.9), specular=0.7, shininess=6, emission=(0.1, 0, 0.2))
    fixed = gv.Material(0.5, ambient=(1, 0, 0), diffuse=(0.3, 1, 1), specular="color")
    back = gv.Material("gold", emission=(0, 0.2, 0.4), specular=0.4, shininess=3)
    materials = [shiny, fixed, replace(shiny, normalize=False), replace(shiny, shading="flat")]
    materials += [gv.Material("red", cull="front", back=back)]
    materials += [gv.Material(cull="front", two_sided=False)]
    return Shot(add_in_grid(scene, [(ball, each) for each in materials], 3), in_front())


@shot
def attached_and_mirrored() -> Shot:
    scene = still_life(lights=[gv.Light.point((1, 3, 2))], clip_planes=[(0.2, -1, 0.1, 0.7)])
    scene.add(box(), translate((0, -0.6, 0.8)), gv.Material(cull="back"))
    crane = scene.add(transform=rotate(25, "y") @ translate((0.3, 0.5, 1)))
    head = scene.add(transform=translate((0, 0.6, 2)) @ rotate(-15, (1, 0.1, 0.2)), parent=crane)
    carried = gv.Camera.perspective(50, 0.5, 20).look_at((0.2, 0.1, 0.5), (0, 0, -2))
    wall = (0.1, 0.05, 1, 0.6)
    cameras = [carried.attached_to(head), above().mirrored(wall)]
    cameras += [carried.attached_to(head).mirrored(wall)]
    viewports = in_viewports(cameras, 2)
    inset = gv.Viewport(above(), 33, 25, 44, 31, depth_range=(0.2, 0.7), background="navy")
    return Shot(scene, [*viewports, inset])


@shot
def transparency() -> Shot:
    scene = still_life(background=(0.1, 0.2, 0.3, 0.5))
    for index, color in enumerate([(1, 0, 0, 0.6), (0, 1, 0, 0.4), (0, 0, 1, 0.7)]):
        place = translate((0.5 * index - 0.6, 0.2 * index, (1.3, 0.6, 1)[index])) @ scale(0.7)
        scene.add(card(), place, gv.Material(color, lit=index == 1, depth_write=index != 0))
    shell = box()
    stained = gv.Mesh(shell.vertices, shell.faces, colors=colors(8, 4))
    scene.add(stained, translate([(0.9, -0.7, 1.5), (0.6, -0.5, 0.4)]) @ rotate(140, "y"))
    veil = gv.Material(lit=False, texture=gv.Texture(texels(), filter="nearest"))
    scene.add(card(), translate((-1, -0.7, 1.6)) @ scale(0.5), veil)
    return Shot(scene, in_front())


@shot
def textures() -> Shot:
    skew = [(0.9, 0.3, 0.1), (-0.2, 1.1, 0.2), (0.1, 0.2, 1)]
    settings: list[dict[str, Any]] = [
        {},
        {"filter": "nearest", "wrap": "clamp", "mode": "replace"},
        {"wrap": ("mirror", "repeat"), "mode": "decal", "mipmap": None},
        {"wrap": "border", "border_color": (1, 0, 1, 1), "mode": "blend", "blend_color": "lime"},
        {"mode": "add", "transform": skew, "min_filter": "nearest", "mipmap": "nearest"},
    ]
    images = [gv.Texture(texels(), **each) for each in settings]
    # Fine stripes over coarse patches, so that the smaller levels differ from the first.
    patches = texels(3, 2, 3).repeat(32, axis=0).repeat(21, axis=1)
    patches[::2] //= 4
    images += [gv.Texture(patches), gv.Texture(patches, filter="nearest", mipmap="nearest")]
    materials = [gv.Material((0.7, 0.5, 0.6, 0.9), lit=False, texture=each) for each in images]
    materials += [gv.Material(texture=images[0], alpha_test=("greater", 0.5))]
    materials += [gv.Material(texture=gv.Texture(texels(channels=1)[..., 0]), blend="opaque")]
    return Shot(add_in_grid(gv.Scene(), [(card(), each) for each in materials], 3), in_front())


@shot
def cut_outs() -> Shot:
    """Textures whose alpha is only 0 or 255, magnified and minified."""
    coarse = texels()
    coarse[..., 3] = np.where(np.indices(coarse.shape[:2]).sum(axis=0) % 3 == 0, 255, 0)
    images = [gv.Texture(coarse), gv.Texture(np.tile(coarse, (12, 12, 1)))]
    tints = [(1, 1, 1, 1), (1, 0.8, 0.6, 0.3)]
    materials = [gv.Material(tint, lit=False, texture=each) for tint in tints for each in images]
    return Shot(add_in_grid(gv.Scene(), [(card(), each) for each in materials], 2), in_front())


@shot
def shadow_maps() -> Shot:
    """A sun and a spot on a large floor. The card has holes, and the block is too faint to cast."""
    sun = gv.Light.directional((0.7, -1, 0.4), 0.6, shadows=True)
    spot = gv.Light.spot((0.5, 1, 0), (-0.1, -0.2, -1), 0.5, follows_camera=True, shadows=True)
    scene = still_life(lights=[sun, gv.Light.point((0, 3, 3), 0.1), spot], ambient=0.1)
    scene.clip_planes.append((-1, -0.3, 0.1, 1.2))
    scene.add(gv.shapes.plane(40, 50), translate((0, -0.5, 0)), gv.Material(specular=0.3))
    image = texels(3, 2, 4)
    image[..., 3] = [(0, 255, 255), (255, 255, 0)]
    holey = gv.Material(texture=gv.Texture(image, filter="nearest"), alpha_test=("greater", 0.5))
    scene.add(card(), translate((-0.9, 0.6, 0.9)) @ rotate(-70, "x") @ scale(0.5), holey)
    scene.add(box(), translate((0.3, 0, 1.2)), gv.Material((1, 1, 1, 0.3)))
    moved = scene.nodes[0]
    return Shot(scene, above(), [lambda: setattr(moved, "transform", translate((-0.5, 0, -0.8)))])


@shot
def shadows() -> Shot:
    sun, lamp = gv.Light.directional((0.5, -1, -0.3)), gv.Light.point((-1, 2, 4))
    floor = gv.Shadow(sun, (0, 1, 0, 0.5), surfaces_only=True)
    wall = gv.Shadow(lamp, (0.2, 0.1, 1, 1.3), (0.9, 0.1, 0.1, 0.6))
    scene = still_life(background=0.8, lights=[sun], shadows=[floor, wall])
    ground = translate((0, -0.5, 0)) @ rotate(-90, "x") @ scale(1.3)
    scene.add(card(), ground, gv.Material(casts_shadow=False))
    wire = gv.Mesh.lines([(-1.5, 0.9, 0), (1, 1.2, 0.5)], [(0, 1)])
    scene.add(wire, material=gv.Material("blue", line_width=3))
    return Shot(scene, above())


# The first scene that changes decides, so this comes before others that draw lines as quads.
@shot
def quads() -> Shot:
    """Lines, points and outlines, some of them cut by the view's sides and by a clip plane."""
    painted = gv.Mesh(box().vertices * 2, box().faces, colors=colors(8))
    zigzag = [(-1.9, -0.8, 0), (0.3, -0.5, 0.4), (0.6, 1.2, -0.5), (-0.7, 0.1, 0.9)]
    line = gv.Mesh.from_primitive("line_strip", zigzag, colors=colors(4))
    plain = gv.Material(lit=False, line_width=3, point_size=5)
    items = [
        (line, plain),
        (painted, replace(plain, polygon_mode="line", cull="back", polygon_offset=(9, 0))),
        (painted, replace(plain, polygon_mode="point", cull="front")),
        (line, replace(plain, shading="flat")),
    ]
    scene = add_in_grid(gv.Scene(clip_planes=[(-0.2, -1, 0, 1.2)]), items, 2)
    return Shot(scene, in_front(), as_quads=True)


def mapped_card(face_count: int = 2) -> gv.Mesh:
    normals = [(-0.6, -0.3, 1), (0.9, -0.4, 1), (0.5, 0.8, 1), (-0.7, 0.3, 1)]
    return card(face_count, normals=normals, colors=colors(4), second_uvs=colors(4, 2))


@shot
def pixel_lighting() -> Shot:
    spot = gv.Light.spot((1, 1.5, 3), (-0.2, -0.5, -1), cutoff=30, exponent=3)
    glow = gv.Texture(texels(channels=3), uv_set=1, transform=np.diag([0.8, 1.5, 1]))
    back = gv.Material("gold", emission=(0, 0.2, 0.6))
    shiny = gv.Material(lighting="pixel", specular=0.7, shininess=6, back=back)
    glowing = replace(shiny, emission=(0.7, 0.4, 0.2), emissive_map=glow, texture=glow)
    materials = [shiny, replace(shiny, normalize=False), replace(shiny, shading="flat"), glowing]
    materials += [replace(glowing, lighting="vertex")]
    items = [(mapped_card(), each) for each in materials]
    # One face alone: two would draw their common edge twice, and rounding would decide the tie.
    items += [(mapped_card(face_count=1), replace(glowing, polygon_mode="line", line_width=3))]
    scene = add_in_grid(gv.Scene(lights=[spot]), items, 3)
    for mesh, material in (items[3], items[-1]):
        turned = translate((-0.6, 0, 1)) @ rotate(160, "y") @ scale(0.3 + material.line_width / 9)
        scene.add(mesh, turned, material)
    return Shot(scene, in_front(), as_quads=True)


@shot
def physical_lighting() -> Shot:
    fading = {"attenuation": (0, 0.1, 1), "range": 6, "intensity": 40, "ambient": 0.9}
    spot = gv.Light.spot((1, 1.5, 3), (-0.3, -0.5, -1), cutoff=35, inner_cutoff=12, **fading)
    grazing = gv.Light.directional((1, -0.2, 0.5), (0.6, 0.7, 0.9), intensity=6)
    maps = [
        gv.Texture(texels(width, 3, 3), uv_set=width % 2, transform=np.diag([width / 3, 0.7, 1]))
        for width in range(2, 7)
    ]
    plain = gv.Material((0.9, 0.7, 0.5), lighting="physical", back=gv.Material("teal"))
    mapped = replace(
        plain,
        texture=maps[0],
        metallic=0.8,
        roughness=0.9,
        metallic_roughness_map=maps[1],
        normal_map=maps[2],
        normal_scale=0.6,
        occlusion_map=maps[3],
        occlusion_strength=0.7,
        emission=(0.3, 0.5, 0.2),
        emission_strength=1.5,
        emissive_map=maps[4],
    )
    ball = gv.shapes.sphere(1, 10, 6)
    items = [(ball, replace(plain, metallic=1, roughness=0.3)), (mapped_card(), mapped)]
    items += [
        (ball, replace(plain, diffuse=0.03, roughness=0)),
        (ball, replace(plain, cull="front")),
    ]
    return Shot(add_in_grid(gv.Scene(lights=[spot, grazing], ambient=0.4), items, 2), in_front())


@shot
def pyrender_lighting() -> Shot:
    made = physical_lighting()
    for node in made.scene.nodes:
        node.material = replace(node.material, lighting="pyrender")
    return made


@shot
def lenses() -> Shot:
    window = (-1.4, 1.7, -0.9, 1.3, 1.5, 9)
    matrix = [(1.9, 0.2, 0.1, 0), (0, 2.4, -0.1, 0), (0, 0, -1.3, -2.3), (0, 0, -1, 0)]
    intrinsics = [(50, 4, 11), (0, 44, 8), (0, 0, 1)]
    cameras = [
        gv.Camera.perspective(30, 1, 9, aspect=1.6),
        gv.Camera.from_lens(55, near=1, far=9),
        gv.Camera.frustum(-0.4, 0.6, -0.3, 0.45, 1.5, 9),
        gv.Camera.orthographic(*window),
        gv.Camera.oblique(-3, 0, -2.5, 0, 1.5, 9, "cabinet"),
        gv.Camera.oblique(-2.5, 0.5, -0.3, 2, 1.5, 9, (75, 100)),
        gv.Camera.from_intrinsics(intrinsics, (26, 20), 1, 9),
        gv.Camera.from_matrix(matrix),
        gv.Camera.perspective(45, 1, 9).tile(20, 12, 45, 30, SIZE),
    ]
    placed = [camera.look_at((1, 1.5, 4), (0, 0.2, 0)) for camera in cameras]
    return Shot(still_life(), in_viewports(placed, 3))


@shot
def placings() -> Shot:
    camera = gv.Camera.perspective(35, 1, 12)
    cameras = [
        camera.with_pose(rotate(30, (0.3, 1, 0)) @ translate((0.2, 0.1, 4))),
        camera.with_view_plane((1, 1, 4), (0.3, 0.2, 1), (0.2, 1, 0)),
        camera.with_angles((1, 1.2, 4), 15, -12, 20),
        camera.orbit(35, 25, 4, (0.1, 0.2, 0)),
        camera.with_extrinsics((0.1, 0.97, 0.1, 0.2), (0.2, 0.1, 4)),
        gv.Camera.through_screen((1, 1, 4), (-1.5, -1, 0.5), (1.5, -1, 0), (-1.5, 1.2, 0.5), 1, 9),
        *above().stereo_pair(1.5, 3),
        gv.controls.fly(above(), 0.5, 0.3, 0.2, yaw=5, pitch=-4, roll=20),
    ]
    return Shot(still_life(), in_viewports(cameras, 3))


@shot
def fitted_views() -> Shot:
    scene = still_life()
    cameras = [above().fit(scene), gv.views.turntable(scene, (26, 30), 3)[1]]
    cameras += [gv.views.named(name, scene, (26, 30)) for name in ("isometric", "two-point")]
    cameras += [gv.controls.trackball(above(), (20, 20), (50, 30), SIZE, (0, 0, 0))]
    cameras += [gv.controls.walk(above(), 0.5, 0.3, yaw=5, pitch=-4)]
    return Shot(scene, in_viewports(cameras, 3))


@shot
def blend_factors() -> Shot:
    names = ["src_color", "src_alpha", "dst_color", "dst_alpha"]
    factors = ["zero", "one", *names, *(f"one_minus_{name}" for name in names)]
    pairs = zip(factors, factors[3:] + factors[:3], strict=True)
    paint = gv.Material((0.9, 0.35, 0.6, 0.2), lit=False)
    materials = [replace(paint, blend=pair) for pair in pairs]
    materials += [replace(paint, blend="alpha"), replace(paint, blend="opaque")]
    scene = gv.Scene(background=(0.2, 0.7, 0.45, 0.65))
    return Shot(add_in_grid(scene, [(card(), each) for each in materials], 4), in_front())


@shot
def comparisons() -> Shot:
    tests = ["never", "less", "equal", "lequal", "greater", "notequal", "gequal", "always"]
    # Three bands of alpha: below, at and above the threshold.
    bands = np.array([[(255, 200, 0, alpha) for alpha in (50, 102, 200)]], np.uint8)
    image = gv.Texture(bands, filter="nearest", mipmap=None)
    materials = [gv.Material(lit=False, texture=image, alpha_test=(test, 0.4)) for test in tests]
    materials += [gv.Material("red", lit=False, depth_test=test, layer=1) for test in tests]
    scene = add_in_grid(gv.Scene(), [(card(), each) for each in materials], 4, turn=35)
    scene.add(card(), translate((0, 0.9, 0)) @ scale((2.2, 0.9, 1)), gv.Material("gray"))
    return Shot(scene, in_front())


@shot
def exact_ties() -> Shot:
    """The same faces are drawn twice."""
    tests = ["less", "lequal", "greater", "gequal"]
    scene = add_in_grid(gv.Scene(), [(card(), gv.Material("gray"))] * len(tests), 2)
    return Shot(
        add_in_grid(scene, [(card(), gv.Material(depth_test=each, layer=1)) for each in tests], 2),
        in_front(),
    )


@shot
def raster_state() -> Shot:
    plain = gv.Material("orange", lit=False)
    materials = [
        replace(plain, polygon_mode="line", line_width=2),
        replace(plain, polygon_mode="point", point_size=3),
        replace(plain, scissor=(58, 33, 12, 15)),
        replace(plain, color_write=(True, False, True, False)),
        replace(plain, color_write=False),
        replace(plain, polygon_offset=(3, 600_000)),
    ]
    scene = gv.Scene(background=(0.1, 0.2, 0.9), fog=gv.Fog((0.2, 0.9, 0.5), start=4, end=6.5))
    add_in_grid(scene, [(card(), each) for each in materials], 3)
    overlay = gv.Material("white", depth_test="always", layer=2)
    scene.add(card(), translate((0.5, 0.3, -1)) @ scale(0.4), overlay)
    return Shot(scene, in_front())


@shot
def primitives() -> Shot:
    ring = [(np.cos(a), np.sin(a), 0.2 * np.sin(2 * a)) for a in np.arange(6) + 0.2]
    strip = [(x / 1.5 - 1, y + x / 9, 0) for x in range(4) for y in (0.6, -0.8)]
    modes = ["points", "lines", "line_strip", "line_loop", "triangles", "triangle_fan", "polygon"]
    meshes = [gv.Mesh.from_primitive(mode, ring, colors=colors(6)) for mode in modes]
    for mode in ("triangle_strip", "quad_strip"):
        meshes.append(gv.Mesh.from_primitive(mode, strip, colors=colors(8)))
    meshes.append(gv.Mesh.from_primitive("quads", ring[:4], colors=colors(4)))
    dart = [(-1, -1, 0), (0, -0.2, 0), (1, -1, 0), (0.1, 1, 0)]
    meshes += [gv.Mesh.from_polygons(dart, [(0, 1, 2, 3)]), gv.Mesh.points(ring, normals=ring)]
    material = gv.Material(point_size=3, line_width=2, shading="flat", cull="back")
    scene = gv.Scene(fog=gv.Fog("white", "exp", density=0.1))
    return Shot(add_in_grid(scene, [(mesh, material) for mesh in meshes], 4), in_front())


@shot
def shapes() -> Shot:
    made = [gv.shapes.cube((1.5, 1, 1.2)), gv.shapes.plane(2, 2), gv.shapes.cylinder(0.7, 1.5, 9)]
    made += [gv.shapes.cone(0.9, 1.6, 9), gv.shapes.disk(slices=9), gv.shapes.torus(0.7, 0.3, 9, 6)]
    material = gv.Material(texture=gv.Texture(texels(channels=3)))
    items = [(mesh, material) for mesh in [*made, gv.shapes.teapot(detail=3)]]
    items += [(mesh, gv.Material()) for mesh in (gv.shapes.axes(), gv.shapes.grid())]
    scene = gv.Scene(fog=gv.Fog("black", "exp2", density=0.12))
    return Shot(add_in_grid(scene, items, 3, turn=50), in_front())


@shot
def far_off() -> Shot:
    offset = np.array([3e6, -2e6, 5e6])
    ball, scene = gv.shapes.sphere(0.8, 12, 7), gv.Scene()
    scene.lights.append(gv.Light.point(np.add(offset, (2, 3, 3))))
    scene.clip_planes.append((-1, 0, 0, offset[0] + 1.2))
    scene.add(gv.Mesh(ball.vertices + offset, ball.faces), translate((-0.6, 0, 0)))
    scene.add(box(), translate(np.add(offset, (0.9, 0, 0))))
    return Shot(scene, above().look_at(np.add(offset, (1, 1, 3.5)), offset))


@shot
def edited() -> Shot:
    """Small meshes are merged, some lie outside the view, and each kind of edit is made."""
    scene = gv.Scene()
    group = scene.add(transform=rotate(15, "z"))
    places = [(x, y, 0) for x in (-9, -1.2, 0, 1.2, 2.2) for y in (-0.7, 0.6)]
    nodes = [
        scene.add(box(), translate(place), gv.Material(color), parent=group)
        for place, color in zip(places, colors(10), strict=True)
    ]

    def restructure() -> None:
        scene.remove(nodes[2])
        nodes[3].parent, nodes[4].mesh = None, card()

    def move() -> None:
        group.transform = translate((0.1, 0.2, 0)) @ rotate(-10, "z")
        scene.set_transforms(nodes[:2], translate([(-1.5, -0.8, 0.3), (0.4, 0, 1)]))
        nodes[5].visible = False
        nodes[6].material = gv.Material("red")

    return Shot(scene, in_front(), [restructure, move])


@shot
def from_trimesh() -> Shot:
    shell, scene = box(), gv.Scene()
    painted = (255 * colors(8)).astype(np.uint8)
    scene.add(trimesh.Trimesh(shell.vertices, shell.faces, vertex_colors=painted))
    cloud = trimesh.PointCloud(shell.vertices, colors=painted)
    scene.add(cloud, translate((0.9, 0, 0)), gv.Material(point_size=3))
    return Shot(scene, None)


@shot
def wide_lines() -> Shot:
    """Wider than llvmpipe can draw, so that they become quads."""
    scene = gv.Scene(clip_planes=[(1, 0.2, 0, 1.2)])
    line = gv.Mesh.lines([(-2, -6.9, 0), (1.3, -7.4, 0.5)], [(0, 1)], colors=colors(2))
    scene.add(line, translate((0, 7, 0)), gv.Material(line_width=300))
    return Shot(scene, in_front())


@shot
def rectangular_lines() -> Shot:
    """Wide diagonals, on which the two shapes of a line differ most."""
    scene, zigzag = gv.Scene(), [(-1.5, -1, 0), (-0.1, 0.6, 0.3), (1.2, -0.5, -0.4)]
    line = gv.Mesh.from_primitive("line_strip", zigzag, colors=colors(3))
    scene.add(line, material=gv.Material(line_width=12, line_shape="rectangle"))
    return Shot(scene, in_front())


@shot
def deformed() -> Shot:
    """Meshes with new vertices, in a crowd that leaves most of the image empty."""
    scene, first = gv.Scene(background="navy"), gv.Mesh(box().vertices, box().faces)
    node = scene.add(first, translate((0.7, 0.3, 0)))
    places = [(x / 7 - 1.3, y / 9 - 0.9, x / 20) for x in range(10) for y in range(7)]
    scene.add(card(), translate(places) @ scale(0.06), gv.Material("gold"))

    def bend() -> None:
        node.mesh = first.with_vertices(first.vertices * (1.5, 0.7, 1), colors=colors(8))

    def twist() -> None:
        node.mesh = node.mesh.with_vertices(first.vertices @ rotate(50, (1, 2, 0))[:3, :3] * 1.4)

    return Shot(scene, in_front(), [bend, twist])


def fine_meshes() -> gv.Scene:
    """For the compute rasteriser: over 1,000 small opaque triangles, of which no plane cuts any."""
    scene = gv.Scene(background=(0.1, 0.2, 0.3), clip_planes=[(0.1, -1, 0, 1.9)])
    # Instances of one mesh. The side of the view cuts one, and the clip plane removes another.
    places = translate([(-2, 0.7, 0), (-0.9, 0.8, -0.5), (0, 3, -4)]) @ rotate(40, (0.3, 1, 0))
    scene.add(sheet(12), places, gv.Material("coral", cull="back"))
    # Merged meshes, of which one is hidden.
    nodes = [
        scene.add(sheet(side, colors=colors(side * side)), translate(place) @ rotate(70, "y"))
        for side, place in [(9, (0.4, 0.6, 0.5)), (7, (1.4, 0.7, 0)), (8, (0, 0, 1))]
    ]
    nodes[2].visible = False
    return scene


@shot
def small_triangles() -> Shot:
    scene = fine_meshes()
    scene.lights.append(gv.Light.point((1, 2, 4)))
    two_faced = gv.Material("teal", shading="flat", back=gv.Material("gold"))
    mirrored = translate((0.9, -0.7, 0.3)) @ rotate(60, "y") @ scale((-1.3, 1, 1.5))
    scene.add(sheet(8), mirrored, two_faced)
    return Shot(scene, in_front())


@shot
def heavy() -> Shot:
    """Enough faces to be culled and tested for occlusion. The card leaves them to the driver."""
    scene = gv.Scene(clip_planes=[(-1, 0.2, 0, 1.4)])
    scene.add(card(), translate((-0.8, 0, 1.5)) @ scale(0.7), gv.Material("teal", layer=-1))
    places = translate([(-1.3, 0, -1), (0.1, 0.5, 0), (1.1, -0.5, 0)]) @ rotate(40, (0.3, 1, 0))
    scene.add(sheet(60), places, gv.Material(cull="back"))
    return Shot(scene, in_front())


@shot
def multisampled() -> Shot:
    scene = still_life(background=(0.1, 0.2, 0.3))
    line = gv.Mesh.lines([(-1.5, -0.9, 0), (1, -0.3, 1)], [(0, 1)], colors=colors(2))
    scene.add(line, material=gv.Material(line_width=4))
    return Shot(scene, above(), samples=4, as_quads=True)


@shot
def small_textured() -> Shot:
    patches = texels(3, 2, 3).repeat(32, axis=0).repeat(21, axis=1)
    patches[::2] //= 4
    skew = [(0.9, 0.3, 0.1), (-0.2, 1.1, 0.2), (0.1, 0.2, 1)]
    image = gv.Texture(patches, transform=skew)
    slanted = rotate(25, "z") @ rotate(-40, (1, 0.4, 0)) @ scale(1.8)
    scene = gv.Scene()
    scene.add(sheet(24), slanted, gv.Material(lit=False, texture=image))
    return Shot(scene, in_front())


@shot
def small_ties() -> Shot:
    scene, mesh = gv.Scene(), sheet(18)
    for color in ("red", "blue"):
        scene.add(mesh, scale(2), gv.Material(color))
    return Shot(scene, in_front())


@shot
def small_smoothed() -> Shot:
    """Sheets that cut each other, in a row of batches whose first has the most faces."""
    scene = fine_meshes()
    scene.lights.append(gv.Light.point((1, 2, 4)))
    material = gv.Material("gold", lighting="pixel", specular=0.5, layer=-1)
    scene.add(
        sheet(16, colors=colors(256)), translate((-0.2, 0.1, 0)) @ scale((2.6, 1.3, 1)), material
    )
    scene.add(sheet(9), translate((2, -1.2, 0.1)) @ rotate(30, (1, 1, 0)), gv.Material("teal"))
    return Shot(scene, in_front(), samples=4)


@shot
def small_physical() -> Shot:
    scene = gv.Scene(lights=[gv.Light.point((1, 2, 3), intensity=25)])
    image = gv.Texture(texels(3, 2, 3))
    metal = gv.Material("gold", lighting="physical", metallic=0.4, roughness=0.5, texture=image)
    scene.add(sheet(18, colors=colors(324)), translate((-0.8, 0, 0)) @ scale(1.6), metal)
    two_faced = gv.Material("teal", lighting="pixel", shading="flat", back=gv.Material("coral"))
    scene.add(sheet(16), translate((1, 0, 0)) @ rotate(70, "y") @ scale(1.6), two_faced)
    return Shot(scene, in_front())


@shot
def small_smoothed_in_parallel() -> Shot:
    scene = gv.Scene()
    for angle, color in (25, "red"), (-35, "blue"):
        scene.add(sheet(18), rotate(angle, (1, 2, 0)) @ scale(2), gv.Material(color))
    lens = gv.Camera.orthographic(-2, 2.4, -1.3, 2, -3, 4)
    return Shot(scene, lens.look_at((0.1, 0.1, 0.2), (0, 0, -2)), samples=4)


@shot
def small_smoothed_ties() -> Shot:
    return small_ties()._replace(samples=4)


@shot
def outputs_apart() -> Shot:
    return Shot(still_life(background="navy"), above(), outputs_apart=True)


@shot
def small_outputs_apart() -> Shot:
    return Shot(fine_meshes(), in_front(), outputs_apart=True)


@shot
def stacked() -> Shot:
    """The far plane of the second camera cuts triangles, which leaves that view to the driver."""
    short = gv.Camera.perspective(35, 2, 5).look_at((0.3, 0.2, 5), (0, 0, 0))
    parallel = gv.Camera.orthographic(-2, 2.4, -1.3, 2, 1, 12).look_at((1, 0.5, 6), (0, 0, 0))
    return Shot(fine_meshes(), in_front(), stacked_with=[short, parallel])


def _lens(focal: float, model: Any, *coefficients: float) -> gv.Camera:
    K = [[focal, 2, 37.3], [0, 1.1 * focal, 31.8], [0, 0, 1]]
    lens = gv.Camera.from_intrinsics(K, SIZE, 1.2, 5, distortion=coefficients, model=model)
    return lens.look_at((0.9, 1.1, 2), (0.1, 0.2, -0.1), (0.1, 1, 0))


def _on_a_floor(**settings: Any) -> gv.Scene:
    scene = gv.Scene(**settings)
    scene.add(gv.shapes.plane(30, 30), translate((0, -0.6, 0)))
    scene.add(box(), rotate(25, (1, 3, 0)) @ scale(0.7), gv.Material("orange"))
    # It overlaps the horizon, since a gap of under a pixel would come and go with the tiles.
    scene.add(card(), translate((-1.3, 0.35, -0.5)) @ scale(0.6), gv.Material("teal"))
    return scene


@shot
def rational_lens() -> Shot:
    camera = _lens(60, "opencv", 0.5, -0.3, 0.03, -0.02, 0.2, 0.8, -0.2, 0.1)
    return Shot(_on_a_floor(), camera, samples=4)


@shot
def wide_fisheye() -> Shot:
    sun = gv.Light.directional((0.4, -1, -0.5))
    scene = _on_a_floor(lights=[sun], shadows=[gv.Shadow(sun, (0, 1, 0, 0.6))])
    return Shot(scene, _lens(26, "fisheye", 0.06, -0.04, 0.03, -0.008))


@shot
def lens_in_viewports() -> Shot:
    scene, camera = _on_a_floor(), _lens(70, "opencv", -0.2, 0.05, 0.01, -0.02)
    ends = [(-1, 1, 0), (1.2, 0.7, 0.2)]
    scene.add(gv.Mesh.lines(ends, [(0, 1)]), material=gv.Material("red", line_width=3))
    scene.add(gv.Mesh.points(ends), material=gv.Material("lime", point_size=6))
    lower = gv.Viewport(camera, 6, 3, 68, 51, depth_range=(0.2, 0.7), background="navy")
    return Shot(scene, [lower, gv.Viewport(above(), 50, 35, 28, 22)])


def _posed(interpolation: str) -> Shot:
    """A morphed block on two joints, the second of which carries a card."""
    rng, block = np.random.default_rng(0), box()
    rest = gv.Mesh(1.6 * block.vertices, block.faces, block.vertices)

    def rig_node(parent: int | None) -> RigNode:
        turn, size = rng.normal((0, 0, 0, 1), 0.3), rng.uniform(0.7, 1.2, 3)
        return RigNode(parent, None, rng.uniform(-0.4, 0.4, 3), turn, size, np.array([0.2, 0.6]))

    def channel(index: int, name: str) -> Channel:
        value = getattr(nodes[index], name)
        shape = (3, 3, len(value)) if interpolation == "CUBICSPLINE" else (3, len(value))
        values = value + rng.normal(0, 0.25, shape)
        if name == "rotation" and interpolation == "LINEAR":
            values[2] *= -1  # The same rotation, by the longer arc.
        return Channel(index, name, interpolation, np.array([0.1, 0.4, 1.9]), values)

    nodes = rig_node(None), rig_node(0), rig_node(0)
    targets = (0, "translation"), (1, "rotation"), (1, "scale"), (2, "weights")
    offsets = rng.normal(0, 0.15, (2, 2, 8, 3))
    source = Deformable(rest, *offsets, rng.integers(2, size=(8, 4)), rng.dirichlet([1] * 4, 8))
    skin = Skin(np.array([1, 0]), np.array([translate((0.2, 0, 0.1)), rotate(20, (1, 2, 0))]))
    rig = Rig(nodes, (Deformer(2, source, skin),), {"sway": tuple(channel(*t) for t in targets)})
    scene = gv.Scene()
    hip = scene.add()
    knee, skinned = scene.add(parent=hip), scene.add(rest, parent=hip)
    scene.add(card(), translate((1, 0, -0.5)) @ scale(0.4), parent=knee)
    set_animator(scene, Animator(rig, {0: hip, 1: knee, 2: skinned}, [skinned]))
    return Shot(scene, above(), [lambda: scene.pose("sway", 0.2), lambda: scene.pose(0, 0.9)])


@shot
def linear_keyframes() -> Shot:
    return _posed("LINEAR")


@shot
def spline_keyframes() -> Shot:
    return _posed("CUBICSPLINE")


@shot
def stepped_keyframes() -> Shot:
    return _posed("STEP")
