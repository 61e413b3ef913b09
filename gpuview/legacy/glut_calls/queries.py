"""glutGet and its relatives."""

from gpuview.legacy.core.names import code, find_word, spelled
from gpuview.legacy.core.registry import plain
from gpuview.legacy.core.values import text
from gpuview.legacy.desktop.drawable import WindowRequest
from gpuview.legacy.desktop.virtual_desktop import MILLIMETRES_A_PIXEL, SCREEN, current_desktop
from gpuview.legacy.glut_calls.windows import get_window, glut_state

# GLUT_VERSION is missing from PyOpenGL's constants, so programs pass its number.
_VERSION_QUERY, _FREEGLUT_VERSION = 0x01FC, 30400
_NO_WINDOW = WindowRequest((0, 0), False, False, 0, False)


def _answer(what: int, values: dict[str, int]) -> int:
    """As in freeglut, an unknown question gets a warning and -1."""
    if name := find_word(what, values, "GLUT"):
        return int(values[name])
    current_desktop().warn(f"GLUT has no answer for {spelled(what, 'GLUT')}")
    return -1


@plain("glutGet")
def get(what: int) -> int:
    if what == _VERSION_QUERY:
        return _FREEGLUT_VERSION
    state = glut_state()
    window = state.window if get_window() else None
    size = window.drawable.size if window else (0, 0)
    request = window.drawable.request if window else _NO_WINDOW
    colors = "red", "green", "blue"
    values = {
        "window_width": size[0],
        "window_height": size[1],
        "window_x": state.position[0],
        "window_y": state.position[1],
        "screen_width": SCREEN[0],
        "screen_height": SCREEN[1],
        "screen_width_mm": int(SCREEN[0] * MILLIMETRES_A_PIXEL),
        "screen_height_mm": int(SCREEN[1] * MILLIMETRES_A_PIXEL),
        "init_window_width": state.size[0],
        "init_window_height": state.size[1],
        "init_window_x": state.position[0],
        "init_window_y": state.position[1],
        "init_display_mode": state.mode,
        "init_major_version": state.version[0],
        "init_minor_version": state.version[1],
        "init_profile": state.profile,
        "init_flags": state.context_flags,
        **dict.fromkeys(("init_state", "display_mode_possible", "window_rgba"), 1),
        **{f"window_{name}_size": 8 for name in colors},
        **{f"window_accum_{name}_size": 16 * request.accumulation for name in (*colors, "alpha")},
        "window_alpha_size": 8 * request.alpha,
        "window_stencil_size": 8 * request.stencil,
        "window_depth_size": 24 * request.depth,
        "window_buffer_size": 24 + 8 * request.alpha,
        "window_num_samples": request.samples,
        "window_doublebuffer": request.double_buffered,
        **dict.fromkeys(("window_stereo", "window_parent", "window_num_children"), 0),
        **dict.fromkeys(("window_border_width", "window_header_height"), 0),
        "window_colormap_size": 0,
        "window_cursor": code("cursor_inherit", "GLUT"),
        "full_screen": bool(window and window.windowed_size),
        "elapsed_time": int(current_desktop().clock.read() * 1000),
        "menu_num_items": len(state.menu.entries) if state.menu_number in state.menus else 0,
    }
    return _answer(what, values)


@plain("glutGameModeGet")
def get_game_mode(what: int) -> int:
    state = glut_state()
    values = {
        "active": bool(state.game_window),
        "display_changed": bool(state.game_window),
        "possible": 1,
        "width": state.game_size[0],
        "height": state.game_size[1],
        "pixel_depth": 32,
        "refresh_rate": 60,
    }
    return _answer(what, {f"game_mode_{name}": value for name, value in values.items()})


@plain("glutDeviceGet")
def get_device(what: int) -> int:
    """The desktop has a keyboard and a mouse, and no other device."""
    present = {"has_keyboard": 1, "has_mouse": 1, "num_mouse_buttons": 3}
    return present.get(find_word(what, present, "GLUT") or "", 0)


@plain("glutLayerGet")
def get_layer(what: int) -> int:
    """No overlay is possible, so the normal layer is always in use."""
    absent = "transparent_index", "overlay_damaged"
    return -1 if find_word(what, absent, "GLUT") else 0


@plain("glutExtensionSupported")
def has_extension(name: object) -> int:
    return int(glut_state().window.drawable.has_extension(text(name)))


@plain("glutGetProcAddress")
def function_address(name: object) -> int | None:
    return glut_state().window.drawable.function_address(text(name))
