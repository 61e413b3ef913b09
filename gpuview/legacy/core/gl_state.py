"""All that one OpenGL context stores: its variables, stacks and objects."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import UInt8Array
from gpuview.legacy.core.canvas import Canvas
from gpuview.legacy.core.draw_log import NameStack
from gpuview.legacy.core.matrix_stack import MatrixStack
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import missing_buffer_warning, warn_once
from gpuview.legacy.core.splines import Spline
from gpuview.legacy.core.state import DEFAULTS, UNITS, StateKey, StateTable
from gpuview.legacy.core.textures import TextureObject, Textures
from gpuview.viewing.rect import Rect


class BufferObject:
    def __init__(self) -> None:
        self.data: UInt8Array = np.zeros(0, np.uint8)
        # The hint that came with the data. It is only kept for queries.
        self.usage: int = code("static_draw")


class SavedAttributes(NamedTuple):
    """One entry of an attribute stack."""

    variables: StateTable
    # The current colour, normal and so on, by their names in the vertex stream.
    current: dict[str, Vector]
    # The textures that were bound, each with its parameters.
    textures: list[tuple[TextureObject, dict[str, Any]]]


class ResultBuffer(NamedTuple):
    """The program's own array for selection or feedback, and how many values it may take."""

    memory: object
    size: int


class GLState:
    def __init__(self, canvas: Canvas, double_buffered: bool) -> None:
        self.canvas = canvas
        self.double_buffered = double_buffered
        self.state: StateTable = DEFAULTS | {"render_mode": "render"}
        self.state["depth_bits"] = 24 * canvas.buffers.depth
        self.state["stencil_bits"] = 8 * canvas.buffers.stencil
        # As in a WindowRequest.
        self.how_to_ask = ""
        self.state["viewport"] = self.state["scissor_box"] = tuple(canvas.image)
        first_buffer = "back" if double_buffered else "front"
        self.state["draw_buffer"] = self.state["read_buffer"] = first_buffer
        # The code that glGetError will return.
        self.error = 0
        self._warnings_given: set[str] = set()

        self.modelview = MatrixStack()
        self.projection = MatrixStack()
        self.texture_matrices = [MatrixStack() for _ in UNITS]
        self.name_stack = NameStack()
        self.attribute_stack: list[SavedAttributes] = []
        self.client_attribute_stack: list[SavedAttributes] = []

        self.textures = Textures(self.warn)
        # A name that was handed out and never bound has None.
        self.buffer_objects: dict[int, BufferObject | None] = {}
        # By target, such as "map2_vertex_3".
        self.evaluator_maps: dict[str, Spline] = {}
        # By render mode: "select" or "feedback".
        self.result_buffers: dict[str, ResultBuffer] = {}
        # Which of a vertex's x, y, z, w, RGBA and strq go into the feedback buffer.
        self.feedback_columns: list[int] = []

    @property
    def active_unit(self) -> int:
        return int(self.state["active_texture"][-1])

    def matrix_stack(self, mode: str) -> MatrixStack:
        if mode == "modelview":
            return self.modelview
        return self.projection if mode == "projection" else self.texture_matrices[self.active_unit]

    def state_key(self, name: str) -> StateKey:
        """The key of a variable. If each texture unit has one, that of the active unit."""
        if (0, name) not in self.state:
            return name
        selector = "client_active_texture" if "_array" in name else "active_texture"
        return int(self.state[selector][-1]), name

    def image_rect(self, box: Sequence[int]) -> Rect:
        """A box that counts from the window's bottom left, as one that counts from the top left."""
        x, y, width, height = box
        return Rect(x, self.canvas.image.height - y - height, width, height)

    def scissor(self) -> Rect | None:
        return self.image_rect(self.state["scissor_box"]) if self.state["scissor_test"] else None

    def written_channels(self) -> tuple[bool, ...]:
        """Whether red, green, blue and alpha reach the framebuffer."""
        has_target = self.state["draw_buffer"] != "none"
        *rgb, alpha = (bool(on) and has_target for on in self.state["color_writemask"])
        return (*rgb, alpha and self.canvas.alpha)

    def tests_against(self, buffer: str) -> bool:
        """Whether the "depth" or "stencil" test is on, and has its buffer. If not, it warns."""
        enabled, present = self.state[f"{buffer}_test"], self.state[f"{buffer}_bits"]
        if enabled and not present:
            self.warn(missing_buffer_warning(buffer, self.how_to_ask))
        return bool(enabled and present)

    def warn(self, message: str) -> None:
        warn_once(message, self._warnings_given)
