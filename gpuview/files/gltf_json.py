"""A glTF document's JSON, read so that each error says where in the document it lies."""

from typing import Any, TypeVar

import numpy as np

from gpuview.base.arguments import as_array, brief
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.files.gltf_problems import Problems

T = TypeVar("T")
_KINDS = {
    int: "a whole number, 0 or more",
    str: "text",
    list: "a list",
    dict: "an object",
    bool: "true or false",
}
_DEFAULTED = "a bad value is replaced by its default"
# Products of larger numbers leave the range of a float32.
LARGEST = 1e18


class JsonObject:
    """An object of the document, with its location, such as "meshes[2].primitives[0]".

    Every way of reading a member checks it. A bad member that has a default takes that, and is
    noted in `problems`. One that has none raises. A member that is null counts as absent.
    """

    def __init__(self, data: Any, location: str, root: "JsonObject | None" = None) -> None:
        if not isinstance(data, dict):
            raise InputError(f"{location or 'its JSON'} must be an object, not {brief(data)}")
        self.data: dict[str, Any] = data
        self.location, self.root = location, root or self
        self.problems: Problems = Problems() if root is None else root.problems

    def __contains__(self, key: str) -> bool:
        return self.data.get(key) is not None

    def get(self, key: str, kind: type[T], default: T | None = None) -> T:
        """A member of the type `kind`."""
        if default is not None:
            if key in self:
                with self.problems.forgiving(_DEFAULTED):
                    return self.get(key, kind)
            return default
        value: Any = _whole(self.data.get(key)) if kind is int else self.data.get(key)
        if type(value) is not kind or (kind is int and not 0 <= value < 2**53):  # type: ignore[operator]
            raise InputError(f"{self._at(key)} must be {_KINDS[kind]}, not {brief(value)}")
        return value

    def bytes_count(self, key: str) -> int:
        """An offset or a stride, 0 if absent. A bad one raises, as 0 would read the wrong data."""
        return self.get(key, int) if key in self else 0

    def numbers(self, key: str, default: object, shape: tuple[int, ...] = ()) -> Float64Array:
        if default is not None:
            if key in self:
                with self.problems.forgiving(_DEFAULTED):
                    return self.numbers(key, None, shape)
            return np.array(default, np.float64)
        values = as_array(self.data.get(key), self._at(key), shape)
        if np.abs(values).max(initial=0) > LARGEST:
            raise InputError(f"{self._at(key)} is larger than {LARGEST:g}")
        return values

    def choice(self, key: str, options: dict[Any, T], default: int | str | None = None) -> T:
        """What `options` gives for the member's value."""
        if default is not None:
            if key in self:
                with self.problems.forgiving(_DEFAULTED):
                    return self.choice(key, options)
            return options[default]
        value = self.get(key, type(next(iter(options))))
        if value not in options:
            raise InputError(f"{self._at(key)} must be one of {list(options)}, not {brief(value)}")
        return options[value]

    def child(self, key: str) -> "JsonObject":
        """A member that is an object; an empty one if it is absent."""
        return JsonObject(self.get(key, dict, {}), self._at(key), self.root)

    def children(self, key: str) -> list["JsonObject"]:
        """The objects of a list. An empty one stands for a bad entry, to keep the numbering."""
        found = []
        for number, entry in enumerate(self.get(key, list, [])):
            location = f"{self._at(key)}[{number}]"
            if not isinstance(entry, dict):
                self.problems.note(_DEFAULTED, f"{location} must be an object, not {brief(entry)}")
            found.append(JsonObject(entry if isinstance(entry, dict) else {}, location, self.root))
        return found

    def empty(self) -> "JsonObject":
        """An object with no members, which stands for an absent one and gives the defaults."""
        return JsonObject({}, self.location, self.root)

    def extension(self, name: str) -> "JsonObject | None":
        if "extensions" not in self or name not in self.child("extensions"):
            return None
        return self.child("extensions").child(name)

    def follow(self, key: str, collection: str) -> "JsonObject":
        """The object that the member's index refers to, in one of the document's top lists."""
        return self.numbered(self.get(key, int), collection, key)

    def follow_all(self, key: str, collection: str) -> list["JsonObject"]:
        """The objects that a list of indices refers to, but for those that do not exist."""
        found = []
        for index in self.get(key, list, []):
            with self.problems.forgiving(f"one of the {collection} is left out"):
                found.append(self.numbered(index, collection, key))
        return found

    def numbered(self, index: object, collection: str, key: str) -> "JsonObject":
        """An object of a top list, by an index that was found in the member `key`."""
        items, index = self.root.get(collection, list, []), _whole(index)
        if type(index) is not int or not 0 <= index < len(items):
            raise InputError(
                f"{self._at(key)} is {brief(index)}, but there are {len(items)} {collection}"
            )
        return JsonObject(items[index], f"{collection}[{index}]", self.root)

    def _at(self, key: str) -> str:
        return f"{self.location}.{key}" if self.location else key


def _whole(value: object) -> object:
    """JSON has one type of number, so 2.0 is the index 2."""
    return int(value) if isinstance(value, float) and value.is_integer() else value
