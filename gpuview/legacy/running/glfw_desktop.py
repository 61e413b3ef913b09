"""The parts of glfw that describe the desktop: one monitor, a keyboard, and no joystick."""

from collections.abc import Callable
from typing import NamedTuple

from gpuview.legacy.core.names import CONSTANTS
from gpuview.legacy.desktop.virtual_desktop import MILLIMETRES_A_PIXEL, SCREEN

_NAMES = CONSTANTS["glfw"]
_VERSION = 3, 4, 0


class GLFWError(UserWarning):
    """The class of the glfw package's errors, which programs name in `except` clauses."""


class Monitor:
    """A handle with no content."""


class Cursor:
    """A handle with no content."""


class ModeSize(NamedTuple):
    width: int
    height: int


class ModeBits(NamedTuple):
    red: int
    green: int
    blue: int


class VideoMode(NamedTuple):
    size: ModeSize
    bits: ModeBits
    refresh_rate: int


_MONITOR, _MODE = Monitor(), VideoMode(ModeSize(*SCREEN), ModeBits(8, 8, 8), 60)
# Each of these functions always gives the same answer.
_ANSWERS: dict[str, object] = {
    "get_version": _VERSION,
    "get_version_string": b"%d.%d.%d gpuview" % _VERSION,
    "get_error": (0, None),
    "get_platform": _NAMES["PLATFORM_X11"],
    "platform_supported": True,
    "get_primary_monitor": _MONITOR,
    "get_monitors": [_MONITOR],
    "get_monitor_name": b"gpuview",
    "get_monitor_pos": (0, 0),
    "get_monitor_workarea": (0, 0, *SCREEN),
    "get_monitor_physical_size": tuple(int(side * MILLIMETRES_A_PIXEL) for side in SCREEN),
    "get_monitor_content_scale": (1.0, 1.0),
    "get_video_mode": _MODE,
    "get_video_modes": [_MODE],
    "get_window_content_scale": (1.0, 1.0),
    "get_window_frame_size": (0, 0, 0, 0),
    "get_window_opacity": 1.0,
    "create_cursor": Cursor(),
    "create_standard_cursor": Cursor(),
    "raw_mouse_motion_supported": True,
    "vulkan_supported": False,
    "joystick_present": False,
    "joystick_is_gamepad": False,
    "get_joystick_axes": ([], 0),
    "get_joystick_buttons": ([], 0),
    "get_joystick_hats": ([], 0),
    "get_joystick_name": None,
    "get_joystick_guid": None,
    "get_gamepad_name": None,
    "get_gamepad_state": None,
    "get_key_scancode": 0,
}
# These concern only the desktop, so doing nothing changes no frame.
_WITHOUT_EFFECT = (
    *("init_hint", "window_hint_string", "swap_interval", "post_empty_event"),
    *("show_window", "hide_window", "focus_window", "request_window_attention"),
    *("iconify_window", "maximize_window", "restore_window"),
    *("set_window_icon", "set_window_opacity", "set_window_size_limits"),
    *("set_window_aspect_ratio", "set_cursor", "destroy_cursor", "set_gamma", "set_gamma_ramp"),
    *("set_error_callback", "set_monitor_callback", "set_joystick_callback"),
    "update_gamepad_mappings",
)


def desktop_members() -> dict[str, object]:
    """By name, the functions that need no state."""
    answers = _ANSWERS | dict.fromkeys(_WITHOUT_EFFECT)
    return {name: _answering(answer) for name, answer in answers.items()}


def _answering(answer: object) -> Callable[..., object]:
    return lambda *_, **__: answer
