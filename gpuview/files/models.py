"""Model files as scenes."""

from pathlib import Path

from gpuview.errors import InputError
from gpuview.files.atomic import PathLike
from gpuview.files.reading import read_file
from gpuview.scene.scene import Scene

FORMATS = ("glb", "gltf", "obj", "off", "ply", "stl")
_DRACO = b'"KHR_draco_mesh_compression"'


def load(path: PathLike) -> Scene:
    """A glTF, GLB, OBJ, OFF, PLY or STL file, with its hierarchy, names, colours and textures."""
    path = Path(path)
    data, kind = read_file(path), path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"cannot load {str(path)!r}: the formats are {', '.join(FORMATS)}")
    if kind in ("glb", "gltf") and _DRACO in data:
        raise InputError(f"cannot load {str(path)!r}: Draco compression is not supported")
    import trimesh

    scene = Scene()
    try:
        graph = trimesh.load_scene(str(path), process=False)
        scene._add_graph(graph, None, None)
    except Exception as error:  # trimesh's readers raise whatever their parsing runs into.
        reason = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"cannot load {str(path)!r} as {kind.upper()}: {reason}") from error
    if scene.bounds is None:
        raise InputError(f"cannot load {str(path)!r}: it holds no geometry")
    return scene
