"""GLUT's windows, callbacks and menus. `main_loop` drives them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import ArgumentError, require, unsupported
from gpuview.legacy.core.registry import plain
from gpuview.legacy.core.values import integer, text
from gpuview.legacy.desktop.drawable import Drawable, Profile, WindowRequest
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
    # The desktop has no such devices, and never destroys a menu, so these are never called.
    *("MenuDestroy", "Joystick", "ButtonBox", "Dials", "TabletButton", "TabletMotion"),
    *("SpaceballButton", "SpaceballMotion", "SpaceballRotate", "OverlayDisplay"),
)
_PROFILES: dict[int, Profile] = {
    code("core_profile", "GLUT"): "core",
    code("compatibility_profile", "GLUT"): "compatibility",
}
# By each word of a display string, the bit of the display mode that it sets.
_DISPLAY_WORDS = {name: name for name in ("double", "depth", "stencil", "alpha", "stereo", "index")}
_DISPLAY_WORDS |= {"acc": "accum", "acca": "accum", "samples": "multisample"}


@dataclass(eq=False)
class GlutWindow:
    drawable: Drawable
    callbacks: dict[str, Callback] = field(default_factory=dict)
    # By mouse button, the number of the menu that it opens.
    menus: dict[int, int] = field(default_factory=dict)
    # True if the window must be redrawn.
    damaged: bool = True
    # A size that the window has been given, and that its reshape callback has yet to hear of.
    new_size: tuple[int, int] | None = None
    # While it fills the screen, the size that it had before.
    windowed_size: tuple[int, int] | None = None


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
    mode: int = code("depth", "GLUT")
    samples: int = 4
    version: tuple[int, int] = (1, 0)
    profile: int = 0
    context_flags: int = 0
    game_size: tuple[int, int] = SCREEN
    # The number of the window of game mode; 0 for none.
    game_window: int = 0
    windows: dict[int, GlutWindow] = field(default_factory=dict)
    menus: dict[int, Menu] = field(default_factory=dict)
    # The current window and menu; 0 for none.
    window_number: int = 0
    menu_number: int = 0
    idle: Callback = None
    timers: list[Timer] = field(default_factory=list)
    timer_count: int = 0
    modifiers: int = 0
    # True if the program has moved the pointer, and its motion callback has yet to hear of it.
    pointer_warped: bool = False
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
            raise unsupported(f"GLUT_{name.upper()}", on_driver=False)
    glut_state().mode = mode


@plain("glutInitDisplayString")
def display_string(description: object) -> None:
    words = re.findall(r"([a-z]+)([^a-z\s]*)", text(description))
    names = {_DISPLAY_WORDS[w] for w, limit in words if w in _DISPLAY_WORDS and limit != "=0"}
    display_mode(sum(code(name, "GLUT") for name in names))


@plain("glutInitContextVersion")
def context_version(major: int, minor: int) -> None:
    glut_state().version = integer(major), integer(minor)


@plain("glutInitContextProfile")
def context_profile(profile: int) -> None:
    glut_state().profile = profile


@plain("glutInitContextFlags")
def context_flags(flags: int) -> None:
    glut_state().context_flags = flags


@plain("glutInitWindowSize")
def initial_size(width: int, height: int) -> None:
    glut_state().size = integer(width), integer(height)


@plain("glutInitWindowPosition", "glutPositionWindow")
def position(x: int, y: int) -> None:
    glut_state().position = integer(x), integer(y)


@plain("glutCreateWindow")
def create_window(title: object = "") -> int:
    return _open_window(glut_state(), glut_state().size)


def _open_window(state: GlutState, size: tuple[int, int]) -> int:
    def asked(name: str, bits: int = state.mode) -> bool:
        return bool(bits & code(name, "GLUT"))

    request = WindowRequest(
        size,
        double_buffered=asked("double"),
        alpha=asked("alpha"),
        # freeglut takes the first match, and the deepest z-buffer sorts first.
        depth_bits=32 if asked("depth") else 0,
        stencil=asked("stencil"),
        accumulation=asked("accum"),
        samples=state.samples if asked("multisample") else 0,
        version=state.version,
        profile=_PROFILES.get(state.profile),
        forward_compatible=asked("forward_compatible", state.context_flags),
        debug=asked("debug", state.context_flags),
        how_to_ask="add GLUT_{} to glutInitDisplayMode",
    )
    number = max(state.windows, default=0) + 1
    state.windows[number] = GlutWindow(current_desktop().open_window(request), new_size=size)
    state.window_number = number
    return number


@plain("glutDestroyWindow")
def destroy_window(number: int) -> None:
    if window := glut_state().windows.pop(integer(number or glut_state().window_number), None):
        current_desktop().present_unswapped(window.drawable)
        current_desktop().close_window(window.drawable)


@plain("glutSetWindow")
def set_window(number: int) -> None:
    glut_state().window_number = number
    glut_state().window.drawable.make_current()


@plain("glutGetWindow")
def get_window() -> int:
    return glut_state().window_number if glut_state().window_number in glut_state().windows else 0


@plain("glutReshapeWindow")
def reshape_window(width: int, height: int) -> None:
    glut_state().window.new_size = integer(width), integer(height)


@plain("glutFullScreen")
def full_screen() -> None:
    window = glut_state().window
    window.windowed_size = window.windowed_size or window.drawable.size
    reshape_window(*SCREEN)


@plain("glutLeaveFullScreen")
def leave_full_screen() -> None:
    window = glut_state().window
    window.new_size, window.windowed_size = window.windowed_size or window.new_size, None


@plain("glutFullScreenToggle")
def toggle_full_screen() -> None:
    (leave_full_screen if glut_state().window.windowed_size else full_screen)()


@plain("glutGameModeString")
def game_mode_string(description: object) -> None:
    if size := re.match(r"(\d+)x(\d+)", text(description)):
        glut_state().game_size = int(size[1]), int(size[2])


@plain("glutEnterGameMode")
def enter_game_mode() -> int:
    state = glut_state()
    state.game_window = _open_window(state, state.game_size)
    return state.game_window


@plain("glutLeaveGameMode")
def leave_game_mode() -> None:
    state = glut_state()
    if state.game_window:
        destroy_window(state.game_window)
    state.game_window = 0


@plain("glutWarpPointer")
def warp_pointer(x: int, y: int) -> None:
    input_state, new = current_desktop().input_state, (integer(x), integer(y))
    glut_state().pointer_warped |= new != input_state.pointer
    input_state.pointer = new


@plain("glutPostRedisplay", "glutPostWindowRedisplay")
def post_redisplay(number: int | None = None) -> None:
    window = glut_state().window if number is None else glut_state().windows[number]
    window.damaged = True


@plain("glutSwapBuffers")
def swap_buffers() -> None:
    if not RUNNING:
        return
    # Some programs call this in the window of another toolkit.
    drawable = glut_state().window.drawable if get_window() else current_desktop().main
    if drawable is not None:
        current_desktop().present(drawable)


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
    "glutReportErrors",
    "glutForceJoystickFunc",
)
def without_effect(*arguments: object) -> None:
    """Titles, cursors, stacking and key repeat do not show in a frame."""


@plain("glutSetOption")
def set_option(option: int, value: int) -> None:
    """The options that are not named here concern cursors, borders and the X server."""
    if option == code("action_on_window_close", "GLUT"):
        glut_state().loop_returns = value != code("action_exit", "GLUT")
    elif option == code("multisample", "GLUT"):
        glut_state().samples = integer(value)
    elif (option, value) == (
        code("rendering_context", "GLUT"),
        code("use_current_context", "GLUT"),
    ):
        raise unsupported("GLUT_USE_CURRENT_CONTEXT", on_driver=False)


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
    def set_callback(function: Callback, poll_interval: int = 0) -> None:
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
