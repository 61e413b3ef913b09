"""From the bytes of a glTF or GLB file to its JSON and its binary chunk."""

import json
import re
import struct

from gpuview.base.arguments import brief
from gpuview.errors import InputError
from gpuview.files.context import LoadContext
from gpuview.files.gltf_json import JsonObject
from gpuview.files.text import as_utf8

# Blanks, and the marks that end a file in C and in DOS.
_PADDING = " \t\r\n\0\x1a"
_LEADING_COMMENTS = re.compile(
    r"(?:\s*(?:(?://|#)[^\r\n]*[\r\n]|/\*[^*]*(?:\*(?!/)[^*]*)*\*/))+\s*"
)
_HEADER_SIZE, _CHUNK_HEADER_SIZE = 12, 8


def read_document(data: bytes, context: LoadContext) -> tuple[JsonObject, memoryview | None]:
    """The JSON, and a GLB's binary chunk."""
    binary = None
    if data[:4] == b"glTF":
        chunks = _chunks(memoryview(data), context)
        data, binary = bytes(chunks[b"JSON"]), chunks.get(b"BIN\0")
    root = JsonObject(_parsed(_decoded(as_utf8(data), context), context), "")
    # Some writers give the version as a number.
    version = str(root.child("asset").data.get("version") or "2.0")
    if not version.startswith("2"):
        raise InputError(f"it is glTF {brief(version)}, and only version 2 is supported")
    return root, binary


def _decoded(data: bytes, context: LoadContext) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Run by run, so that one stray byte does not garble the names that are UTF-8.
        return "".join(map(context.decode_name, re.split(rb"([\x80-\xff]+)", data)))


def _parsed(text: str, context: LoadContext) -> object:
    start = len(text) - len(text.lstrip(_PADDING))
    if comments := _LEADING_COMMENTS.match(text, start):
        context.warn("a comment before its JSON is skipped")
        start = comments.end()
    try:
        tree, end = json.JSONDecoder(strict=False).raw_decode(text, start)
    except json.JSONDecodeError as error:
        if not text.startswith("{", start):
            raise InputError("it is neither GLB nor JSON") from None
        whole = text.rstrip(_PADDING)
        is_closed = whole.endswith("}") and whole.count("{") <= whole.count("}")
        cause = "its JSON is not valid" if is_closed else "it is cut off"
        raise InputError(f"{cause}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"its JSON cannot be read: {error}") from None
    if surplus := text[end:].strip(_PADDING):
        context.warn(f"{len(surplus)} characters after its JSON are not used")
    return tree


def _chunks(data: memoryview, context: LoadContext) -> dict[bytes, memoryview]:
    """The JSON chunk and perhaps the binary one, by their types."""
    if len(data) < _HEADER_SIZE + _CHUNK_HEADER_SIZE:
        raise InputError("it is cut off in its header")
    version, total = struct.unpack_from("<II", data, 4)
    if version != 2:
        raise InputError(f"it is GLB version {version}, and only version 2 is supported")
    sizes = f"its header counts {total} bytes, and it has {len(data)}"
    chunks: dict[bytes, memoryview] = {}
    position = _HEADER_SIZE
    while position + _CHUNK_HEADER_SIZE <= len(data) and b"BIN\0" not in chunks:
        length, kind = struct.unpack_from("<I4s", data, position)
        start = position + _CHUNK_HEADER_SIZE
        if not any(kind) or (position >= total and kind not in (b"JSON", b"BIN\0")):
            break
        position = start + length
        # Up to three bytes at a chunk's end are padding, which some writers count and leave out.
        if position > len(data) + 3:
            if total > len(data):
                raise InputError(f"it is cut off: {sizes}")
            raise InputError("it is corrupt: a chunk reaches beyond its end")
        chunks.setdefault(kind, data[start:position])
    if total > len(data) + 3 and b"BIN\0" not in chunks:
        raise InputError(f"it is cut off: {sizes}")
    if b"JSON" not in chunks:
        raise InputError("it is corrupt: it has no JSON chunk")
    if total != len(data):
        context.warn(f"{sizes}; the lengths of its chunks are used")
    return chunks
