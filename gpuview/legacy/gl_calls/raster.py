"""The raster position, and the bitmaps and images that are drawn at it."""

import math
from functools import lru_cache

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import BoolArray, Float64Array, UInt8Array
from gpuview.geometry.mesh import Mesh, mesh_of, topology_of
from gpuview.geometry.mesh_parts import Topology
from gpuview.legacy.core.addresses import is_null
from gpuview.legacy.core.capture_results import lit_color
from gpuview.legacy.core.draw_log import QueuedDraw
from gpuview.legacy.core.images import unpack_bits
from gpuview.legacy.core.machine import Machine
from gpuview.legacy.core.names import code
from gpuview.legacy.core.problems import Line, program_line, require
from gpuview.legacy.core.recording import ClassicVertices
from gpuview.legacy.core.registry import call, suffixed
from gpuview.legacy.core.style import Style, fog_of, fragment_classic, fragment_material, unchecked
from gpuview.legacy.core.texgen import with_texture_coordinates
from gpuview.legacy.gl_calls.parameters import clamped
from gpuview.pipeline.classic import ClassicState
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.environment import Environment
from gpuview.pipeline.material import WHITE
from gpuview.pipeline.texture import Texture
from gpuview.viewing.rect import Rect
from gpuview.viewing.view import View

_FORMS = " ".join(f"{size}{type_}{v}" for size in "234" for type_ in "sifd" for v in ("", "v"))
# A position that is meant to be a whole pixel may have been rounded to just below it.
_NUDGE = 1e-4


@call(*suffixed("glRasterPos", _FORMS), restyles=False)
def raster_position(machine: Machine, *coordinates: Vector) -> None:
    given, state = sum(coordinates, ()), machine.state
    if len(given) not in (2, 3, 4):
        raise ValueError(f"expected 2 to 4 numbers, not {len(given)}")
    point = np.array((*given, *(0, 0, 0, 1)[len(given) :]))
    eye = machine.modelview.top.matrix @ point
    clip = machine.projection.top.matrix @ eye
    style = machine.block_state().style
    inside = clip[3] > 0 and (np.abs(clip[:3]) <= clip[3] * (1 + 1e-7)).all()
    state["current_raster_position_valid"] = int(
        inside and (style.environment.planes @ eye >= 0).all()
    )
    if not state["current_raster_position_valid"]:
        return
    (x, y, width, height), (near, far) = state["viewport"], state["depth_range"]
    window = (clip[:3] / clip[3] + 1) / 2 * (width, height, far - near) + (x, y, near)
    _set_raster_position(machine, (*window.tolist(), clip[3]), abs(eye[2]))
    if state["lighting"] or style.texgens or machine.capture:
        _process_as_point(machine, point, style)


def _process_as_point(machine: Machine, point: Float64Array, style: Style) -> None:
    """The raster position is lit, textured and selected as a point would be."""
    vertex = ClassicVertices(
        positions=point[None, :3] / point[3],
        normals=np.array([machine.current("normals")[:3]], np.float64),
        colors=np.array([machine.current("colors")], np.float64),
        uvs=np.array([machine.current("uvs")], np.float64),
        second_uvs=np.array([machine.current("second_uvs")], np.float64),
    )
    mesh = mesh_of(vertex, Topology(np.zeros((1, 1), np.int32)))
    modelviews = machine.modelview.top.matrix[None]
    mesh = with_texture_coordinates(mesh, style.texgens, modelviews, style.material.normalize)
    assert mesh.uvs is not None
    draw = QueuedDraw(
        view=style.framing.view,
        environment=style.environment,
        state=style.draw_state("points"),
        mesh=mesh,
        models=style.framing.models(modelviews),
        color=WHITE,
        first_number=0,
    )
    machine.state["current_raster_color"] = lit_color(draw, machine.canvas.image.height)
    machine.state["current_raster_texture_coords"] = tuple(mesh.uvs[0].tolist())
    if machine.state["render_mode"] == "select":
        machine.flush()
        number = machine.draw_log.add([program_line()], [machine.name_stack])
        machine.enqueue(draw._replace(first_number=number))


@call(*suffixed("glWindowPos", _FORMS), restyles=False)
def window_position(machine: Machine, *coordinates: Vector) -> None:
    x, y, z = (*sum(coordinates, ()), 0)[:3]
    near, far = machine.state["depth_range"]
    machine.state["current_raster_position_valid"] = 1
    _set_raster_position(machine, (x, y, near + clamped(z)[0] * (far - near), 1), 0)


def _set_raster_position(machine: Machine, position: Vector, distance: float) -> None:
    machine.state["current_raster_position"] = position
    machine.state["current_raster_distance"] = distance
    machine.state["current_raster_color"] = clamped(*machine.current("colors"))
    machine.state["current_raster_texture_coords"] = machine.current("uvs")


@call("glBitmap", listed=False, restyles=False)
def bitmap(
    machine: Machine,
    width: int,
    height: int,
    x: float,
    y: float,
    move_x: float,
    move_y: float,
    data: object,
) -> None:
    require(min(width, height) >= 0, "the size must not be negative")
    bits = (
        unpack_bits(machine, width, height, data)
        if not is_null(data) and width and height
        else np.zeros((0, 0), bool)
    )
    machine.run_or_record(draw_bitmap, bitmap_mesh(bits), (x, y), (move_x, move_y), program_line())


def bitmap_mesh(bits: BoolArray | UInt8Array) -> Mesh:
    """A point at the centre of each set bit."""
    y, x = np.nonzero(bits)
    centres = np.column_stack([x + 0.5, y + 0.5, np.zeros(len(x))])
    return mesh_of(ClassicVertices(centres), Topology(np.arange(len(x), dtype=np.int32)[:, None]))


def draw_bitmap(machine: Machine, mesh: Mesh, origin: Vector, move: Vector, line: Line) -> None:
    state = machine.state
    if not state["current_raster_position_valid"]:
        return
    x, y, z, w = state["current_raster_position"]
    if not _capture_token(machine, "bitmap_token") and len(mesh.faces):
        style = machine.block_state().style
        material, classic = fragment_material(machine), fragment_classic(state)
        if style.material.texture:
            uvs = np.tile(state["current_raster_texture_coords"], (len(mesh.vertices), 1))
            mesh = mesh_of(ClassicVertices(mesh.vertices, uvs=uvs), topology_of(mesh))
            material = unchecked(material, texture=style.material.texture)
        corner = math.floor(x + _NUDGE - origin[0]), math.floor(y + _NUDGE - origin[1])
        _enqueue_in_window(
            machine,
            DrawState(material, "points", classic=classic),
            mesh,
            corner,
            state["current_raster_color"],
            line,
        )
    state["current_raster_position"] = x + move[0], y + move[1], z, w


def draw_image(machine: Machine, rgba: Float64Array, line: Line) -> None:
    state = machine.state
    if (
        state["current_raster_position_valid"]
        and not _capture_token(machine, "draw_pixel_token")
        and rgba.size
    ):
        if machine.block_state().style.texgens:
            machine.warn("textures are not applied to glDrawPixels and glCopyPixels")
        material = unchecked(fragment_material(machine), texture=_as_texture(rgba))
        mesh = _rectangle(rgba.shape[1] * state["zoom_x"], rgba.shape[0] * state["zoom_y"])
        drawn = DrawState(material, "triangles", classic=fragment_classic(state))
        _enqueue_in_window(machine, drawn, mesh, state["current_raster_position"][:2], WHITE, line)


def replace_colors(machine: Machine, rgba: Float64Array) -> None:
    """Write an image over the whole window, past all tests. Depth and IDs stay as they are."""
    changes = {
        "texture": _as_texture(rgba),
        "alpha_test": None,
        "depth_test": "always",
        "depth_write": False,
    }
    drawn = DrawState(
        unchecked(fragment_material(machine), **changes), "triangles", classic=ClassicState()
    )
    image = machine.canvas.image
    number = machine.draw_log.add([program_line()], [machine.name_stack])
    machine.enqueue(
        QueuedDraw(
            _window_view(image, 0.5),
            Environment(),
            drawn,
            _rectangle(*image[2:]),
            np.eye(4)[None],
            WHITE,
            number,
        )
    )


def _capture_token(machine: Machine, token: str) -> bool:
    """Whether selection or feedback takes the place of drawing. Feedback gets the token."""
    machine.flush()
    if machine.capture and machine.state["render_mode"] == "feedback":
        names = "position", "color", "texture_coords"
        vertex = sum((machine.state[f"current_raster_{name}"] for name in names), ())
        values = [vertex[column] for column in machine.feedback_columns]
        machine.capture.tokens.append((len(machine.draw_log), (code(token), *values)))
    return machine.capture is not None


def _enqueue_in_window(
    machine: Machine, state: DrawState, mesh: Mesh, corner: Vector, color: Vector, line: Line
) -> None:
    # Fog and metric depth both take the raster position's distance from this z.
    model = np.eye(4)
    model[:3, 3] = *corner, -machine.state["current_raster_distance"]
    view = _window_view(machine.canvas.image, machine.state["current_raster_position"][2])
    environment = Environment(fog=fog_of(machine.state))
    machine.enqueue(
        QueuedDraw(
            view,
            environment,
            state,
            mesh,
            model[None],
            color,
            machine.draw_log.add([line], [machine.name_stack]),
        )
    )


@lru_cache(16)
def _window_view(image: Rect, z: float) -> View:
    """A view in which x and y are pixels, and everything lands on one window z."""
    rows = (
        (2 / image.width, 0, 0, -1),
        (0, 2 / image.height, 0, -1),
        (0, 0, 0, min(max(2 * z - 1, -1), 1)),
        (0, 0, 0, 1),
    )
    return View(np.eye(4), np.array(rows), image)


def _rectangle(width: float, height: float) -> Mesh:
    uvs = np.array([(0.0, 0), (1, 0), (1, 1), (0, 1)])
    vertices = np.column_stack([uvs * (width, height), np.zeros(4)])
    faces = np.array([(0, 1, 2), (0, 2, 3)], np.int32)
    return mesh_of(ClassicVertices(vertices, uvs=uvs), Topology(faces))


def _as_texture(rgba: Float64Array) -> Texture:
    return Texture(rgba[::-1], filter="nearest", mipmap=None, wrap="clamp", mode="replace")
