"""The frozen state of one draw."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from gpuview.geometry.mesh import Mesh, Primitive
from gpuview.geometry.normals import with_normals
from gpuview.pipeline.classic import Blending, ClassicState, Stencil
from gpuview.pipeline.material import MAPS, Material, channels_of, textures_of
from gpuview.pipeline.texture import Texture, uv_array_of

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
    classic: ClassicState = field(default_factory=ClassicState)
    # Depth and IDs take a fragment only where the texture's alpha, filtered at full resolution,
    # is at least one half. The colour is blended everywhere. Only sorted draws have this.
    cut_out: bool = False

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

    @property
    def rectangular_lines(self) -> bool:
        """Whether it draws lines that are rectangles even without multisampling."""
        return self.drawn_as == "lines" and self.material.line_shape == "rectangle"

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
        first = self.material.texture
        units = (
            (first, uv_array_of(first) if first else "uvs"),
            (self.classic.second_texture, "second_uvs"),
        )
        held = self.classic.clamped_uv
        return [(t, name, held >> 2 * unit & 3) for unit, (t, name) in enumerate(units) if t]

    @cached_property
    def maps(self) -> dict[str, Texture]:
        """The textures that lighting reads, by the names of the material's fields."""
        given = textures_of(self.material) if self.material.lit else {}
        maps = {name: given[name] for name in MAPS if name in given}
        if self.drawn_as != "triangles":
            maps.pop("normal_map", None)  # Lines and points have no tangent plane.
        return maps

    @property
    def per_pixel(self) -> bool:
        """Whether lighting is evaluated at each fragment."""
        return self.material.lit and self.material.lighting != "vertex"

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
        return DrawState(material, self.primitive, classic=ClassicState(_FIRST_CASTER))

    @cached_property
    def without_color(self) -> "DrawState":
        """Keeps what decides depth and IDs. Lighting and textures matter only for their alpha."""
        if self.material.alpha_test or self.cut_out:
            return self
        return replace(self, material=replace(self.material, lit=False, texture=None, back=None))

    def shaded(self, mesh: Mesh) -> Mesh:
        """The mesh with every attribute that this state reads."""
        return with_normals(mesh, self.material.shading == "flat") if self.material.lit else mesh


@cache
def probe_state(stencil: Stencil | None) -> DrawState:
    """For triangles that test the z-buffer, and write nothing but the stencil."""
    material = Material(lit=False, depth_test="lequal", depth_write=False, color_write=False)
    return DrawState(replace(material, blend="opaque"), "triangles", classic=ClassicState(stencil))
