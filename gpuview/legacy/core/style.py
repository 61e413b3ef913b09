"""From OpenGL's state variables to the pipeline's frozen state. What cannot show is left out."""

from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from gpuview.legacy.core.framing import Framing, framing_of
from gpuview.legacy.core.state import CLIP_PLANES, LIGHTS, UNITS
from gpuview.legacy.core.texgen import Mapping, mapping_of
from gpuview.pipeline.classic import Blending, Classic, Stencil
from gpuview.pipeline.draws import DrawState
from gpuview.pipeline.environment import Environment, Fog, Light
from gpuview.pipeline.material import LIGHTING_TERMS, TRACKED, Material

if TYPE_CHECKING:
    from gpuview.geometry.mesh import Primitive
    from gpuview.legacy.core.machine import Machine

T = TypeVar("T")
State = dict[Any, Any]
_PLAIN, _LAMP, _MIST = Material(), Light((0, 0, 1, 0)), Fog()


@dataclass(frozen=True)
class Style:
    framing: Framing
    environment: Environment
    material: Material
    classic: Classic
    clockwise: bool
    # For front and back faces: "fill", "line", "point", or None if culled.
    polygon_modes: tuple[str | None, ...]
    offset_modes: tuple[str, ...]
    line_stipple: tuple[int, int] | None
    mappings: tuple[Mapping, ...]

    @cached_property
    def attributes(self) -> tuple[str, ...]:
        """Those that the vertices need, besides colours."""
        outlined = {"line", "point"} & set(self.polygon_modes)
        names = [mapping.source for mapping in self.mappings]
        lit = self.material.lit or any(mapping.needs_normals for mapping in self.mappings)
        return (*names, *["normals"] * lit, *["edge_flags"] * bool(outlined))

    @cached_property
    def _states(self) -> dict[object, DrawState]:
        return {}

    def state(self, primitive: "Primitive", back: bool = False) -> DrawState:
        """`back` is for the outline of a back face."""
        if (primitive, back) not in self._states:
            material, classic = self.material, self.classic
            if back and material.back:
                terms = (*LIGHTING_TERMS, "shininess")
                material = unchecked(material, **{t: getattr(material.back, t) for t in terms})
            if primitive == "triangles":
                culled = [
                    side
                    for side, m in zip(("front", "back"), self.polygon_modes, strict=True)
                    if m != "fill"
                ]
                offset = material.polygon_offset if "fill" in self.offset_modes else (0, 0)
                material = unchecked(material, cull=next(iter(culled), None), polygon_offset=offset)
            else:
                classic = replace(classic, stipple=None)
            classic = replace(classic, round_points=classic.round_points and primitive == "points")
            # The pipeline turns faces round under a mirroring view, and OpenGL does not.
            mirrored = self.clockwise != self.framing.view.mirrored
            self._states[primitive, back] = DrawState(
                material, primitive, mirrored, classic=classic
            )
        return self._states[primitive, back]


def unchecked(value: T, **changes: Any) -> T:
    """A changed copy of a dataclass. OpenGL allows values that a Scene's own checks refuse."""
    kind: Any = type(value)
    made: T = object.__new__(kind)
    made.__dict__.update({name: getattr(value, name) for name in _names(kind)}, **changes)
    return made


@cache
def _names(kind: Any) -> list[str]:
    return [field.name for field in fields(kind)]


def style_of(machine: "Machine") -> Style:
    state = machine.state
    units = [(unit, found) for unit in UNITS if (found := machine.textures.in_use(state, unit))]
    first, second, *_ = [found.texture for _, found in units] + [None, None]
    clamped = sum(found.clamped << 2 * place for place, (_, found) in enumerate(units))
    material = unchecked(
        fragment_material(machine),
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
    environment = Environment(
        tuple(_light(state, name) for name in LIGHTS if state[name] and state["lighting"]),
        state["light_model_ambient"],
        bool(state["light_model_local_viewer"]),
        fog_of(state),
        tuple(state[plane, "equation"] for plane in CLIP_PLANES if state[plane]),
    )
    culled = state["cull_face_mode"] if state["cull_face"] else ""
    stipple = state["line_stipple_repeat"], state["line_stipple_pattern"]
    return Style(
        framing_of(machine, environment, material),
        environment,
        material,
        classic,
        state["front_face"] == "cw",
        tuple(
            None if s in culled else m
            for s, m in zip(("front", "back"), state["polygon_mode"], strict=True)
        ),
        tuple(mode for mode in ("fill", "line", "point") if state[f"polygon_offset_{mode}"]),
        stipple if state["line_stipple"] else None,
        tuple(mapping_of(machine, unit, found.flat) for unit, found in units),
    )


def fragment_material(machine: "Machine") -> Material:
    """The tests and masks, which also apply to bitmaps and pixels."""
    state = machine.state
    return unchecked(
        _PLAIN,
        lit=False,
        two_sided=False,
        blend=("one", "zero"),
        scissor=machine.scissor(),
        alpha_test=(state["alpha_test_func"], state["alpha_test_ref"])
        if state["alpha_test"]
        else None,
        depth_test=state["depth_func"] if state["depth_test"] else "always",
        depth_write=bool(state["depth_test"] and state["depth_writemask"]),
        color_write=machine.channels(),
    )


def fragment_classic(state: State) -> Classic:
    stencil = blending = None
    if state["stencil_test"]:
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
    return Classic(stencil, blending, ids_with_color=True)


def fog_of(state: State) -> Fog | None:
    if not state["fog"]:
        return None
    values = {name: state[f"fog_{name}"] for name in ("mode", "color", "density", "start", "end")}
    if values["start"] == values["end"]:
        values["start"] = values["end"] - 1  # as Mesa does
    return unchecked(_MIST, **values)


def tracked_terms(state: State) -> list[tuple[str, str]]:
    """The (side, term) pairs that follow the current colour."""
    if not state["color_material"]:
        return []
    sides, terms = (
        state[f"color_material_{part}"].split("_and_") for part in ("face", "parameter")
    )
    return [(side, term) for side in sides for term in terms]


def _lighting(state: State) -> dict[str, Any]:
    tracked = tracked_terms(state)
    front, back = (
        {
            t: TRACKED if (side, t) in tracked else state[side, t]
            for t in (*LIGHTING_TERMS, "shininess")
        }
        for side in ("front", "back")
    )
    two_sided = bool(state["light_model_two_side"])
    return front | {
        "lit": True,
        "two_sided": two_sided,
        "back": unchecked(_PLAIN, **back) if two_sided and back != front else None,
    }


def _light(state: State, name: str) -> Light:
    *place, w = state[name, "position"]
    return unchecked(
        _LAMP,
        position=(*(c / w for c in place), 1.0) if w else (*place, 0.0),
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
