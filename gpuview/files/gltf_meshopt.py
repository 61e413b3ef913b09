"""Buffer views that are compressed with meshoptimizer's codecs."""

from gpuview.errors import InputError
from gpuview.files.gltf_json import JsonObject
from gpuview.files.gltf_problems import UnreadableError

MESHOPT = "EXT_meshopt_compression", "KHR_meshopt_compression"
_MODES = {name: name for name in ("ATTRIBUTES", "TRIANGLES", "INDICES")}
_FILTERS = {name: name for name in ("NONE", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR")}
# The vertex codec spends at least two bits on 256 bytes, so no true stream grows more than this.
_MOST_GROWTH = 1024


def decompressed(packed: JsonObject, content: memoryview) -> memoryview:
    """The bytes of the buffer view whose extension is `packed`."""
    try:
        import meshopt
    except ImportError:
        raise UnreadableError(
            "it is compressed with meshopt; install the extra [meshopt] (Python 3.11 or later), "
            "or convert it with: gltfpack -noq -i IN.glb -o OUT.glb"
        ) from None
    count, stride = packed.get("count", int), packed.get("byteStride", int)
    mode = packed.choice("mode", _MODES)
    filter_ = packed.choice("filter", _FILTERS) if "filter" in packed else "NONE"
    if max(stride, 1) * count > _MOST_GROWTH * len(content):
        raise InputError(f"{packed.location} counts more values than its bytes can hold")
    if (mode != "ATTRIBUTES" and stride not in (2, 4)) or (mode == "TRIANGLES" and count % 3):
        raise InputError(f"{packed.location} has a count or a stride that its mode does not allow")
    try:
        rows = meshopt.decode_gltf_buffer(bytes(content), count, stride, mode, filter_)
    except (ValueError, RuntimeError) as error:
        raise InputError(f"{packed.location} cannot be decompressed: {error}") from None
    return memoryview(rows.tobytes())
