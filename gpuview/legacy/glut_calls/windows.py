"""GLUT's windows, callbacks and menus. `main_loop` drives them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import ArgumentError, require, unsupported, word
from gpuview.legacy.core.registry import CURRENT, plain
from gpuview.legacy.core.values import integer, text
from gpuview.legacy.running.director import RUNNING, SCREEN, director

Callback = Callable[..., object] | None
_CALLBACKS = (
    *(
        "Display",
        "Reshape",
        "Keyboard",
        "KeyboardUp",
        "Special",
        "SpecialUp",
        "Mouse",
        "MouseWheel",
    ),
    *("Motion", "PassiveMotion", "Entry", "Visibility", "WindowStatus", "Close", "WMClose"),
    *("MenuStatus", "MenuState"),
)


@dataclass(eq=False)
class GlutWindow:
    machine: Machine
    callbacks: dict[str, Callback] = field(default_factory=dict)
    # By mouse button, the number of the menu that it opens.
    menus: dict[int, int] = field(default_factory=dict)
    damaged: bool = True
    new_size: tuple[int, int] | None = None


@dataclass
class Menu:
    choose: Callback
    # (label, value, whether the value is the number of a submenu)
    entries: list[tuple[str, int, bool]] = field(default_factory=list)


@dataclass
class Glut:
    size: tuple[int, int] = (300, 300)
    position: tuple[int, int] = (0, 0)
    mode: int = 0
    windows: dict[int, GlutWindow] = field(default_factory=dict)
    menus: dict[int, Menu] = field(default_factory=dict)
    window_number: int = 0
    menu_number: int = 0
    idle: Callback = None
    # (when, a serial number, callback, value)
    timers: list[tuple[float, int, Callable[[Any], object], Any]] = field(default_factory=list)
    timer_count: int = 0
    modifiers: int = 0
    leaving: bool = False
    loop_returns: bool = False

    @property
    def window(self) -> GlutWindow:
        require(
            self.window_number in self.windows, "GLUT has no current window", "invalid_operation"
        )
        return self.windows[self.window_number]

    @property
    def menu(self) -> Menu:
        require(self.menu_number in self.menus, "GLUT has no current menu", "invalid_operation")
        return self.menus[self.menu_number]


def glut() -> Glut:
    found: Glut = director().toolkits.get("glut") or director().toolkits.setdefault("glut", Glut())
    return found


@plain("glutInit")
def init(*arguments: Any) -> Any:
    return arguments[0] if len(arguments) == 1 else list(arguments)


@plain("glutInitDisplayMode")
def display_mode(mode: int) -> None:
    for name in ("index", "stereo"):
        if mode & code(name, "GLUT"):
            raise unsupported(f"GLUT_{name.upper()}")
    glut().mode = mode


@plain("glutInitWindowSize")
def initial_size(width: int, height: int) -> None:
    glut().size = integer(width), integer(height)


@plain("glutInitWindowPosition", "glutPositionWindow")
def position(x: int, y: int) -> None:
    glut().position = integer(x), integer(y)


@plain("glutCreateWindow")
def create_window(title: Any = "") -> int:
    own = glut()
    number = max(own.windows, default=0) + 1
    double, alpha = (bool(own.mode & code(name, "GLUT")) for name in ("double", "alpha"))
    own.windows[number] = GlutWindow(
        director().open_window(own.size, double, alpha), new_size=own.size
    )
    own.window_number = number
    return number


@plain("glutDestroyWindow")
def destroy_window(number: int) -> None:
    if window := glut().windows.pop(integer(number or glut().window_number), None):
        director().settle(window.machine)


@plain("glutSetWindow")
def set_window(number: int) -> None:
    glut().window_number = number
    CURRENT.switch(glut().window.machine)


@plain("glutGetWindow")
def get_window() -> int:
    return glut().window_number if glut().window_number in glut().windows else 0


@plain("glutReshapeWindow")
def reshape_window(width: int, height: int) -> None:
    glut().window.new_size = integer(width), integer(height)


@plain("glutFullScreen")
def full_screen() -> None:
    reshape_window(*SCREEN)


@plain("glutPostRedisplay", "glutPostWindowRedisplay")
def post_redisplay(number: int | None = None) -> None:
    (glut().window if number is None else glut().windows[number]).damaged = True


@plain("glutSwapBuffers")
def swap_buffers() -> None:
    if CURRENT.window is not None and RUNNING:
        director().present(CURRENT.window)


@plain(
    *(
        "glutSetWindowTitle",
        "glutSetIconTitle",
        "glutSetCursor",
        "glutShowWindow",
        "glutHideWindow",
    ),
    *(
        "glutIconifyWindow",
        "glutPopWindow",
        "glutPushWindow",
        "glutIgnoreKeyRepeat",
        "glutSetKeyRepeat",
    ),
    *("glutWarpPointer", "glutReportErrors", "glutInitContextVersion", "glutInitContextFlags"),
    "glutInitContextProfile",
)
def for_the_desktop(*arguments: Any) -> None:
    """Titles, cursors, stacking and key repeat do not show in a frame."""


@plain("glutSetOption")
def set_option(option: int, value: int) -> None:
    if (
        word(option, ("action_on_window_close", "multisample"), ["rendering_context"], "GLUT")
        != "multisample"
    ):
        glut().loop_returns = value != code("action_exit", "GLUT")


@plain("glutGet")
def get(what: int) -> int:
    own = glut()
    size = own.window.machine.canvas.image[2:] if get_window() else (0, 0)
    pairs = {"window": size, "screen": SCREEN, "init_window": own.size}
    values = {
        f"{k}_{side}": v
        for k, pair in pairs.items()
        for side, v in zip(("width", "height"), pair, strict=True)
    }
    values |= {
        f"{k}_{axis}": v
        for k in ("window", "init_window")
        for axis, v in zip("xy", own.position, strict=True)
    }
    values |= {f"window_{name}_size": 8 for name in ("red", "green", "blue", "stencil")}
    values |= {
        "window_depth_size": 24,
        "window_buffer_size": 32,
        "window_rgba": 1,
        "window_num_samples": 0,
    }
    values |= {"window_stereo": 0, "display_mode_possible": 1, "init_display_mode": own.mode}
    values |= {
        "screen_width_mm": SCREEN[0] * 254 // 960,
        "screen_height_mm": SCREEN[1] * 254 // 960,
    }
    values["window_doublebuffer"] = int(bool(own.mode & code("double", "GLUT")))
    values["elapsed_time"] = int(director().clock.read() * 1000)
    values["menu_num_items"] = len(own.menu.entries) if own.menu_number in own.menus else 0
    return values[word(what, values, (), "GLUT")]


@plain("glutGetModifiers")
def get_modifiers() -> int:
    return glut().modifiers


@plain("glutIdleFunc")
def set_idle(function: Callback) -> None:
    glut().idle = _checked(function)


@plain("glutTimerFunc")
def set_timer(milliseconds: float, function: Callable[[Any], object], value: Any) -> None:
    own = glut()
    own.timer_count += 1
    own.timers.append(
        (director().clock.now + milliseconds / 1000, own.timer_count, function, value)
    )


def _checked(function: Callback) -> Callback:
    if function is not None and not callable(function):
        raise ArgumentError(f"a callback must be a function, not {function!r}")
    return function


def _register_callback(name: str) -> None:
    @plain(f"glut{name}Func")
    def set_callback(function: Callback) -> None:
        # freeglut passes over a callback that is set before there is a window.
        if get_window():
            glut().window.callbacks[name] = _checked(function)
        else:
            director().warn(
                f"glut{name}Func is called while there is no window, which has no effect"
            )


for _name in _CALLBACKS:
    _register_callback(_name)


@plain("glutCreateMenu")
def create_menu(function: Callback) -> int:
    own = glut()
    own.menu_number = max(own.menus, default=0) + 1
    own.menus[own.menu_number] = Menu(function)
    return own.menu_number


@plain("glutSetMenu")
def set_menu(number: int) -> None:
    glut().menu_number = number


@plain("glutGetMenu")
def get_menu() -> int:
    return glut().menu_number


@plain("glutDestroyMenu")
def destroy_menu(number: int) -> None:
    glut().menus.pop(number, None)


def _register_entries(adding: str, changing: str, submenu: bool) -> None:
    @plain(adding)
    def add(label: Any, value: int) -> None:
        glut().menu.entries.append((text(label), value, submenu))

    @plain(changing)
    def change(item: int, label: Any, value: int) -> None:
        glut().menu.entries[item - 1 : item] = [(text(label), value, submenu)]


_register_entries("glutAddMenuEntry", "glutChangeToMenuEntry", submenu=False)
_register_entries("glutAddSubMenu", "glutChangeToSubMenu", submenu=True)


@plain("glutRemoveMenuItem")
def remove_item(item: int) -> None:
    del glut().menu.entries[item - 1 : item]


@plain("glutAttachMenu")
def attach_menu(button: int) -> None:
    glut().window.menus[button] = glut().menu_number


@plain("glutDetachMenu")
def detach_menu(button: int) -> None:
    glut().window.menus.pop(button, None)
