"""From OpenGL's state variables to the pipeline's frozen state.

State that cannot affect the picture is left out, so that more blocks have equal styles and merge.
"""

from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from typing import TypeVar

from gpuview.geometry.mesh import Primitive
from gpuview.legacy.core.framing import Framing, framing_of
from gpuview.legacy.core.gl_state import GLState
from gpuview.legacy.core.state import CLIP_PLANES, LIGHTS, UNITS, StateTable
from gpuview.legacy.core.texgen import COORDINATES, TexGen, texgen_of
from gpuview.pipeline.classic import Blending, ClassicState, Stencil
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.environment import Environment, Fog, Light
from gpuview.pipeline.material import LIGHTING_TERMS, TRACKED, Material
from gpuview.pipeline.matrix_calls import GivenLight, ViewCalls

T = TypeVar("T")
_SIDES = "front", "back"
_MATERIAL_PARAMETERS = (*LIGHTING_TERMS, "shininess")
_DEFAULT_MATERIAL, _DEFAULT_LIGHT, _DEFAULT_FOG = Material(), Light((0, 0, 1, 0)), Fog()


@dataclass(frozen=True)
class Style:
    """All state that a block is drawn with, apart from its model-view matrix and its names."""

    framing: Framing
    environment: Environment
    # The calls that the framing, the lights and the clip planes came from.
    view_calls: ViewCalls
    material: Material
    classic: ClassicState
    # Whether front faces are the clockwise ones.
    clockwise: bool
    # For front and back faces: "fill", "line", "point", or None if culled.
    polygon_modes: tuple[str | None, ...]
    # The polygon modes in which the polygon offset applies.
    offset_modes: tuple[str, ...]
    # The repeat count and the pattern.
    line_stipple: tuple[int, int] | None
    # One for each texture in use.
    texgens: tuple[TexGen, ...]

    @cached_property
    def attributes(self) -> tuple[str, ...]:
        """The attributes that the vertices need, besides colours."""
        names = [COORDINATES[texgen.unit] for texgen in self.texgens]
        if self.material.lit or any(texgen.needs_normals for texgen in self.texgens):
            names.append("normals")
        if "line" in self.polygon_modes or "point" in self.polygon_modes:
            names.append("edge_flags")
        return tuple(names)

    @cached_property
    def _draw_states(self) -> dict[tuple[Primitive, bool], DrawState]:
        return {}

    def draw_state(self, primitive: Primitive, outlines_back: bool = False) -> DrawState:
        """`outlines_back` is for the lines or points that stand for back faces."""
        key = primitive, outlines_back
        if key not in self._draw_states:
            self._draw_states[key] = self._make_draw_state(*key)
        return self._draw_states[key]

    def _make_draw_state(self, primitive: Primitive, outlines_back: bool) -> DrawState:
        material, classic = self.material, self.classic
        if outlines_back and material.back:
            back = {name: getattr(material.back, name) for name in _MATERIAL_PARAMETERS}
            material = unchecked(material, **back)
        if primitive == "triangles":
            # Outlines are drawn apart, so any side that is not filled is culled here.
            modes = zip(_SIDES, self.polygon_modes, strict=True)
            culled = next((side for side, mode in modes if mode != "fill"), None)
            offset = material.polygon_offset if "fill" in self.offset_modes else (0, 0)
            material = unchecked(material, cull=culled, polygon_offset=offset)
        else:
            classic = replace(classic, stipple=None)
        classic = replace(classic, round_points=classic.round_points and primitive == "points")
        # The pipeline swaps front and back under a mirroring view. OpenGL does not, so undo that.
        mirrored = self.clockwise != self.framing.view.mirrored
        return DrawState(material, primitive, mirrored, classic=classic)


def unchecked(value: T, **changes: object) -> T:
    """A changed copy of a dataclass. OpenGL allows values that a Scene's own checks refuse."""
    kind: type = type(value)
    copy: T = object.__new__(kind)
    copy.__dict__.update({name: getattr(value, name) for name in _field_names(kind)}, **changes)
    return copy


@cache
def _field_names(kind: type) -> list[str]:
    return [field.name for field in fields(kind)]


def style_of(gl: GLState) -> Style:
    state = gl.state
    units = [(unit, applied) for unit in UNITS if (applied := gl.textures.in_use(state, unit))]
    first, second, *_ = [applied.texture for _, applied in units] + [None, None]
    clamped = sum(applied.clamped << 2 * place for place, (_, applied) in enumerate(units))
    material = unchecked(
        fragment_material(gl),
        texture=first,
        shading=state["shade_model"],
        normalize=state["normalize"] or state["rescale_normal"],
        point_size=state["point_size"],
        line_width=state["line_width"],
        polygon_offset=(state["polygon_offset_factor"], state["polygon_offset_units"]),
        **(_lighting(state) if state["lighting"] else {}),
    )
    classic = replace(
        fragment_classic(state),
        stipple=state["polygon_stipple", "pattern"] if state["polygon_stipple"] else None,
        separate_specular=bool(units)
        and state["lighting"]
        and state["light_model_color_control"] != "single_color",
        round_points=state["point_smooth"] and state["point_size"] > 2,
        second_texture=second,
        clamped_uv=clamped,
    )
    lights = [name for name in LIGHTS if state[name]] if state["lighting"] else []
    planes = [name for name in CLIP_PLANES if state[name]]
    environment = Environment(
        lights=tuple(_light(state, name) for name in lights),
        ambient=state["light_model_ambient"],
        local_viewer=bool(state["light_model_local_viewer"]),
        fog=fog_of(state),
        clip_planes=tuple(state[name, "equation"] for name in planes),
    )
    framing = framing_of(gl, environment, material)
    culled = state["cull_face_mode"] if state["cull_face"] else ""
    modes = zip(_SIDES, state["polygon_mode"], strict=True)
    stipple = state["line_stipple_repeat"], state["line_stipple_pattern"]
    return Style(
        framing=framing,
        environment=environment,
        view_calls=_view_calls(gl, framing, lights, planes),
        material=material,
        classic=classic,
        clockwise=state["front_face"] == "cw",
        polygon_modes=tuple(None if side in culled else mode for side, mode in modes),
        offset_modes=tuple(m for m in ("fill", "line", "point") if state[f"polygon_offset_{m}"]),
        line_stipple=stipple if state["line_stipple"] else None,
        texgens=tuple(texgen_of(gl, unit, applied.one_dimensional) for unit, applied in units),
    )


def _view_calls(gl: GLState, framing: Framing, lights: list[str], planes: list[str]) -> ViewCalls:
    state = gl.state
    projection_lens = gl.projection.top.lens if framing.camera_moved else None
    modelview_lens = None if framing.inverse_lens is None else gl.modelview.top.lens
    return ViewCalls(
        projection=gl.projection.top.calls,
        projection_lens=projection_lens.calls if projection_lens else None,
        modelview_lens=modelview_lens.calls if modelview_lens else None,
        viewport=state["viewport"],
        window_height=gl.canvas.image.height,
        depth_range=state["given_depth_range"],
        lights=tuple(
            GivenLight(state[name, "given_position"], state[name, "given_spot_direction"])
            for name in lights
        ),
        clip_planes=tuple(state[name, "given_equation"] for name in planes),
    )


def fragment_material(gl: GLState) -> Material:
    """The tests and masks, which also apply to bitmaps and pixels."""
    state, tests_depth = gl.state, gl.tests_against("depth")
    # This is for its warning. The test itself is in `fragment_classic`.
    gl.tests_against("stencil")
    return unchecked(
        _DEFAULT_MATERIAL,
        lit=False,
        two_sided=False,
        blend=("one", "zero"),
        scissor=gl.scissor(),
        alpha_test=(state["alpha_test_func"], state["alpha_test_ref"])
        if state["alpha_test"]
        else None,
        depth_test=state["depth_func"] if tests_depth else "always",
        depth_write=bool(tests_depth and state["depth_writemask"]),
        color_write=gl.written_channels(),
    )


def fragment_classic(state: StateTable) -> ClassicState:
    stencil = blending = None
    if state["stencil_test"] and state["stencil_bits"]:
        names = (
            "func",
            "ref",
            "value_mask",
            "fail",
            "pass_depth_fail",
            "pass_depth_pass",
            "writemask",
        )
        stencil = Stencil(*(state[f"stencil_{name}"] for name in names))
    if state["blend"]:
        factors = tuple(
            state[f"blend_{end}_{part}"] for part in ("rgb", "alpha") for end in ("src", "dst")
        )
        equations = state["blend_equation_rgb"], state["blend_equation_alpha"]
        blending = Blending(factors, equations, state["blend_color"])
    return ClassicState(stencil, blending, ids_with_color=True)


def fog_of(state: StateTable) -> Fog | None:
    if not state["fog"]:
        return None
    values = {name: state[f"fog_{name}"] for name in ("mode", "color", "density", "start", "end")}
    if values["start"] == values["end"]:
        # Linear fog would divide by zero. Mesa takes the range to be 1.
        values["start"] = values["end"] - 1
    return unchecked(_DEFAULT_FOG, **values)


def tracked_terms(state: StateTable) -> list[tuple[str, str]]:
    """The (side, term) pairs that follow the current colour."""
    if not state["color_material"]:
        return []
    sides, terms = (
        state[f"color_material_{part}"].split("_and_") for part in ("face", "parameter")
    )
    return [(side, term) for side in sides for term in terms]


def _lighting(state: StateTable) -> dict[str, object]:
    """The fields of a Material that lighting sets."""
    tracked = tracked_terms(state)
    front, back = (
        {
            name: TRACKED if (side, name) in tracked else state[side, name]
            for name in _MATERIAL_PARAMETERS
        }
        for side in _SIDES
    )
    two_sided = bool(state["light_model_two_side"])
    return front | {
        "lit": True,
        "two_sided": two_sided,
        "back": unchecked(_DEFAULT_MATERIAL, **back) if two_sided and back != front else None,
    }


def _light(state: StateTable, name: str) -> Light:
    *xyz, w = state[name, "position"]
    return unchecked(
        _DEFAULT_LIGHT,
        position=(*(c / w for c in xyz), 1.0) if w else (*xyz, 0.0),
        color=state[name, "diffuse"],
        specular=state[name, "specular"],
        ambient=state[name, "ambient"],
        attenuation=tuple(
            state[name, f"{k}_attenuation"] for k in ("constant", "linear", "quadratic")
        ),
        direction=state[name, "spot_direction"],
        cutoff=state[name, "spot_cutoff"],
        exponent=state[name, "spot_exponent"],
    )
