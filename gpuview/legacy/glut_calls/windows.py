"""GLUT's windows, callbacks and menus. `main_loop` drives them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import ArgumentError, require, unsupported, word
from gpuview.legacy.core.registry import CURRENT, plain
from gpuview.legacy.core.values import integer, text
from gpuview.legacy.desktop.virtual_desktop import RUNNING, SCREEN, current_desktop

Callback = Callable[..., object] | None
# Each of these has a call glut<name>Func.
_CALLBACKS = (
    "Display",
    "Reshape",
    "Keyboard",
    "KeyboardUp",
    "Special",
    "SpecialUp",
    "Mouse",
    "MouseWheel",
    "Motion",
    "PassiveMotion",
    "Entry",
    "Visibility",
    "WindowStatus",
    "Close",
    "WMClose",
    "MenuStatus",
    "MenuState",
)
# The screen has 96 pixels an inch.
_MILLIMETRES_A_PIXEL = 25.4 / 96


@dataclass(eq=False)
class GlutWindow:
    machine: Machine
    callbacks: dict[str, Callback] = field(default_factory=dict)
    # By mouse button, the number of the menu that it opens.
    menus: dict[int, int] = field(default_factory=dict)
    # True if the window must be redrawn.
    damaged: bool = True
    # A size that the window has been given, and that its reshape callback has yet to hear of.
    new_size: tuple[int, int] | None = None


class MenuEntry(NamedTuple):
    label: str
    # What the menu's callback gets, or the number of the submenu.
    value: int
    is_submenu: bool


@dataclass
class Menu:
    choose: Callback
    entries: list[MenuEntry] = field(default_factory=list)


class Timer(NamedTuple):
    """Timers sort by when they are due, and then by the order in which they were set."""

    due: float
    serial: int
    function: Callable[[Any], object]
    value: object


@dataclass
class GlutState:
    """What GLUT keeps for one run of a program."""

    # The settings for the next window.
    size: tuple[int, int] = (300, 300)
    position: tuple[int, int] = (0, 0)
    mode: int = 0
    windows: dict[int, GlutWindow] = field(default_factory=dict)
    menus: dict[int, Menu] = field(default_factory=dict)
    # The current window and menu; 0 for none.
    window_number: int = 0
    menu_number: int = 0
    idle: Callback = None
    timers: list[Timer] = field(default_factory=list)
    timer_count: int = 0
    modifiers: int = 0
    # True once glutLeaveMainLoop has been called.
    leaving: bool = False
    # True if glutMainLoop then returns. By default, it ends the program.
    loop_returns: bool = False

    @property
    def window(self) -> GlutWindow:
        exists = self.window_number in self.windows
        require(exists, "GLUT has no current window", "invalid_operation")
        return self.windows[self.window_number]

    @property
    def menu(self) -> Menu:
        require(self.menu_number in self.menus, "GLUT has no current menu", "invalid_operation")
        return self.menus[self.menu_number]


def glut_state() -> GlutState:
    toolkits = current_desktop().toolkits
    if "glut" not in toolkits:
        toolkits["glut"] = GlutState()
    return cast(GlutState, toolkits["glut"])


@plain("glutInit")
def init(*arguments: object) -> object:
    return arguments[0] if len(arguments) == 1 else list(arguments)


@plain("glutInitDisplayMode")
def display_mode(mode: int) -> None:
    for name in ("index", "stereo"):
        if mode & code(name, "GLUT"):
            raise unsupported(f"GLUT_{name.upper()}")
    glut_state().mode = mode


@plain("glutInitWindowSize")
def initial_size(width: int, height: int) -> None:
    glut_state().size = integer(width), integer(height)


@plain("glutInitWindowPosition", "glutPositionWindow")
def position(x: int, y: int) -> None:
    glut_state().position = integer(x), integer(y)


@plain("glutCreateWindow")
def create_window(title: object = "") -> int:
    state = glut_state()
    number = max(state.windows, default=0) + 1
    double, alpha = (bool(state.mode & code(name, "GLUT")) for name in ("double", "alpha"))
    machine = current_desktop().open_window(state.size, double, alpha)
    state.windows[number] = GlutWindow(machine, new_size=state.size)
    state.window_number = number
    return number


@plain("glutDestroyWindow")
def destroy_window(number: int) -> None:
    if window := glut_state().windows.pop(integer(number or glut_state().window_number), None):
        current_desktop().present_unswapped(window.machine)


@plain("glutSetWindow")
def set_window(number: int) -> None:
    glut_state().window_number = number
    CURRENT.switch(glut_state().window.machine)


@plain("glutGetWindow")
def get_window() -> int:
    return glut_state().window_number if glut_state().window_number in glut_state().windows else 0


@plain("glutReshapeWindow")
def reshape_window(width: int, height: int) -> None:
    glut_state().window.new_size = integer(width), integer(height)


@plain("glutFullScreen")
def full_screen() -> None:
    reshape_window(*SCREEN)


@plain("glutPostRedisplay", "glutPostWindowRedisplay")
def post_redisplay(number: int | None = None) -> None:
    window = glut_state().window if number is None else glut_state().windows[number]
    window.damaged = True


@plain("glutSwapBuffers")
def swap_buffers() -> None:
    if CURRENT.window is not None and RUNNING:
        current_desktop().present(CURRENT.window)


@plain(
    "glutSetWindowTitle",
    "glutSetIconTitle",
    "glutSetCursor",
    "glutShowWindow",
    "glutHideWindow",
    "glutIconifyWindow",
    "glutPopWindow",
    "glutPushWindow",
    "glutIgnoreKeyRepeat",
    "glutSetKeyRepeat",
    "glutWarpPointer",
    "glutReportErrors",
    "glutInitContextVersion",
    "glutInitContextFlags",
    "glutInitContextProfile",
)
def without_effect(*arguments: object) -> None:
    """Titles, cursors, stacking and key repeat do not show in a frame."""


@plain("glutSetOption")
def set_option(option: int, value: int) -> None:
    name = word(option, ("action_on_window_close", "multisample"), ["rendering_context"], "GLUT")
    if name == "action_on_window_close":
        glut_state().loop_returns = value != code("action_exit", "GLUT")


@plain("glutGet")
def get(what: int) -> int:
    state = glut_state()
    size = state.window.machine.canvas.image[2:] if get_window() else (0, 0)
    values = {
        "window_width": size[0],
        "window_height": size[1],
        "window_x": state.position[0],
        "window_y": state.position[1],
        "screen_width": SCREEN[0],
        "screen_height": SCREEN[1],
        "screen_width_mm": int(SCREEN[0] * _MILLIMETRES_A_PIXEL),
        "screen_height_mm": int(SCREEN[1] * _MILLIMETRES_A_PIXEL),
        "init_window_width": state.size[0],
        "init_window_height": state.size[1],
        "init_window_x": state.position[0],
        "init_window_y": state.position[1],
        "init_display_mode": state.mode,
        "display_mode_possible": 1,
        "window_red_size": 8,
        "window_green_size": 8,
        "window_blue_size": 8,
        "window_stencil_size": 8,
        "window_depth_size": 24,
        "window_buffer_size": 32,
        "window_rgba": 1,
        "window_num_samples": 0,
        "window_stereo": 0,
        "window_doublebuffer": int(bool(state.mode & code("double", "GLUT"))),
        "elapsed_time": int(current_desktop().clock.read() * 1000),
        "menu_num_items": len(state.menu.entries) if state.menu_number in state.menus else 0,
    }
    return values[word(what, values, (), "GLUT")]


@plain("glutGetModifiers")
def get_modifiers() -> int:
    return glut_state().modifiers


@plain("glutIdleFunc")
def set_idle(function: Callback) -> None:
    glut_state().idle = _checked(function)


@plain("glutTimerFunc")
def set_timer(milliseconds: float, function: Callable[[Any], object], value: object) -> None:
    state = glut_state()
    state.timer_count += 1
    due = current_desktop().clock.now + milliseconds / 1000
    state.timers.append(Timer(due, state.timer_count, function, value))


def _checked(function: Callback) -> Callback:
    if function is not None and not callable(function):
        raise ArgumentError(f"a callback must be a function, not {function!r}")
    return function


def _register_callback(name: str) -> None:
    @plain(f"glut{name}Func")
    def set_callback(function: Callback) -> None:
        # Like freeglut, ignore a callback that is set before there is a window.
        if get_window():
            glut_state().window.callbacks[name] = _checked(function)
        else:
            current_desktop().warn(
                f"glut{name}Func is called while there is no window, which has no effect"
            )


for _name in _CALLBACKS:
    _register_callback(_name)


@plain("glutCreateMenu")
def create_menu(function: Callback) -> int:
    state = glut_state()
    state.menu_number = max(state.menus, default=0) + 1
    state.menus[state.menu_number] = Menu(function)
    return state.menu_number


@plain("glutSetMenu")
def set_menu(number: int) -> None:
    glut_state().menu_number = number


@plain("glutGetMenu")
def get_menu() -> int:
    return glut_state().menu_number


@plain("glutDestroyMenu")
def destroy_menu(number: int) -> None:
    glut_state().menus.pop(number, None)


def _register_entries(adding: str, changing: str, submenu: bool) -> None:
    @plain(adding)
    def add(label: object, value: int) -> None:
        glut_state().menu.entries.append(MenuEntry(text(label), value, submenu))

    @plain(changing)
    def change(item: int, label: object, value: int) -> None:
        glut_state().menu.entries[item - 1 : item] = [MenuEntry(text(label), value, submenu)]


_register_entries("glutAddMenuEntry", "glutChangeToMenuEntry", submenu=False)
_register_entries("glutAddSubMenu", "glutChangeToSubMenu", submenu=True)


@plain("glutRemoveMenuItem")
def remove_item(item: int) -> None:
    del glut_state().menu.entries[item - 1 : item]


@plain("glutAttachMenu")
def attach_menu(button: int) -> None:
    glut_state().window.menus[button] = glut_state().menu_number


@plain("glutDetachMenu")
def detach_menu(button: int) -> None:
    glut_state().window.menus.pop(button, None)
