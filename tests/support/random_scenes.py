"""Seeded random scenes that reach every part of the pipeline."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

import gpuview as gv
from gpuview.transforms import rotate, scale, translate

TERMS = "ambient", "diffuse", "specular", "emission"


class Viewpoint(NamedTuple):
    """A camera as plain numbers, so that an oracle can build its own matrices."""

    kind: str
    bounds: tuple
    eye: tuple
    target: tuple
    up: tuple

    def camera(self):
        return getattr(gv.Camera, self.kind)(*self.bounds).look_at(self.eye, self.target, self.up)


def pick(rng, *options):
    return options[rng.integers(len(options))]


def direction(rng):
    vector = rng.normal(size=3)
    return vector / np.linalg.norm(vector)


def viewpoint(rng):
    kind = pick(rng, "frustum", "frustum", "orthographic")
    near = rng.uniform(0.5, 3.2)
    sides = rng.uniform(1.2, 1.9, 4) * (-1, 1, -1, 1) * (near / 4.5 if kind == "frustum" else 1)
    eye, target = direction(rng) * rng.uniform(4, 5), rng.uniform(-0.2, 0.2, 3)
    return Viewpoint(kind, (*sides, near, rng.uniform(5.2, 20)), eye, target, direction(rng))


def transform(rng, mirror=True):
    factors = rng.uniform(0.7, 1.4, 3) * (pick(rng, 1, 1, 1, -1) if mirror else 1, 1, 1)
    turn = rotate(rng.uniform(0, 360), direction(rng))
    return translate(rng.uniform(-0.8, 0.8, 3)) @ turn @ scale(factors)


def mesh(rng):
    if rng.random() < 0.5:
        base = pick(rng, gv.shapes.cube(1.2), gv.shapes.sphere(0.8, 6, 4), gv.shapes.cone(1, 1, 5))
        vertices, faces, normals = base.vertices, base.faces, base.normals
    else:
        vertices, faces = rng.uniform(-1.4, 1.4, (12, 3)), np.arange(12).reshape(4, 3)
        normals = np.array([direction(rng) for _ in vertices])
    colors = rng.uniform(0.2, 1, (len(vertices), 3)) if rng.random() < 0.5 else None
    return gv.Mesh(vertices, faces, normals, colors, rng.uniform(-0.6, 1.6, (len(vertices), 2)))


def light(rng):
    color = rng.uniform(0.1, 0.6, 3)
    fields = {
        "specular": rng.uniform(0, 0.6, 3),
        "ambient": rng.uniform(0, 0.1, 3),
        "follows_camera": rng.random() < 0.2,
    }
    kind = pick(rng, "directional", "point", "spot")
    if kind == "directional":
        return gv.Light.directional(direction(rng), color, **fields)
    position = direction(rng) * rng.uniform(2, 5)
    fields["attenuation"] = rng.uniform((0.5, 0, 0), (1.2, 0.1, 0.03))
    if kind == "point":
        return gv.Light.point(position, color, **fields)
    cone = {"cutoff": rng.uniform(15, 80), "exponent": pick(rng, 0, rng.uniform(0, 12))}
    return gv.Light.spot(position, direction(rng) - position, color, **cone, **fields)


def texture(rng):
    wraps = "repeat", "clamp", "mirror", "border"
    size = pick(rng, 2, 4, 8, 32), pick(rng, 4, 8, 32), pick(rng, 3, 4)
    return gv.Texture(
        rng.integers(0, 256, size, np.uint8),
        filter=pick(rng, "nearest", "linear"),
        min_filter=pick(rng, None, None, "nearest", "linear"),
        mipmap=pick(rng, None, "nearest", "linear"),
        wrap=(pick(rng, *wraps), pick(rng, *wraps)),
        border_color=rng.random(4),
        mode=pick(rng, "modulate", "replace", "decal", "blend", "add"),
        blend_color=rng.random(4),
        transform=np.eye(3) + np.vstack([rng.uniform(-0.2, 0.2, (2, 3)), np.zeros(3)]),
    )


def side(rng):
    """Lighting terms that glColorMaterial can express too."""
    tracked = pick(
        rng, *[("ambient", "diffuse")] * 3, ("diffuse",), ("specular",), ("emission",), ()
    )
    brightest = {"ambient": 0.6, "diffuse": 1, "specular": 1, "emission": 0.2}
    terms = {n: "color" if n in tracked else rng.uniform(0, b, 3) for n, b in brightest.items()}
    # Never 0: Mesa then scales an attenuated light's ambient term by n.l, against the spec.
    return {"color": rng.uniform(0.2, 1, 3), "shininess": pick(rng, 1, rng.uniform(1, 60)), **terms}


def material(rng, **overrides):
    fields = {
        **side(rng),
        "lit": rng.random() < 0.85,
        "cull": pick(rng, None, None, "back", "front"),
        "two_sided": rng.random() < 0.6,
        "normalize": rng.random() < 0.7,
        "shading": pick(rng, "smooth", "smooth", "flat"),
        "texture": texture(rng) if rng.random() < 0.5 else None,
        "blend": ("one", "zero") if rng.random() < 0.2 else "opaque",
    }
    if fields["lit"] and fields["two_sided"] and rng.random() < 0.3:
        tracked = {name: "color" for name in TERMS if isinstance(fields[name], str)}
        own = {name: rng.random(3) for name in ("ambient", "diffuse", "specular")} | tracked
        fields["back"] = gv.Material(fields["color"], shininess=rng.uniform(0, 60), **own)
    return gv.Material(**fields | overrides)


def fog(rng):
    numbers = {"start": rng.uniform(0, 4), "end": rng.uniform(5, 9), "density": rng.uniform(0, 0.3)}
    return gv.Fog(rng.random(3), pick(rng, "linear", "exp", "exp2"), **numbers)


def scene(rng, **material_overrides):
    planes = pick(rng, 0, 0, 1, 2, 6)
    made = gv.Scene(
        background=rng.random(3),
        lights=[light(rng) for _ in range(pick(rng, 1, 1, 2, 3, 8))],
        ambient=rng.uniform(0, 0.3, 3),
        local_viewer=rng.random() < 0.5,
        fog=fog(rng) if rng.random() < 0.5 else None,
        clip_planes=[(*direction(rng), rng.uniform(0.5, 1.3)) for _ in range(planes)],
    )
    for _ in range(3):
        placed = [transform(rng) for _ in range(2)] if rng.random() < 0.3 else transform(rng)
        made.add(mesh(rng), placed, material(rng, **material_overrides))
    return made


def cameras(rng):
    """One camera of every kind, by name, each facing the origin from about 4.5 away."""
    eye, up, size = direction(rng) * rng.uniform(4, 5), direction(rng), (64, 64)
    window = rng.uniform(1.4, 2, 4) * (-1, 1, -1, 1)
    K = [[rng.uniform(70, 90), rng.uniform(-9, 9), 30], [0, rng.uniform(70, 90), 35], [0, 0, 1]]
    lenses = {
        "perspective": gv.Camera.perspective(rng.uniform(35, 60), 1, 12),
        "lens": gv.Camera.from_lens(rng.uniform(30, 50), 36, 1, 12),
        "frustum": gv.Camera.frustum(*window / 4, 1, 12),
        "orthographic": gv.Camera.orthographic(*window, -1, 12),
        "intrinsics": gv.Camera.from_intrinsics(K, size, 1, 12),
    }
    found = {name: lens.look_at(eye, (0, 0, 0), up) for name, lens in lenses.items()}
    plain, pose = found["perspective"], found["perspective"].pose
    oblique = gv.Camera.oblique(*window, -6, 6, rng.uniform(50, 130, 2))
    screen = pose @ translate((0, 0, -4)) @ rotate(rng.uniform(-30, 30), direction(rng))
    corners = gv.transforms.transform_points(screen, [(-2, -2, 0), (2, -2, 0), (-2, 2, 0)])
    mirror = (*eye / np.linalg.norm(eye), 2.0)
    carrier = gv.Scene().add(transform=pose)
    return found | {
        "oblique": oblique.look_at(eye / 1e3, (0, 0, 0), up),
        "matrix": gv.Camera.from_matrix(lenses["frustum"].projection_matrix(size)).with_pose(pose),
        "screen": gv.Camera.through_screen(eye, *corners, 1, 12),
        "stereo": plain.stereo_pair(0.4, 4)[1],
        "mirror": plain.look_at(eye / 3, (0, 0, 0), up).mirrored(mirror),
        "tile": plain.tile(20, 10, 50, 60, (96, 80)),
        "attached": lenses["perspective"].attached_to(carrier),
    }


CAMERA_KINDS = list(cameras(np.random.default_rng(0)))


def hard_scene(rng):
    """A scene and cameras with lines, points, blending, tests, shadows and awkward geometry."""
    made, camera = scene(rng), pick(rng, *cameras(rng).values())
    factors = "one", "src_alpha", "one_minus_src_alpha", "dst_color", "one_minus_src_color", "zero"
    for _ in range(2):
        base = mesh(rng)
        attributes = base.normals, base.colors, base.uvs
        sizes = {"line_width": pick(rng, 1, 1, 2, 3.4), "point_size": pick(rng, 1, 2, 5, 3.6)}
        shape, fields = pick(
            rng,
            (base, {"blend": "alpha", "color": rng.random(4)}),
            (base, {"blend": (pick(rng, *factors), pick(rng, *factors)), "depth_write": False}),
            (base, {"alpha_test": (pick(rng, "less", "gequal"), 0.5), "texture": texture(rng)}),
            (base, {"polygon_mode": pick(rng, "line", "point"), **sizes}),
            (base, {"polygon_offset": rng.uniform(-3, 3, 2)}),
            (
                base,
                {"depth_test": pick(rng, "always", "greater", "lequal", "notequal"), "layer": 1},
            ),
            (base, {"scissor": rng.integers(5, 40, 4), "color_write": rng.random(4) < 0.7}),
            (gv.Mesh.lines(base.vertices, base.faces[:, :2], *attributes), sizes),
            (gv.Mesh.points(base.vertices, *attributes), sizes),
            (gv.shapes.sphere(0.7, 60, 40), {}),
            (gv.shapes.plane(*pick(rng, (4, 4), (300, 300), (5, 0.002))), {}),
        )
        made.add(shape, transform(rng), material(rng, **fields))
    if rng.random() < 0.2:
        light = pick(rng, gv.Light.point((1, 6, 2)), gv.Light.directional((0.2, -1, 0.3)))
        made.shadows.append(gv.Shadow(light, (0, 1, 0, 1.5)))
    if rng.random() < 0.15:
        inset = gv.Viewport(viewpoint(rng).camera(), 30, 5, 40, 30, depth_range=(0.2, 0.7))
        return made, [gv.Viewport(camera, 0, 0, 64, 64), inset]
    return made, camera


def bare_mesh(rng):
    """A mesh without normals: with gentle curves, creases, a crowded tip or a seam."""
    base = pick(
        rng,
        gv.shapes.cube(1.2),
        gv.shapes.sphere(0.8, 12, 8),
        gv.shapes.cone(0.8, pick(rng, 0.1, 1.5), pick(rng, 5, 9, 40)),
        gv.shapes.cylinder(0.6, 1.2, pick(rng, 8, 9, 10)),
    )
    colors = rng.uniform(0.2, 1, (len(base.vertices), pick(rng, 3, 3, 4)))
    uvs = rng.random((len(base.vertices), 2))
    if rng.random() < 0.15:
        return gv.Mesh.lines(base.vertices, base.faces[:, :2], None, colors, uvs)
    return gv.Mesh(base.vertices, base.faces, None, pick(rng, None, colors), uvs)


def open_material(rng):
    """A material that leaves it to the renderer whether to blend."""
    fields = pick(
        rng,
        {},
        {},
        {"color": rng.uniform(0.2, 0.9, 4)},
        {"color": rng.uniform(0.2, 0.9, 4), "layer": pick(rng, -1, 1)},
        {"diffuse": rng.uniform(0.2, 0.9, 4), "lit": rng.random() < 0.7},
        {"back": gv.Material(rng.uniform(0.2, 0.9, 4))},
        {"texture": texture(rng), "alpha_test": pick(rng, None, ("greater", 0.4))},
        {"depth_test": "always"},
        {"shading": "flat", "cull": "back", "casts_shadow": False},
    )
    return gv.Material(**{"color": rng.uniform(0.2, 1, 3)} | fields)


def hierarchy_scene(rng):
    """A scene and a camera that leave the most to the front end.

    It has instances under instances, hidden parents, mirrors, shared meshes and materials, meshes
    without normals, a floor with a shadow, and a camera that may hang on a chain of nodes.
    """
    made = gv.Scene(lights=[light(rng) for _ in range(pick(rng, 0, 1, 2))])
    meshes, materials = [bare_mesh(rng) for _ in range(2)], [open_material(rng) for _ in range(3)]
    parents = [None]
    for _ in range(6):
        parent = pick(rng, *parents)
        placed = [transform(rng) for _ in range(2)] if rng.random() < 0.35 else transform(rng)
        placed = np.asarray(placed) @ scale(0.8)
        if rng.random() < 0.25:
            node = made.add(None, placed, parent=parent)
        else:
            node = made.add(pick(rng, *meshes), placed, pick(rng, *materials), parent=parent)
        node.visible, node.pickable = rng.random(2) < 0.85
        if np.size(node.world_transform) <= 2 * 16:
            parents.append(node)
    if rng.random() < 0.4:
        made.add(gv.shapes.plane(5, 5), translate((0, -1.5, 0)))
        sun = pick(rng, gv.Light.point((1, 6, 2)), gv.Light.directional((0.4, -2, 0.6)))
        made.shadows.append(gv.Shadow(sun, (0, 2, 0, 3), surfaces_only=rng.random() < 0.5))

    eye, target, up = direction(rng) * rng.uniform(4, 6), rng.uniform(-0.3, 0.3, 3), direction(rng)
    camera = gv.Camera.perspective(50, 0.5, 30).look_at(eye, target, up)
    if rng.random() < 0.5:
        arm = made.add(None, transform(rng))
        camera = camera.attached_to(made.add(None, transform(rng), parent=arm))
    if rng.random() < 0.2:
        camera = camera.mirrored((*direction(rng), rng.uniform(0.3, 1)))
    return made, camera


def map_texture(rng, low=0, high=256):
    """A texture for any of a material's maps, with channels from `low` to `high`."""
    image = rng.integers(low, high, (pick(rng, 1, 2, 4, 16), pick(rng, 2, 4, 16), 3), np.uint8)
    return replace(texture(rng), image=image, mode="modulate", uv_set=pick(rng, 0, 1))


def relit(rng, given):
    """A material with any lighting model, and maps for it."""
    fields = {"lighting": pick(rng, "vertex", "pixel", "pixel", "physical", "physical", "physical")}
    if given.texture:
        mode = "modulate" if fields["lighting"] == "physical" else given.texture.mode
        fields["texture"] = replace(given.texture, mode=mode, uv_set=pick(rng, 0, 0, 1))
    if given.emission != "color" and rng.random() < 0.4:
        fields |= {"emission": rng.uniform(0, 0.7, 3), "emissive_map": map_texture(rng)}
    if fields["lighting"] == "physical":
        bumps = pick(rng, (0, 256), *[((80, 80, 200), (176, 176, 256))] * 3)
        fields |= {
            "metallic": pick(rng, 0, 1, rng.random()),
            "roughness": pick(rng, 0, 1, *rng.uniform(0.1, 1, 3)),
            "metallic_roughness_map": pick(rng, None, map_texture(rng)),
            "normal_map": pick(rng, None, map_texture(rng, *bumps)),
            "normal_scale": pick(rng, 1, rng.uniform(-1, 2)),
            "occlusion_map": pick(rng, None, map_texture(rng)),
            "occlusion_strength": rng.random(),
            "emission_strength": pick(rng, 1, rng.uniform(0, 3)),
        }
    return replace(given, **fields)


def punctual_light(rng):
    """A light that may have an intensity, a range and a soft cone."""
    made = light(rng)
    return replace(
        made,
        intensity=rng.uniform(2, 20),
        range=pick(rng, None, rng.uniform(3, 9)) if made.position[3] else None,
        inner_cutoff=pick(rng, None, made.cutoff, rng.uniform(0, made.cutoff))
        if made.cutoff != 180
        else None,
    )


def lighting_scene(rng):
    """A hard scene and its cameras, with every lighting model, all maps and both UV sets."""
    made, camera = hard_scene(rng)
    made.lights = [punctual_light(rng) for _ in range(pick(rng, 0, 1, 1, 2, 3, 8))]
    for node in made.nodes:
        old, count = node.mesh, len(node.mesh.vertices)
        # Neighbours on a fine mesh have coordinates that lie close together.
        uvs = (
            rng.uniform(-0.6, 1.6, (count, 2)) if count < 99 else old.vertices @ rng.random((3, 2))
        )
        attributes = {"normals": old.normals, "colors": old.colors, "uvs": old.uvs}
        faces = () if old.primitive == "points" else (old.faces,)
        build = gv.Mesh if old.primitive == "triangles" else getattr(gv.Mesh, old.primitive)
        node.mesh = build(old.vertices, *faces, **attributes, second_uvs=uvs)
        node.material = relit(rng, node.material)
    return made, camera
