"""Which of glTF's extensions are read, and what becomes of the others."""

from gpuview.errors import InputError
from gpuview.files.gltf_json import JsonObject
from gpuview.files.gltf_materials import MATERIAL_EXTENSIONS
from gpuview.files.gltf_meshes import DRACO
from gpuview.files.gltf_meshopt import MESHOPT
from gpuview.files.gltf_rig import POINTER
from gpuview.files.gltf_textures import IMAGE_EXTENSIONS

INSTANCING = "EXT_mesh_gpu_instancing"
LIGHTS = "KHR_lights_punctual"
VISIBILITY = "KHR_node_visibility"
_READ = (
    DRACO,
    INSTANCING,
    LIGHTS,
    POINTER,
    VISIBILITY,
    "KHR_mesh_quantization",
    "KHR_texture_transform",
    *IMAGE_EXTENSIONS,
    *MATERIAL_EXTENSIONS,
    *MESHOPT,
)
# The starts of the names of those that leave a still picture of the default variant as it is.
_INVISIBLE = (
    "KHR_audio",
    "KHR_implicit_shapes",
    "KHR_materials_variants",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "KHR_physics",
    "KHR_xmp",
    "EXT_instance_features",
    "EXT_mesh_features",
    "EXT_mesh_manifold",
    "EXT_structural_metadata",
    "FB_ngon_encoding",
    "MSFT_lod",
)
# These change the shading alone, so the model can be drawn without them.
_SHADING = "KHR_materials_", "KHR_lights_", "EXT_lights_", "EXT_materials_", "ADOBE_materials_"


def unused_extensions(root: JsonObject) -> list[str]:
    """Those that would change the picture and are not read. Raises if one is indispensable."""
    required = [str(name)[:80] for name in root.get("extensionsRequired", list, [])]
    used = [str(name)[:80] for name in root.get("extensionsUsed", list, [])]
    # Not every writer declares what it uses.
    for material in root.children("materials"):
        used += [name[:80] for name in material.child("extensions").data]
    unused = []
    for name in dict.fromkeys(required + used):
        if name in _READ or name.startswith(_INVISIBLE):
            continue
        if name in required and not name.startswith(_SHADING):
            raise InputError(f"it needs the extension {name!r}, which is not supported")
        unused.append(name)
    return unused
