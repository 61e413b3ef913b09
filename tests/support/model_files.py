"""Small model files of our own, in every format."""

import base64
import io
import json
import struct

import numpy as np
from PIL import Image

# A concave L of area 3, and beside it a triangle of area 0.5.
CORNERS = [(2, 1, 0), (1, 1, 0), (1, 2, 0), (0, 2, 0), (0, 0, 0), (2, 0, 0), (3, 0, 0), (3, 1, 0)]
POLYGONS = [[5, 6, 7], [0, 1, 2, 3, 4, 5]]
TRIANGLES = [(5, 6, 7), (1, 2, 3), (1, 3, 4), (1, 4, 5), (1, 5, 0)]


def png(pixels):
    file = io.BytesIO()
    Image.fromarray(np.array(pixels, np.uint8)).save(file, "PNG")
    return file.getvalue()


def lines(prefix, rows):
    return "".join(f"{prefix}{' '.join(map(str, row))}\n" for row in rows)


def obj():
    faces = [[f"{index + 1}/1/1" for index in polygon] for polygon in POLYGONS]
    return f"# L\no shape\n{lines('v ', CORNERS)}vt 0 0\nvn 0 0 1\n{lines('f ', faces)}".encode()


def off():
    faces = [[len(polygon), *polygon, 255, 0, 0] for polygon in POLYGONS]
    return f"OFF\n# L\n8 2 0\n{lines('', CORNERS)}{lines('', faces)}".encode()


def ply(order=None):
    kind = {None: "ascii", "<": "binary_little_endian", ">": "binary_big_endian"}[order]
    head = f"ply\nformat {kind} 1.0\nelement vertex 8\n{lines('property float ', 'xyz')}"
    head += "element face 2\nproperty list uchar int vertex_indices\n"
    head += f"{lines('property uchar ', 'rgb')}end_header\n"
    faces = [[len(polygon), *polygon, 255, 0, 0] for polygon in POLYGONS]
    if order is None:
        return (head + lines("", CORNERS + faces)).encode()
    body = b"".join(struct.pack(f"{order}B{face[0]}i3B", *face) for face in faces)
    return head.encode() + np.array(CORNERS, f"{order}f4").tobytes() + body


def stl(binary=False):
    triangles = np.array(CORNERS)[TRIANGLES]
    if binary:
        facets = (struct.pack("<12fH", 0, 0, 0, *corners.ravel(), 0) for corners in triangles)
        return b"solid, but binary".ljust(80) + struct.pack("<I", 5) + b"".join(facets)
    facet = " facet normal 0 0 1\n  outer loop\n%s  endloop\n endfacet\n"
    facets = "".join(facet % lines("   vertex ", corners) for corners in triangles)
    return f"solid L\n{facets}endsolid L\n".encode()


def document(**changes):
    """The JSON and its buffer. The last corner comes from a sparse accessor."""
    corners = np.array([*CORNERS[:7], (9, 9, 9)], "<f4")
    arrays = corners, np.array(TRIANGLES, "<u2"), np.array([7], "<u2"), np.array(CORNERS[7], "<f4")
    pieces = [array.tobytes() for array in (*arrays, corners[:, :2] / 2)]
    pieces.append(png([[(255, 0, 0, 255), (0, 255, 0, 60)], [(0, 0, 255, 255), (255,) * 4]]))
    starts = np.cumsum([0, *map(len, pieces)]).tolist()
    sparse = {
        "count": 1,
        "indices": {"bufferView": 2, "componentType": 5123},
        "values": {"bufferView": 3},
    }
    primitive = {"attributes": {"POSITION": 0, "TEXCOORD_0": 2}, "indices": 1, "material": 0}
    return {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [
            {"children": [1, 2]},
            {"mesh": 0, "name": "L"},
            {"camera": 0, "translation": [1, 1, 5]},
        ],
        "cameras": [
            {"type": "orthographic", "orthographic": {"xmag": 2, "ymag": 2, "znear": 1, "zfar": 9}}
        ],
        "meshes": [{"primitives": [primitive]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
        "textures": [{"source": 0, "sampler": 0}],
        "samplers": [{"magFilter": 9728}],
        "images": [{"bufferView": 5}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 8, "type": "VEC3", "sparse": sparse},
            {"bufferView": 1, "componentType": 5123, "count": 15, "type": "SCALAR"},
            {"bufferView": 4, "componentType": 5126, "count": 8, "type": "VEC2"},
        ],
        "bufferViews": [
            {"buffer": 0, "byteOffset": s, "byteLength": len(p)}
            for s, p in zip(starts, pieces, strict=False)
        ],
        "buffers": [{"byteLength": starts[-1]}],
    } | changes, b"".join(pieces)


def gltf(edit=lambda tree: None, **changes):
    tree, data = document(**changes)
    tree["buffers"][0].setdefault("uri", "data:;base64," + base64.b64encode(data).decode())
    edit(tree)
    return json.dumps(tree, indent=1).encode()


def glb():
    tree, data = document()
    chunks = (b"JSON", json.dumps(tree).encode()), (b"BIN\0", data)
    body = b"".join(struct.pack("<I", len(content)) + kind + content for kind, content in chunks)
    return b"glTF" + struct.pack("<II", 2, 12 + len(body)) + body


TEXT = {"a.obj": obj(), "a.off": off(), "a.ply": ply(), "a.stl": stl(), "a.gltf": gltf()}
ALL = TEXT | {"little.ply": ply("<"), "big.ply": ply(">"), "binary.stl": stl(True), "a.glb": glb()}
