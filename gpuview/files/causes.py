"""Why a file cannot be read, where the cause lies outside its own format."""

import re

_CONVERT = "convert it to glTF, with Blender or with `assimp export MODEL out.glb`"
_BETTER_ADVICE = {
    "blend": "export it from Blender as glTF",
    "c4d f3d ma max mb skp sldprt ztl": "export it from its own program as glTF, OBJ or STL",
    "abc usd usda usdc usdz": "import it into Blender, and export it as glTF",
    "brep iges igs step stp": "convert it to STL or glTF with FreeCAD",
    "e57 las laz pcd ptx": "convert it to PLY with CloudCompare",
    "vtk vtp vtu": "save its surface as PLY with ParaView",
    "7z bz2 gz rar tar tgz xz zip": "unpack it first",
    "bin mtl": "load the model that refers to it",
}
# How files start, and what to say of one that has another format's suffix.
_SIGNATURES = {
    rb"(?i)\s*<(!doctype html|html)": "a web page; download the raw file",
    rb"PK\x03\x04": "a ZIP archive; unpack it first",
    rb"\x1f\x8b\x08": "compressed with gzip; unpack it first",
    rb"\x89PNG|\xff\xd8\xff": "an image",
    rb"Kaydara FBX|; FBX": f"an FBX file; {_CONVERT}",
    rb"\0\x05\x16\x07": "the metadata that macOS keeps beside a file",
    rb"\0+\Z": "nothing but zero bytes",
}
# The same for the formats that gpuview reads: the reader, and the suffix that leads to it.
_OWN_SIGNATURES = {
    rb"glTF[\x01\x02]\0": ("gltf", "glb"),
    rb'\s*\{\s*"(asset|accessors)"': ("gltf", "gltf"),
    rb"ply\s+(format|comment)": ("ply", "ply"),
    rb"(ST)?C?N?OFF\s": ("off", "off"),
    rb"solid\b.*\s+facet": ("stl", "stl"),
    rb"(\s*(#|mtllib |o |g ).*\n){0,50}\s*v +[-+.\d]": ("obj", "obj"),
}


def conversion_advice(suffix: str) -> str:
    """How to get a file that gpuview reads from one with this suffix."""
    fitting = (advice for names, advice in _BETTER_ADVICE.items() if suffix in names.split())
    return next(fitting, _CONVERT)


def other_content(data: bytes, reader: str | None) -> str | None:
    """What the file holds, if its start shows that `reader` is not the one for it."""
    for signature, content in _SIGNATURES.items():
        if re.match(signature, data):
            return f"it is {content}"
    for signature, (own_reader, suffix) in _OWN_SIGNATURES.items():
        if own_reader != reader and re.match(signature, data[:4096]):
            return f"its content is {suffix.upper()}; rename it to end in .{suffix}"
    return None
