"""One standalone core context, current only while it is in use."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import moderngl

from gpuview.errors import ContextError
from gpuview.gpu import calls, current

# Creating a context passes through state that moderngl keeps for the whole process.
_CREATION = threading.RLock()


class Context:
    def __init__(self, settings: dict[str, Any]) -> None:
        self._lock = threading.RLock()
        restore = current.suspend()
        try:
            self.gl = _create(settings)
            self.calls = calls.Calls(cast(Any, self.gl.mglo)._context.load)
            self.calls.Disable(calls.PRIMITIVE_RESTART)
            self.info: dict[str, Any] = self.gl.info
            current.suspend()  # Creation left the new context current.
        finally:
            restore()

    @contextmanager
    def bound(self) -> Iterator[None]:
        """GL objects act on whichever context is current, so every use sits inside this."""
        with self._lock:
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

    def release(self) -> None:
        with self._lock:
            self.gl.release()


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
