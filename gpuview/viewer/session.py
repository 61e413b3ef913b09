"""What viewing a scene and viewing a program have in common.

The page sends commands such as `{"name": "hover", "x": 10, "y": 20}`. Each calls the method of
that name that is marked `@command`, and is answered by `{"result": ...}` or `{"error": "..."}`.
"""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gpuview.base.arguments import as_choice, as_flag, brief
from gpuview.checking.report import Report, report_page
from gpuview.errors import GpuviewError, InputError
from gpuview.frames.frame import Frame
from gpuview.picking.hit import Hit
from gpuview.viewer.exchange import Exchange
from gpuview.viewer.pictures import MODE_OUTPUTS, Mode, Picture, instance_keys, pixels_of
from gpuview.viewing.trace import Trace

Method = TypeVar("Method", bound=Callable[..., object])
# The page lists this many of the selected instances, and highlights them all.
_MOST_LISTED = 100
# Waits are cut into pieces of this many seconds, since on Windows Ctrl-C does not end one.
LONGEST_WAIT = 0.25


class Instance(NamedTuple):
    """One row of the selection."""

    object_id: int
    instance_id: int
    name: str | None


def command(method: Method) -> Method:
    """Let the page call this method."""
    method.is_command = True  # type: ignore[attr-defined]
    return method


class Session(ABC):
    """All methods run on one thread, which owns the GL context."""

    def __init__(self, title: str) -> None:
        self.exchange, self.title = Exchange(), title
        self.mode: Mode = "color"
        self.finished = False
        # Whether the page's picture or controls are out of date.
        self.stale = True
        self._selection: Sequence[Instance] = ()
        self._selected_hit: Hit | None = None
        self._report: Report | None = None
        self._published: Picture | None = None

    def run(self) -> None:
        """Answer the page until it says that it is done."""
        while not self.finished:
            self.serve(LONGEST_WAIT)

    def serve(self, seconds: float) -> None:
        """Bring the page up to date, and then carry out all commands that wait or come in time.

        However many commands have piled up, they cost one render.
        """
        if self.stale:
            self.stale = False
            self._publish()
        for request in self.exchange.take(seconds):
            self.exchange.answer(request, [self._reply(each) for each in request.commands])

    # What the two kinds of session do differently

    @abstractmethod
    def _frame(self, with_ids: bool) -> Frame | None:
        """The frame to show, with the outputs that `mode` needs; None if there is none yet."""

    @abstractmethod
    def _state(self) -> dict[str, object]:
        """What the page's controls show, beyond what all sessions have."""

    @abstractmethod
    def _hit_at(self, x: float, y: float) -> Hit | None: ...

    @abstractmethod
    def _instances_in(
        self, x: float, y: float, width: float, height: float, occluded: bool
    ) -> list[Instance]: ...

    @abstractmethod
    def _selected_trace(self, hit: Hit) -> Trace: ...

    @abstractmethod
    def _verified(self) -> Report: ...

    def _note_selected(self, hit: Hit) -> dict[str, object]:
        """Remember what a trace of the hit will need, and return more for the page to show."""
        return {}

    # Commands

    @command
    def show(self, mode: Mode) -> None:
        self.mode, self.stale = as_choice(mode, "mode", MODE_OUTPUTS), True

    @command
    def hover(self, x: float, y: float) -> object:
        hit = self._hit_at(x, y)
        return hit and hit.to_dict()

    @command
    def click(self, x: float, y: float) -> object:
        hit = self._hit_at(x, y)
        if hit is None:
            return self.deselect()
        details = self._note_selected(hit)
        listed = self._select([Instance(hit.object_id, hit.instance_id, hit.name)], hit)
        return listed | {"hit": hit.to_dict()} | details

    @command
    def select(self, x: float, y: float, width: float, height: float, occluded: bool) -> object:
        return self._select(self._instances_in(x, y, width, height, as_flag(occluded, "occluded")))

    @command
    def deselect(self) -> object:
        return self._select([])

    @command
    def trace(self) -> object:
        if self._selected_hit is None:
            raise InputError("click a point first")
        return self._selected_trace(self._selected_hit).to_dict()

    @command
    def verify(self) -> object:
        self._report = self._verified()
        return {"ok": self._report.ok, "text": str(self._report)}

    @command
    def report(self) -> str:
        """The last verdict, as a page to save."""
        if self._report is None:
            raise InputError("verify the view first")
        return report_page(self._report).decode()

    @command
    def finish(self) -> None:
        self.finished = True

    def _select(self, instances: Sequence[Instance], hit: Hit | None = None) -> dict[str, object]:
        self._selection, self._selected_hit, self.stale = instances, hit, True
        listed = [instance._asdict() for instance in instances[:_MOST_LISTED]]
        return {"count": len(instances), "instances": listed}

    def _publish(self) -> None:
        frame = self._frame(with_ids=bool(self._selection))
        if frame is None:
            return
        selected = None
        if self._selection:
            ids = np.array([instance[:2] for instance in self._selection])
            keys = instance_keys(frame.object_id, frame.instance_id)
            selected = np.isin(keys, instance_keys(ids[:, 0], ids[:, 1]))
        state = {"title": self.title, "mode": self.mode, "size": frame.size} | self._state()
        picture = Picture(pixels_of(frame, self.mode), selected, state)
        # Many programs draw the same frame again and again, which is no motion.
        if self._published is None or not picture.equals(self._published):
            self._published = picture
            self.exchange.publish(picture)

    def _reply(self, message: Any) -> dict[str, object]:
        try:
            return {"result": self._call(message)}
        except GpuviewError as error:
            return {"error": str(error)}
        except MemoryError:
            return {"error": "there is not enough memory; try a smaller picture"}

    def _call(self, message: Any) -> object:
        arguments = dict(message) if isinstance(message, dict) else {}
        name = str(arguments.pop("name", ""))
        if not hasattr(getattr(type(self), name, None), "is_command"):
            raise InputError(f"there is no command {brief(message)}")
        method = getattr(self, name)
        try:
            inspect.signature(method).bind(**arguments)
        except TypeError as error:
            raise InputError(f"bad arguments for {name}: {error}") from None
        return method(**arguments)
