"""Building glTF documents from arrays, and seeded random ones that are skinned and animated."""

import base64
import json
import tempfile
from pathlib import Path

import numpy as np

import gpuview as gv

from support.random_scenes import direction, pick

TRIANGLE = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]
INTERPOLATIONS = "STEP", "LINEAR", "CUBICSPLINE"
_COMPONENTS = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "float32": 5126}
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


class Document:
    """Each method adds an object to one of the document's lists, and returns its index."""

    def __init__(self):
        self.tree, self.data = {"asset": {"version": "2.0"}}, b""

    def add(self, collection, **members):
        self.tree.setdefault(collection, []).append(members)
        return len(self.tree[collection]) - 1

    def view(self, content):
        start, self.data = len(self.data), self.data + content + bytes(-len(content) % 4)
        return self.add("bufferViews", buffer=0, byteOffset=start, byteLength=len(content))

    def accessor(self, values, dtype="float32", **members):
        rows = np.array(values, dtype).reshape(len(values), -1)
        members |= {"componentType": _COMPONENTS[dtype], "type": _TYPES[rows.shape[1]]}
        return self.add(
            "accessors", bufferView=self.view(rows.tobytes()), count=len(rows), **members
        )

    def attributes(self, **arrays):
        return {
            name: self.accessor(values, "uint8" if name.startswith("JOINTS") else "float32")
            for name, values in arrays.items()
        }

    def primitive(self, positions=TRIANGLE, indices=None, targets=(), material=None, **arrays):
        """Returns the object itself, since primitives have no list of their own."""
        return {
            "attributes": self.attributes(POSITION=positions, **arrays),
            "indices": None if indices is None else self.accessor(np.ravel(indices), "uint16"),
            "targets": [self.attributes(**target) for target in targets],
            "material": None if material is None else self.add("materials", **material),
        }

    def mesh(self, *arguments, weights=None, **keywords):
        primitives = [self.primitive(*arguments, **keywords)]
        return self.add("meshes", primitives=primitives, weights=weights)

    def node(self, **members):
        return self.add("nodes", **members)

    def texture(self, content, extension=None, **members):
        """Returns what a material refers to it with."""
        source = {"source": self.add("images", bufferView=self.view(content))}
        texture = {"extensions": {extension: source}} if extension else source
        return {"index": self.add("textures", **texture), **members}

    def skin(self, joints, inverse_binds=None):
        if inverse_binds is not None:
            inverse_binds = self.accessor(np.swapaxes(inverse_binds, 1, 2))
        return self.add("skins", joints=joints, inverseBindMatrices=inverse_binds)

    def animation(self, *channels, name=None):
        """Each channel is (node, path, interpolation, times, values)."""
        samplers = [
            {"input": self.accessor(times), "output": self.accessor(values), "interpolation": kind}
            for _, _, kind, times, values in channels
        ]
        targets = [
            {"sampler": number, "target": {"node": node, "path": path}}
            for number, (node, path, *_) in enumerate(channels)
        ]
        return self.add("animations", name=name, samplers=samplers, channels=targets)

    def encoded(self):
        uri = "data:;base64," + base64.b64encode(self.data).decode()
        buffers = [{"byteLength": len(self.data), "uri": uri}, *self.tree.get("buffers", [])]
        return json.dumps(self.tree | {"buffers": buffers}).encode()

    def load(self):
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "a.gltf")).write_bytes(self.encoded())
            return gv.load(path)


def _random_values(rng, path, count):
    if path == "rotation":
        quaternions = rng.normal(size=(count, 4))
        return quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True)
    low, high = {"translation": (-0.5, 0.5), "scale": (0.6, 1.3), "weights": (-0.3, 1)}[path]
    return rng.uniform(low, high, (count, 2 if path == "weights" else 3))


def _random_node(rng, document, **members):
    parts = ("translation", "rotation", "scale")
    return document.node(**{p: _random_values(rng, p, 1)[0].tolist() for p in parts}, **members)


def _random_primitive(rng, document, joint_count):
    """A lumpy ball with two morph targets, and with four or eight joints for each vertex."""
    ball = gv.shapes.sphere(0.7, 6, 4)
    count, arrays = len(ball.vertices), {}
    names = pick(rng, ["POSITION"], ["POSITION", "NORMAL"])
    targets = [{name: rng.normal(0, 0.15, (count, 3)) for name in names} for _ in range(2)]
    if rng.random() < 0.7:
        arrays["NORMAL"] = ball.normals
    sets = pick(rng, 1, 2)
    weights = rng.dirichlet(np.full(4 * sets, 0.3), count)
    for n in range(sets):
        arrays[f"JOINTS_{n}"] = rng.integers(joint_count, size=(count, 4))
        arrays[f"WEIGHTS_{n}"] = weights[:, 4 * n : 4 * n + 4]
    color = {"baseColorFactor": [*rng.uniform(0.2, 1, 3), 1]}
    material = {"pbrMetallicRoughness": color, "doubleSided": bool(rng.random() < 0.5)}
    return document.primitive(ball.vertices, ball.faces, targets, material, **arrays)


def _random_channel(rng, node, path, interpolation):
    times = np.cumsum(rng.uniform(0.2, 0.9, pick(rng, 1, 3, 4, 5)))
    values = _random_values(rng, path, len(times))
    if interpolation == "CUBICSPLINE":
        before, after = rng.normal(0, 0.5, (2, *values.shape))
        values = np.stack([before, values, after], axis=1).reshape(-1, values.shape[1])
    return node, path, interpolation, times, values.ravel() if path == "weights" else values


def animated_scene(rng):
    """A scene in a random pose, and a camera.

    A tree of joints skins a morphed mesh, whose own node moves too and may mirror. One joint
    carries a mesh that is only morphed, and another may carry the camera.
    """
    document = Document()
    joints = [_random_node(rng, document, name=f"joint {n}", children=[]) for n in range(4)]
    nodes = document.tree["nodes"]
    for joint in joints[1:]:
        nodes[pick(rng, *joints[:joint])]["children"].append(joint)
    binds = [gv.transforms.translate(direction(rng) / 2) @ gv.transforms.rotate(30, direction(rng))]
    binds += [binds[0] @ gv.transforms.rotate(20 * n, direction(rng)) for n in joints[1:]]
    primitives = [_random_primitive(rng, document, len(joints)) for _ in range(pick(rng, 1, 2))]
    mesh = document.add("meshes", primitives=primitives, weights=rng.uniform(0, 1, 2).tolist())
    skinned = _random_node(rng, document, mesh=mesh, skin=document.skin(joints[::-1], binds))
    nodes[skinned]["scale"][0] *= pick(rng, 1, 1, -1)
    carried = _random_node(rng, document, mesh=mesh, weights=pick(rng, None, [0.8, -0.2]))
    nodes[carried]["translation"][0] += 1.2
    nodes[pick(rng, *joints)]["children"].append(carried)

    targets = [(n, p) for n in (*joints, skinned) for p in ("translation", "rotation", "scale")]
    targets += [(skinned, "weights"), (carried, "weights")]
    for _ in range(2):
        chosen = [target for target in targets if rng.random() < 0.6]
        document.animation(*(_random_channel(rng, *t, pick(rng, *INTERPOLATIONS)) for t in chosen))
    scene = document.load()
    for animation in pick(rng, [], [0], [1], [1, 0], [0, 1], [1, 1]):
        scene.pose(animation, rng.uniform(0.3, 2))
    centre = scene.bounds.mean(axis=0)
    camera = gv.Camera.perspective(50, 0.5, 30)
    if rng.random() < 0.3:
        camera = camera.look_at(4 * direction(rng), (0, 0, 0), direction(rng))
        return scene, camera.attached_to(scene.node("joint 0"))
    return scene, camera.look_at(centre + 4 * direction(rng), centre, direction(rng))
