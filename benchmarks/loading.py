"""Loading a large file, and its first frame."""

import json
import struct
import time
from pathlib import Path

import numpy as np

from benchmarks.timing import memory_mb

FORMATS = "glb", "ply", "stl", "obj", "off"


def write(path, triangles):
    """A wavy sheet."""
    side = round((triangles / 2) ** 0.5) + 1
    x, y = np.indices((side, side), "f4").reshape(2, -1) / side
    vertices = np.column_stack([x, y, np.sin(9 * x) * np.cos(7 * y) / 9])
    cells = np.arange(side**2, dtype="i4").reshape(side, side)[:-1, :-1].reshape(-1, 1)
    faces = (cells + np.array([0, side, side + 1, 0, side + 1, 1], "i4")).reshape(-1, 3)
    with path.open("wb") as file:
        _WRITERS[path.suffix](file, vertices, faces)


def _text(file, rows, pattern):
    for part in np.array_split(rows, len(rows) // 100_000 + 1):
        file.write((pattern * len(part) % tuple(part.ravel().tolist())).encode())


def _obj(file, vertices, faces):
    _text(file, vertices, "v %.6f %.6f %.6f\n")
    _text(file, faces + 1, "f %d %d %d\n")


def _off(file, vertices, faces):
    file.write(f"OFF\n{len(vertices)} {len(faces)} 0\n".encode())
    _text(file, vertices, "%.6f %.6f %.6f\n")
    _text(file, faces, "3 %d %d %d\n")


def _stl(file, vertices, faces):
    facets = np.zeros(len(faces), "3f4, (3, 3)f4, u2")
    facets["f1"] = vertices[faces]
    file.write(bytes(80) + struct.pack("<I", len(faces)) + facets.tobytes())


def _ply(file, vertices, faces):
    head = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(vertices)}\n"
    head += "".join(f"property float {axis}\n" for axis in "xyz")
    head += f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    rows = np.zeros(len(faces), "u1, 3i4")
    rows["f0"], rows["f1"] = 3, faces
    file.write(head.encode() + vertices.tobytes() + rows.tobytes())


def _glb(file, vertices, faces):
    data = vertices.tobytes() + faces.tobytes()
    accessors = [
        {"componentType": 5126, "type": "VEC3", "count": len(vertices)},
        {
            "componentType": 5125,
            "type": "SCALAR",
            "count": faces.size,
            "byteOffset": vertices.nbytes,
        },
    ]
    tree = {
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [each | {"bufferView": 0} for each in accessors],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "buffers": [{"byteLength": len(data)}],
    }
    text = json.dumps(tree).encode().ljust(1024)
    file.write(struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(data), len(text), b"JSON"))
    file.write(text + struct.pack("<I4s", len(data), b"BIN\0") + data)


_WRITERS = {".obj": _obj, ".off": _off, ".stl": _stl, ".ply": _ply, ".glb": _glb}


def _with_trimesh(file):
    import trimesh

    before, started = memory_mb("VmRSS"), time.perf_counter()
    # Without `process`, it neither merges nor checks vertices, and so takes the least memory.
    trimesh.load(file, process=False)
    return None, {"load_s": time.perf_counter() - started, "load_mb": memory_mb("VmHWM") - before}


def start(file, library="gpuview"):
    if library == "trimesh":
        return _with_trimesh(file)
    import gpuview as gv

    renderer = gv.Renderer()
    before, started = memory_mb("VmRSS"), time.perf_counter()
    scene = gv.load(Path(file))
    loaded, load_mb = time.perf_counter(), memory_mb("VmHWM") - before
    renderer.render(scene)
    seconds = {"load_s": loaded - started, "render_s": time.perf_counter() - loaded}
    return None, seconds | {"load_mb": load_mb, "mb": memory_mb("VmHWM") - before}
