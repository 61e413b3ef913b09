"""GPU copies of meshes and textures, freed when their sources die or go long unused."""

import weakref
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar, cast

# Frames keep their meshes alive, so the death of sources alone would not bound the memory.
IDLE_BYTES = 256 * 2**20


class Resource(Protocol):
    size: int

    def release(self) -> None: ...


R = TypeVar("R", bound=Resource)


@dataclass
class _Entry:
    resource: Resource
    watchers: list[weakref.ref[Any]]
    last_used: int = 0


class ResourceCache:
    def __init__(self) -> None:
        self._entries: dict[Hashable, _Entry] = {}
        self._dead: list[Hashable] = []
        self._frame = 0
        self._grew = False
        self.uploads = 0

    def get(self, key: Hashable, sources: Iterable[object], upload: Callable[[], R]) -> R:
        """`key` is built from the id() of each source, so it holds while they live."""
        self._free_dead()
        entry = self._entries.get(key)
        if entry is None:
            # A source may die in any thread, so the callback only leaves a note.
            note = self._dead.append
            watchers = [weakref.ref(source, lambda _: note(key)) for source in sources]
            entry = self._entries[key] = _Entry(upload(), watchers)
            self._grew = True
            self.uploads += 1
        entry.last_used = self._frame
        return cast(R, entry.resource)

    def end_frame(self) -> None:
        self._free_dead()
        if self._grew:
            self._free_idle()
        self._frame, self._grew = self._frame + 1, False

    def release(self) -> None:
        while self._entries:
            self._entries.popitem()[1].resource.release()

    def __len__(self) -> int:
        return len(self._entries)

    def _free_dead(self) -> None:
        while self._dead:
            if entry := self._entries.pop(self._dead.pop(), None):
                entry.resource.release()

    def _free_idle(self) -> None:
        idle = [item for item in self._entries.items() if item[1].last_used < self._frame]
        kept = 0
        for key, entry in sorted(idle, key=lambda item: -item[1].last_used):
            kept += entry.resource.size
            if kept > IDLE_BYTES:
                self._entries.pop(key).resource.release()
