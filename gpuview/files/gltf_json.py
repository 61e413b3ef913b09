"""A glTF document's JSON, read so that each error says where in the document it lies."""

import json
import struct
from typing import Any, TypeVar

from gpuview.base.arguments import as_array, brief
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.files.text import as_utf8

T = TypeVar("T")
_KINDS = {
    int: "a whole number, 0 or more",
    str: "text",
    list: "a list",
    dict: "an object",
    bool: "true or false",
}


class JsonObject:
    """An object of the document, with its location, such as "meshes[2].primitives[0]".

    Every way of reading a member checks its type. A member that is null counts as absent.
    """

    def __init__(self, data: Any, location: str, root: "JsonObject | None" = None) -> None:
        if not isinstance(data, dict):
            raise InputError(f"{location or 'its JSON'} must be an object, not {brief(data)}")
        self.data: dict[str, Any] = data
        self.location, self.root = location, root or self

    def __contains__(self, key: str) -> bool:
        return self.data.get(key) is not None

    def get(self, key: str, kind: type[T], default: T | None = None) -> T:
        """A member of the type `kind`. With no default, it must be there."""
        value: Any = self.data[key] if key in self else default
        if kind is int and isinstance(value, float) and value.is_integer():
            value = int(value)
        if type(value) is not kind or (kind is int and not 0 <= value < 2**53):  # type: ignore[operator]
            raise InputError(f"{self._at(key)} must be {_KINDS[kind]}, not {brief(value)}")
        return value

    def numbers(self, key: str, default: object, shape: tuple[int, ...] = ()) -> Float64Array:
        return as_array(self.data[key] if key in self else default, self._at(key), shape)

    def choice(self, key: str, options: dict[Any, T], default: int | str | None = None) -> T:
        """What `options` gives for the member's value."""
        value = self.get(key, type(next(iter(options))), default)
        if value not in options:
            raise InputError(f"{self._at(key)} must be one of {list(options)}, not {brief(value)}")
        return options[value]

    def child(self, key: str) -> "JsonObject":
        """A member that is an object; an empty one if it is absent."""
        return JsonObject(self.get(key, dict, {}), self._at(key), self.root)

    def children(self, key: str) -> list["JsonObject"]:
        return [
            JsonObject(each, f"{self._at(key)}[{n}]", self.root)
            for n, each in enumerate(self.get(key, list, []))
        ]

    def empty(self) -> "JsonObject":
        """An object with no members, which stands for an absent one and gives the defaults."""
        return JsonObject({}, self.location, self.root)

    def extension(self, name: str) -> "JsonObject | None":
        return self.child("extensions").child(name) if name in self.child("extensions") else None

    def follow(self, key: str, collection: str) -> "JsonObject":
        """The object that the member's index refers to, in one of the document's top lists."""
        return self._numbered(self.get(key, int), collection, key)

    def follow_all(self, key: str, collection: str) -> list["JsonObject"]:
        return [self._numbered(index, collection, key) for index in self.get(key, list, [])]

    def _numbered(self, index: Any, collection: str, key: str) -> "JsonObject":
        items = self.root.get(collection, list, [])
        if type(index) is not int or not 0 <= index < len(items):
            raise InputError(
                f"{self._at(key)} is {brief(index)}, but there are {len(items)} {collection}"
            )
        return JsonObject(items[index], f"{collection}[{index}]", self.root)

    def _at(self, key: str) -> str:
        return f"{self.location}.{key}" if self.location else key


def read_document(data: bytes) -> tuple[JsonObject, memoryview | None]:
    """The JSON, and a GLB's binary chunk."""
    binary = None
    if data[:4] == b"glTF":
        chunks = _chunks(memoryview(data))
        data, binary = bytes(chunks.get(b"JSON", b"")), chunks.get(b"BIN\0")
    try:
        root = JsonObject(json.loads(as_utf8(data).rstrip(b"\0").decode(errors="replace")), "")
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"it is cut off, or is neither GLB nor JSON: {error}") from None
    except ValueError as error:
        raise InputError(str(error)) from None
    version = root.child("asset").get("version", str, "2.0")
    if not version.startswith("2"):
        raise InputError(f"it is glTF {brief(version)}, and only version 2 is supported")
    return root, binary


def _chunks(data: memoryview) -> dict[bytes, memoryview]:
    if len(data) < 20:
        raise InputError("it is cut off in its header")
    version, total = struct.unpack_from("<II", data, 4)
    if version != 2:
        raise InputError(f"it is GLB version {version}, and only version 2 is supported")
    if total > len(data):
        raise InputError(f"it is cut off: its header counts {total} bytes, and it has {len(data)}")
    chunks: dict[bytes, memoryview] = {}
    position = 12
    while position + 8 <= total and len(chunks) < 2:
        length, kind = struct.unpack_from("<I4s", data, position)
        position += 8 + length
        if position > total or not any(kind):
            raise InputError("it is corrupt: a chunk reaches beyond its end, or has no type")
        chunks.setdefault(kind, data[position - length : position])
    return chunks
