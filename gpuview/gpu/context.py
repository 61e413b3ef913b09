"""One standalone core context, current only while it is in use, and what a fork does to it."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, cast
from weakref import WeakSet

import moderngl

from gpuview.errors import CLOSED, ContextError, ForkError
from gpuview.gpu import calls, current, egl_displays

# Held while contexts are made, destroyed or listed. A fork waits for it, so that the child does not
# inherit a driver, or moderngl's own state, in the middle of a change.
DRIVER_LOCK = threading.RLock()
# moderngl leaks 40 kB with each context that it makes, so a few emptied ones are used again.
# They are kept by the index of their EGL device; None is the platform's own back end.
_SPARE: dict[int | None, list[tuple[moderngl.Context, moderngl.Framebuffer]]] = {}
_MOST_SPARE = 4
_USE_SPAWN = "start workers with spawn, as in multiprocessing.get_context('spawn')"
_OPEN_AT_FORK = (
    "OpenGL cannot be used in a process that was forked while a renderer or window was open; "
    f"close those before the workers start and make a new Renderer in each, or {_USE_SPAWN}"
)


@dataclass
class _History:
    """What this process and those that it was forked from have done with OpenGL."""

    open_contexts: WeakSet["Context"] = field(default_factory=WeakSet)
    # The keys of _SPARE that have given a context, here and before the fork.
    used: set[int | None] = field(default_factory=set)
    used_before_fork: set[int | None] = field(default_factory=set)
    forked_while_open: bool = False


_HISTORY = _History()


class Context:
    def __init__(self, egl_device: int | None, **settings: str) -> None:
        """On the EGL device of this index, or else by glcontext, which takes the `settings`."""
        refuse_if_forked_while_open()
        self._lock, self._released, self._process = threading.RLock(), False, os.getpid()
        # What raster_state.apply_state set last.
        self.raster_state: tuple[Any, ...] = ()
        # Whether clip control has made clip z run from 0.
        self.z_from_zero = False
        with DRIVER_LOCK, _no_context_current():
            self._spare = _SPARE.setdefault(egl_device, [])
            try:
                self.gl, self._blank = self._spare.pop()
                self._reusable = True
            except IndexError:
                self.gl = _create(egl_device, settings)
                self._reusable = _may_outlive_its_renderer()
                self._blank = self.gl.simple_framebuffer((1, 1))
                current.suspend()  # Creation left the new context current.
            self.calls = calls.Calls(cast(Any, self.gl.mglo)._context.load)
            with self.gl:
                self.calls.Disable(calls.PRIMITIVE_RESTART)
                self.info: dict[str, Any] = self.gl.info
            _HISTORY.open_contexts.add(self)

    @contextmanager
    def bound(self) -> Iterator[None]:
        """GL objects act on whichever context is current, so every use sits inside this."""
        if os.getpid() != self._process:
            raise ContextError(CLOSED) if self._released else ForkError(_OPEN_AT_FORK)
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
        if os.getpid() != self._process:
            return
        with self._lock:
            with self.bound():
                self._blank.use()
                self.calls.UseProgram(0)
                free_objects()
                self.gl.clear_errors()
            self._released = True
        with DRIVER_LOCK:
            if self._reusable and len(self._spare) < _MOST_SPARE:
                self._spare.append((self.gl, self._blank))
            else:
                _destroy(self.gl)
            _HISTORY.open_contexts.discard(self)


def refuse_if_forked_while_open() -> None:
    """A fork copies the driver's state and its locks, but not its threads, so a call could hang."""
    if _HISTORY.forked_while_open:
        raise ForkError(_OPEN_AT_FORK)


@contextmanager
def _no_context_current() -> Iterator[None]:
    restore = current.suspend()
    try:
        yield
    finally:
        restore()


def _may_outlive_its_renderer() -> bool:
    """Whether a context that this thread makes may be kept as a spare.

    A WGL context draws through a hidden window, which Windows destroys when its thread ends.
    """
    return sys.platform != "win32" or threading.current_thread() is threading.main_thread()


def _create(egl_device: int | None, settings: dict[str, Any]) -> moderngl.Context:
    inherited = egl_device in _HISTORY.used_before_fork
    if inherited and egl_device is None:
        raise ForkError(
            f"only EGL can be used again in a fork of a process that has used OpenGL; {_USE_SPAWN}"
        )
    store = cast(Any, moderngl)._store
    # Keeps moderngl.get_context() pointing at the user's own context.
    default = store.default_context
    try:
        if egl_device is not None:
            settings = {"context": egl_displays.EglContext(egl_device)}
        gl = moderngl.create_context(require=330, standalone=True, **settings)
    except ForkError:
        raise
    except Exception as error:  # glcontext raises bare Exceptions.
        reason = " ".join(str(error).split())
        if inherited:
            # A ContextError would send the worker to a slower device without a word.
            raise ForkError(
                f"the driver does not work in a fork ({reason}); {_USE_SPAWN}"
            ) from None
        raise ContextError(reason) from None
    finally:
        store.default_context = default
    _HISTORY.used.add(egl_device)
    return gl


def _destroy(gl: moderngl.Context) -> None:
    # On GLX, destroying a context also unbinds whichever one is current.
    with _no_context_current():
        gl.release()


def _before_fork() -> None:
    """If no context is open, shut the drivers down, so that the child can start its own."""
    DRIVER_LOCK.acquire()
    if _HISTORY.open_contexts:
        return
    for egl_device, spare in _SPARE.items():
        if egl_device is not None and egl_displays.may_terminate(egl_device):
            while spare:
                _destroy(spare.pop()[0])
            egl_displays.terminate(egl_device)


def _in_forked_child() -> None:
    _HISTORY.forked_while_open |= bool(_HISTORY.open_contexts)
    _HISTORY.used_before_fork |= _HISTORY.used
    _SPARE.clear()
    egl_displays.disown()
    DRIVER_LOCK.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=DRIVER_LOCK.release, after_in_child=_in_forked_child
    )
