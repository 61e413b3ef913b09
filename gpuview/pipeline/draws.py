"""A picture as a list of draws: what every front end makes and every back end takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import (
    BoolArray,
    Float32Array,
    Float64Array,
    Int32Array,
    IntArray,
    UInt32Array,
)
from gpuview.geometry.arrays import offsets
from gpuview.geometry.bounds import moved_boxes
from gpuview.geometry.mesh import Mesh, Primitive, topology_of
from gpuview.geometry.normals import with_normals
from gpuview.pipeline.classic import Blending, Classic, Stencil
from gpuview.pipeline.environment import Environment
from gpuview.pipeline.material import Material, channels_of
from gpuview.pipeline.matrix_calls import PassCalls
from gpuview.pipeline.texture import Texture
from gpuview.viewing.view import View

Names = tuple[str | None, ...]
Source = tuple[str | None, str | None]
T = TypeVar("T")
ALL_CHANNELS, NO_CHANNELS = (True,) * 4, (False,) * 4
# Unlike glBlendFunc's usual pair, this leaves an opaque background opaque.
_OVER = Blending(("src_alpha", "one_minus_src_alpha", "one", "one_minus_src_alpha"))
_FIRST_CASTER = Stencil("equal", 1, on_pass="zero")


class Writes(NamedTuple):
    channels: tuple[bool, ...]
    z: bool
    # Metric depth goes with the IDs, so that all show the same surface.
    ids: bool


@dataclass(frozen=True)
class DrawState:
    """`material.blend` is never "auto" here, and `material.color` is white."""

    material: Material
    primitive: Primitive
    # The transform is a reflection, so clockwise faces are the front ones.
    mirrored: bool = False
    # Primitives are drawn far to near, mixed with those of neighbouring sorted draws.
    sorted: bool = False
    classic: Classic = field(default_factory=Classic)

    @property
    def drawn_as(self) -> Primitive:
        mode = self.material.polygon_mode
        if self.primitive != "triangles" or mode == "fill":
            return self.primitive
        return "lines" if mode == "line" else "points"

    @property
    def thickness(self) -> float:
        """Width of the lines or points in whole pixels; 0 for filled triangles."""
        if self.drawn_as == "triangles":
            return 0
        size = self.material.line_width if self.drawn_as == "lines" else self.material.point_size
        return max(int(size + 0.5), 1)

    @cached_property
    def blending(self) -> Blending | None:
        blend = self.material.blend
        if self.classic.blending or blend in ("opaque", ("one", "zero")):
            return self.classic.blending
        return _OVER if isinstance(blend, str) else Blending(blend * 2)

    @property
    def two_sided(self) -> bool:
        """Whether back faces can show in a colour of their own."""
        material = self.material
        back_shows = self.primitive == "triangles" and material.cull != "back"
        return back_shows and material.two_sided and (material.lit or material.back is not None)

    @cached_property
    def textures(self) -> list[tuple[Texture, str, int]]:
        """Each with the mesh's array of its coordinates, and its two bits of `clamped_uv`."""
        units = (self.material.texture, "uvs"), (self.classic.second_texture, "second_uvs")
        held = self.classic.clamped_uv
        return [(t, name, held >> 2 * unit & 3) for unit, (t, name) in enumerate(units) if t]

    def writes(self, *, color: bool = True, depth: bool = True) -> Writes:
        channels = channels_of(self.material) if color else NO_CHANNELS
        z = depth and self.material.depth_write
        return Writes(channels, z, z or (self.classic.ids_with_color and any(channels)))

    @property
    def after_shadows(self) -> bool:
        """Shadows fall on the opaque surfaces of layers up to 0; all else is drawn over them."""
        return (self.material.layer, self.sorted) > (0, False)

    @cached_property
    def as_shadow(self) -> "DrawState":
        """Keeps what decides a caster's outline: its alpha test, polygon mode and widths."""
        changes: dict[str, Any] = {"lit": False, "cull": None, "back": None, "blend": "alpha"}
        changes |= {"depth_test": "always", "depth_write": False, "color_write": True}
        material = replace(self.material, **changes)
        return DrawState(material, self.primitive, classic=Classic(_FIRST_CASTER))

    def shaded(self, mesh: Mesh) -> Mesh:
        """The mesh with every attribute that this state reads."""
        return with_normals(mesh, self.material.shading == "flat") if self.material.lit else mesh


class Part(NamedTuple):
    """A mesh, and the rows of the instance table that place it."""

    mesh: Mesh
    rows: range

    @property
    def face_counts(self) -> IntArray:
        return np.broadcast_to(topology_of(self.mesh).faces_per_block, len(self.rows))

    @property
    def first_faces(self) -> IntArray:
        """For each row, where its faces start in the mesh."""
        return np.broadcast_to(offsets(topology_of(self.mesh).faces_per_block), len(self.rows))


@dataclass(frozen=True, eq=False)
class Draw:
    """Parts that share all state. Their rows follow one another without gaps."""

    state: DrawState
    parts: tuple[Part, ...]

    @property
    def rows(self) -> slice:
        return slice(self.parts[0].rows.start, self.parts[-1].rows.stop)


@dataclass(frozen=True, eq=False)
class Layout:
    """What stays while things move, hide or change colour. Back ends key their plans on it."""

    draws: tuple[Draw, ...]
    # One row an instance.
    object_ids: UInt32Array
    instance_ids: Int32Array
    # By object ID: the names from the top of the hierarchy down to the object.
    names: Mapping[int, Names]
    # By instance ID, for a classic program: the file and line that drew it, and its name stack.
    sources: Mapping[int, Source] = field(default_factory=dict)

    @cached_property
    def parts(self) -> list[tuple[DrawState, Part]]:
        return [(draw.state, part) for draw in self.draws for part in draw.parts]

    @cached_property
    def part_of_row(self) -> IntArray:
        counts = np.array([len(part.rows) for _, part in self.parts], np.intp)
        return np.repeat(np.arange(len(counts)), counts)

    @cached_property
    def boxes(self) -> Float64Array:
        """(N, 2, 3) the object-space bounds of each row's mesh."""
        bounds = np.array([part.mesh.bounds for _, part in self.parts]).reshape(-1, 2, 3)
        return np.asarray(bounds[self.part_of_row])

    @cached_property
    def scissors(self) -> IntArray:
        """(N, 4) the rectangle outside which each row is not drawn."""
        rects = [state.material.scissor or (0, 0, 2**31, 2**31) for state, _ in self.parts]
        return np.asarray(np.array(rects, np.int64).reshape(-1, 4)[self.part_of_row])

    @cached_property
    def thickness(self) -> float:
        return max((draw.state.thickness for draw in self.draws), default=0.0)

    @cached_property
    def _rows_by_key(self) -> tuple[IntArray, IntArray]:
        keys = instance_keys(self.object_ids, self.instance_ids)
        order = np.argsort(keys, kind="stable")
        return keys[order], order

    def rows_of(self, object_ids: IntArray, instance_ids: IntArray) -> IntArray:
        """The row of each pair of IDs, which must be in the table."""
        keys, rows = self._rows_by_key
        return np.asarray(rows[np.searchsorted(keys, instance_keys(object_ids, instance_ids))])


@dataclass(frozen=True, eq=False)
class DrawList:
    """A scene at one moment. Nothing in it changes afterwards."""

    layout: Layout
    # For each row: its (4, 4) matrix from object to world, its RGBA colour, and two flags.
    models: Float64Array
    colors: Float32Array
    shown: BoolArray
    pickable: BoolArray
    _derived: dict[object, object] = field(default_factory=dict, init=False, repr=False)

    def cached(self, key: object, compute: Callable[[], T]) -> T:
        """Work that holds for any camera is done once for each state of the scene."""
        if key not in self._derived:
            self._derived[key] = compute()
        return cast(T, self._derived[key])

    @cached_property
    def world_boxes(self) -> Float64Array:
        """(6, N) the centre and the half sizes of each row's axis-aligned box in the world."""
        return np.ascontiguousarray(np.hstack(moved_boxes(self.models, self.layout.boxes)).T)

    @cached_property
    def only_pickable(self) -> "DrawList":
        return self if self.pickable.all() else replace(self, shown=self.shown & self.pickable)


@dataclass(frozen=True, eq=False)
class Projector:
    """A shadow, worked out for one view."""

    matrix: Float64Array
    # A world plane: only what lies on its positive side casts.
    casting_side: Vector
    color: Vector
    # The plane in NDC, as (a, b, c) of z = ax + by + c, moved a little each way. The shadow shows
    # where the z-buffer is behind `nearer`, and not behind `further` if there is one.
    nearer: Vector
    further: Vector | None

    def marks(self) -> list[tuple[Stencil, Vector]]:
        """The stencil marks where the plane shows, and each mark is used up by the first caster.

        So casters need no depth test, cannot fight with the floor, and darken no pixel twice.
        """
        planes = (1, self.nearer), (0, self.further)
        return [(Stencil("always", mark, on_pass="replace"), p) for mark, p in planes if p]


@dataclass(frozen=True, eq=False)
class Pass:
    """One view of a draw list."""

    view: View
    draws: DrawList
    environment: Environment
    background: Vector = (0.0, 0.0, 0.0, 0.0)
    shadows: tuple[Projector, ...] = ()
    # For a classic program: the calls from which the reference builds its own matrices.
    matrix_calls: PassCalls | None = None


def instance_keys(object_ids: IntArray, instance_ids: IntArray) -> IntArray:
    """One sortable number for each pair of IDs."""
    return np.asarray(
        object_ids.astype(np.uint64) << np.uint64(32) | instance_ids.astype(np.uint32)
    )


@cache
def probe_state(stencil: Stencil | None) -> DrawState:
    """For triangles that test the z-buffer, and write nothing but the stencil."""
    material = Material(lit=False, depth_test="lequal", depth_write=False, color_write=False)
    return DrawState(replace(material, blend="opaque"), "triangles", classic=Classic(stencil))
