"""glfw's windows, events and clock. Parameters have the names of the glfw package's."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from gpuview.legacy.core.names import CONSTANTS
from gpuview.legacy.core.problems import Unsupported, unsupported
from gpuview.legacy.core.values import integer, text
from gpuview.legacy.desktop.drawable import Drawable, Profile, RefusedWindowError, WindowRequest
from gpuview.legacy.desktop.inputs import Button, Input, Key, Move, Resize, wheel_direction
from gpuview.legacy.desktop.virtual_desktop import current_desktop
from gpuview.legacy.running.glfw_desktop import Cursor, GLFWError, Monitor, desktop_members

Callback = Callable[..., object] | None
_NAMES = CONSTANTS["glfw"]
_CONTROL_KEYS = {"\r": "ENTER", "\t": "TAB", "\b": "BACKSPACE", "\x1b": "ESCAPE", "\x7f": "DELETE"}
_MODIFIERS = {"shift": "SHIFT", "ctrl": "CONTROL", "alt": "ALT"}
_CALLBACKS = (
    *("key", "char", "char_mods", "mouse_button", "cursor_pos", "cursor_enter", "scroll", "drop"),
    *("window_size", "framebuffer_size", "window_refresh", "window_close", "window_focus"),
    *("window_pos", "window_iconify", "window_maximize", "window_content_scale"),
)
_SET_BY_DEFAULT = "DOUBLEBUFFER", "FOCUSED", "HOVERED", "VISIBLE", "RESIZABLE", "DECORATED"
# The hints and attributes that do not start as 0.
_DEFAULT_HINTS: dict[int, int] = {
    **{_NAMES[name]: 1 for name in (*_SET_BY_DEFAULT, "CONTEXT_VERSION_MAJOR")},
    **{_NAMES[f"{name}_BITS"]: 8 for name in ("RED", "GREEN", "BLUE", "ALPHA", "STENCIL")},
    _NAMES["DEPTH_BITS"]: 24,
    _NAMES["CLIENT_API"]: _NAMES["OPENGL_API"],
}
_PROFILES: dict[int, Profile] = {
    _NAMES["OPENGL_CORE_PROFILE"]: "core",
    _NAMES["OPENGL_COMPAT_PROFILE"]: "compatibility",
}
_TIMER_FREQUENCY = 10**9


@dataclass(eq=False)
class _Window:
    drawable: Drawable
    title: str
    monitor: object
    attributes: dict[int, int]
    input_modes: dict[int, int]
    callbacks: dict[str, Callback] = field(default_factory=dict)
    position: tuple[int, int] = (0, 0)
    should_close: bool = False
    user_pointer: object = None
    # What the next poll will report: the name of each callback, and its arguments.
    pending: list[tuple[str, tuple[int, ...]]] = field(default_factory=list)

    def notify(self, name: str, *arguments: object) -> None:
        if function := self.callbacks.get(name):
            function(self, *arguments)


def _key_code(name: str) -> int:
    if len(name) == 1 and name not in _CONTROL_KEYS:
        return ord(name.upper())
    return _NAMES[f"KEY_{_CONTROL_KEYS.get(name, name.upper())}"]


def _button(number: int) -> int:
    """Convert between our order (left, middle, right) and glfw's (left, right, middle)."""
    return (0, 2, 1)[number]


def _request(size: tuple[int, int], hints: dict[int, int], share: _Window | None) -> WindowRequest:
    def hint(name: str) -> int:
        value = hints.get(_NAMES[name], 0)
        return _DEFAULT_HINTS.get(_NAMES[name], 0) if value == _NAMES["DONT_CARE"] else value

    if hint("CLIENT_API") == _NAMES["NO_API"]:
        raise unsupported("a glfw window with no OpenGL context", on_driver=False)
    embedded = hint("CLIENT_API") == _NAMES["OPENGL_ES_API"]
    return WindowRequest(
        size,
        double_buffered=bool(hint("DOUBLEBUFFER")),
        alpha=hint("ALPHA_BITS") > 0,
        depth_bits=hint("DEPTH_BITS"),
        stencil=hint("STENCIL_BITS") > 0,
        accumulation=hint("ACCUM_RED_BITS") > 0,
        samples=hint("SAMPLES"),
        version=(hint("CONTEXT_VERSION_MAJOR"), hint("CONTEXT_VERSION_MINOR")),
        profile="es" if embedded else _PROFILES.get(hint("OPENGL_PROFILE")),
        forward_compatible=bool(hint("OPENGL_FORWARD_COMPAT")),
        debug=bool(hint("OPENGL_DEBUG_CONTEXT")),
        share=share.drawable if share else None,
        how_to_ask="leave the hint glfw.{}_BITS at its default",
    )


class _Glfw:
    """Each public method stands for the glfw function of the same name."""

    def __init__(self) -> None:
        self._windows: list[_Window] = []
        self._current: _Window | None = None
        self._hints = dict(_DEFAULT_HINTS)
        self._time_offset = 0.0
        self._clipboard = b""

    def init(self) -> int:
        return 1

    def terminate(self) -> None:
        for window in list(self._windows):
            self.destroy_window(window)
        self.default_window_hints()

    # Windows and contexts

    def default_window_hints(self) -> None:
        self._hints = dict(_DEFAULT_HINTS)

    def window_hint(self, hint: int, value: int) -> None:
        self._hints[hint] = integer(value)

    def create_window(
        self,
        width: int,
        height: int,
        title: object = "",
        monitor: object = None,
        share: _Window | None = None,
    ) -> _Window | None:
        desktop = current_desktop()
        try:
            drawable = desktop.open_window(_request((width, height), self._hints, share))
        except RefusedWindowError as error:
            # As in glfw, since a program may go on to ask for an older version.
            desktop.warn(str(error))
            return None
        modes: dict[int, int] = {_NAMES["CURSOR"]: _NAMES["CURSOR_NORMAL"]}
        window = _Window(drawable, text(title), monitor, dict(self._hints), modes)
        window.pending += [("window_refresh", ()), ("window_focus", (1,))]
        self._windows.append(window)
        if self._current:
            self._current.drawable.make_current()
        return window

    def destroy_window(self, window: _Window | None) -> None:
        if window in self._windows and window is not None:
            self._windows.remove(window)
            current_desktop().close_window(window.drawable)
        if window is self._current:
            self._current = None

    def make_context_current(self, window: _Window | None) -> None:
        if window:
            window.drawable.make_current()
        elif self._windows:
            self._windows[0].drawable.release_current()
        self._current = window

    def get_current_context(self) -> _Window | None:
        return self._current

    def extension_supported(self, extension: object) -> bool:
        return bool(self._current and self._current.drawable.has_extension(text(extension)))

    def get_proc_address(self, procname: object) -> int | None:
        return self._current.drawable.function_address(text(procname)) if self._current else None

    def swap_buffers(self, window: _Window) -> None:
        current_desktop().paced = True
        current_desktop().present(window.drawable)

    def window_should_close(self, window: _Window) -> bool:
        return window.should_close

    def set_window_should_close(self, window: _Window, value: bool) -> None:
        window.should_close = bool(value)

    def get_window_size(self, window: _Window) -> tuple[int, int]:
        return window.drawable.size

    get_framebuffer_size = get_window_size

    def set_window_size(self, window: _Window, width: int, height: int) -> None:
        if (width, height) != window.drawable.size:
            current_desktop().resize(window.drawable, (width, height))
            window.pending += _resize_notices(width, height)

    def get_window_pos(self, window: _Window) -> tuple[int, int]:
        return window.position

    def set_window_pos(self, window: _Window, xpos: int, ypos: int) -> None:
        window.position = xpos, ypos

    def get_window_monitor(self, window: _Window) -> object:
        return window.monitor

    def set_window_monitor(
        self,
        window: _Window,
        monitor: object,
        xpos: int,
        ypos: int,
        width: int,
        height: int,
        refresh_rate: int,
    ) -> None:
        window.monitor, window.position = monitor, (xpos, ypos)
        self.set_window_size(window, width, height)

    def get_window_title(self, window: _Window) -> str:
        return window.title

    def set_window_title(self, window: _Window, title: object) -> None:
        window.title = text(title)

    def get_window_attrib(self, window: _Window, attrib: int) -> int:
        return window.attributes.get(attrib, 0)

    def set_window_attrib(self, window: _Window, attrib: int, value: int) -> None:
        window.attributes[attrib] = value

    def set_window_user_pointer(self, window: _Window, pointer: object) -> None:
        window.user_pointer = pointer

    def get_window_user_pointer(self, window: _Window) -> object:
        return window.user_pointer

    # Time

    def get_time(self) -> float:
        return current_desktop().clock.read() + self._time_offset

    def set_time(self, time: float) -> None:
        self._time_offset = time - current_desktop().clock.now

    def get_timer_value(self) -> int:
        return round(current_desktop().clock.read() * _TIMER_FREQUENCY)

    def get_timer_frequency(self) -> int:
        return _TIMER_FREQUENCY

    # Input

    def get_input_mode(self, window: _Window, mode: int) -> int:
        return window.input_modes.get(mode, 0)

    def set_input_mode(self, window: _Window, mode: int, value: int) -> None:
        window.input_modes[mode] = value

    def get_key(self, window: _Window, key: int) -> int:
        state = current_desktop().input_state
        modifiers = [_NAMES[f"KEY_LEFT_{_MODIFIERS[name]}"] for name in state.held_modifiers]
        return int(key in map(_key_code, state.keys) or key in modifiers)

    def get_key_name(self, key: int, scancode: int) -> str | None:
        return chr(key).lower() if ord(" ") < key <= ord("~") else None

    def get_mouse_button(self, window: _Window, button: int) -> int:
        return int(button < 3 and _button(button) in current_desktop().input_state.buttons)

    def get_cursor_pos(self, window: _Window) -> tuple[float, ...]:
        return tuple(map(float, current_desktop().input_state.pointer))

    def set_cursor_pos(self, window: _Window, xpos: float, ypos: float) -> None:
        current_desktop().input_state.pointer = int(xpos), int(ypos)

    def get_clipboard_string(self, window: _Window | None) -> bytes:
        return self._clipboard

    def set_clipboard_string(self, window: _Window | None, string: str | bytes) -> None:
        self._clipboard = string.encode() if isinstance(string, str) else string

    def wait_events(self) -> None:
        self._poll(block=True)

    def wait_events_timeout(self, timeout: float) -> None:
        self._poll(block=True)

    def poll_events(self) -> None:
        self._poll(block=False)

    def _poll(self, block: bool) -> None:
        event = current_desktop().poll(block)
        if event is not None and self._windows:
            _deliver(self._windows[0], event)
        for window in list(self._windows):
            pending, window.pending = window.pending, []
            for name, arguments in pending:
                window.notify(name, *arguments)


def _resize_notices(width: int, height: int) -> list[tuple[str, tuple[int, ...]]]:
    size = width, height
    return [("window_size", size), ("framebuffer_size", size), ("window_refresh", ())]


def _deliver(window: _Window, event: Input) -> None:
    state = current_desktop().input_state
    bits = sum(_NAMES[f"MOD_{_MODIFIERS[name]}"] for name in state.modifiers)
    match event:
        case Key(name, down):
            window.notify("key", _key_code(name), 0, int(down), bits)
            if down and len(name) == 1 and name.isprintable():
                window.notify("char_mods", ord(name), bits)
                window.notify("char", ord(name))
        case Button(button, down, x, y):
            if any(state.step):
                window.notify("cursor_pos", float(x), float(y))
            if button < 3:
                window.notify("mouse_button", _button(button), int(down), bits)
            elif down:
                window.notify("scroll", 0.0, float(wheel_direction(button)))
        case Move(x, y):
            window.notify("cursor_pos", float(x), float(y))
        case Resize(width, height):
            window.pending += _resize_notices(width, height)


def glfw_members(camel_case: bool) -> dict[str, object]:
    """The members of `glfw`, or with `camel_case` those of `glfw.GLFW`, which has C's names."""
    glfw = current_desktop().toolkits.setdefault("glfw", _Glfw())
    functions = {name: getattr(glfw, name) for name in dir(glfw) if not name.startswith("_")}
    functions |= desktop_members()
    functions |= {f"set_{name}_callback": _callback_setter(name) for name in _CALLBACKS}
    if camel_case:
        renamed = {_camel_case(f"glfw_{name}"): function for name, function in functions.items()}
        return renamed | {f"GLFW_{name}": value for name, value in _NAMES.items()}
    # Programs name these classes in their annotations.
    classes = {"_GLFWwindow": _Window, "_GLFWmonitor": Monitor, "_GLFWcursor": Cursor}
    others = {"GLFWError": GLFWError, "ERROR_REPORTING": "warn", "__version__": "2.7.0"}
    return {**functions, **_NAMES, **classes, **others, "__getattr__": _missing}


def _callback_setter(name: str) -> Callable[..., Callback]:
    def set_callback(window: _Window, cbfun: Callback) -> Callback:
        previous, window.callbacks[name] = window.callbacks.get(name), cbfun
        return previous

    return set_callback


def _camel_case(name: str) -> str:
    return re.sub("_(.)", lambda found: found[1].upper(), name)


def _missing(name: str) -> Unsupported:
    if name.startswith("__") or name == "GLFW":
        raise AttributeError(name)
    return Unsupported(f"glfw.{name}", on_driver=False)
