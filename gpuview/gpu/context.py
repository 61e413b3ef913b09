"""One standalone core context, current only while it is in use."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

import moderngl

from gpuview.errors import CLOSED, ContextError, ForkError
from gpuview.gpu import calls, current

# Creating a context passes through state that moderngl keeps for the whole process.
_CREATION = threading.RLock()
# The process that first made a context. A fork copies the driver's state, and not its threads.
_OWNER: list[int] = []


# moderngl leaks 40 kB with each context that it makes, so a few emptied ones are used again.
_SPARE: dict[object, list[tuple[moderngl.Context, moderngl.Framebuffer]]] = {}
_MOST_SPARE = 4


class Context:
    def __init__(self, settings: dict[str, Any]) -> None:
        _OWNER[:] = _OWNER or [os.getpid()]
        _refuse_after_fork()
        self._lock, self._released = threading.RLock(), False
        # What raster_state.apply_state set last.
        self.raster_state: tuple[Any, ...] = ()
        # Whether clip control has made clip z run from 0.
        self.z_from_zero = False
        restore = current.suspend()
        try:
            self._spare = _SPARE.setdefault(tuple(settings.items()), [])
            try:
                self.gl, self._blank = self._spare.pop()
                self._reusable = True
            except IndexError:
                self.gl, self._reusable = _create(settings), _may_outlive_its_renderer()
                self._blank = self.gl.simple_framebuffer((1, 1))
                current.suspend()  # Creation left the new context current.
            self.calls = calls.Calls(cast(Any, self.gl.mglo)._context.load)
            with self.gl:
                self.calls.Disable(calls.PRIMITIVE_RESTART)
                self.info: dict[str, Any] = self.gl.info
        finally:
            restore()

    @contextmanager
    def bound(self) -> Iterator[None]:
        """GL objects act on whichever context is current, so every use sits inside this."""
        _refuse_after_fork()
        with self._lock:
            if self._released:
                raise ContextError(CLOSED)
            restore = current.suspend()
            try:
                with self.gl:
                    yield
            finally:
                restore()

    def check(self, doing: str) -> None:
        error = self.gl.error
        if error != "GL_NO_ERROR":
            self.gl.clear_errors()
            raise ContextError(f"the OpenGL driver reported {error} while {doing}")

    def release(self, free_objects: Callable[[], object] = lambda: None) -> None:
        if os.getpid() not in _OWNER:
            return
        with self._lock:
            with self.bound():
                self._blank.use()
                self.calls.UseProgram(0)
                free_objects()
                self.gl.clear_errors()
            self._released = True
            if self._reusable and len(self._spare) < _MOST_SPARE:
                self._spare.append((self.gl, self._blank))
            else:
                # On GLX, destroying a context also unbinds whichever one is current.
                restore = current.suspend()
                try:
                    self.gl.release()
                finally:
                    restore()


def _may_outlive_its_renderer() -> bool:
    """Whether a context that this thread makes may be kept as a spare.

    A WGL context draws through a hidden window, which Windows destroys when its thread ends.
    """
    return sys.platform != "win32" or threading.current_thread() is threading.main_thread()


def _refuse_after_fork() -> None:
    if os.getpid() not in _OWNER:
        raise ForkError(
            "OpenGL cannot be used in a fork of a process that has used it; start workers with "
            "spawn, as in multiprocessing.get_context('spawn')"
        )


def _create(settings: dict[str, Any]) -> moderngl.Context:
    store = cast(Any, moderngl)._store
    with _CREATION:
        # Keeps moderngl.get_context() pointing at the user's own context.
        default = store.default_context
        try:
            return moderngl.create_context(require=330, standalone=True, **settings)
        except Exception as error:  # glcontext raises bare Exceptions.
            raise ContextError(" ".join(str(error).split())) from None
        finally:
            store.default_context = default
