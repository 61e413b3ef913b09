"""From a node's material and mesh to the state of its draw."""

from dataclasses import replace
from weakref import WeakKeyDictionary

from gpuview.geometry.mesh import Mesh, topology_of, vertex_arrays_of
from gpuview.pipeline.draw_state import DrawState
from gpuview.pipeline.material import TRACKED, WHITE, Blend, Material, all_but_color
from gpuview.pipeline.texture import is_cut_out, is_translucent

# A scene that is built anew for each frame finds its states here, with all that they have cached.
_STATES: WeakKeyDictionary[Material, dict[tuple[object, ...], DrawState]] = WeakKeyDictionary()


class StateTable:
    """Numbers the distinct states of a scene in the order in which they first appear."""

    def __init__(self) -> None:
        self.states: list[DrawState] = []
        self._numbers: dict[tuple[object, ...], int] = {}

    def number_of(self, material: Material, mesh: Mesh) -> int:
        """Settles what the material leaves open: whether to light, and whether to blend."""
        lit = material.lit and _can_be_lit(mesh)
        blend = material.blend
        if blend == "auto":
            blend = "alpha" if _translucent(material, mesh, lit) else "opaque"
        key = (all_but_color(material), mesh.primitive, lit, blend)
        if key not in self._numbers:
            self._numbers[key] = len(self.states)
            known = _STATES.setdefault(material, {})
            if key not in known:
                known[key] = _state(material, mesh, lit, blend)
            self.states.append(known[key])
        return self._numbers[key]


def differ_in_color_alone(first: Material, second: Material) -> bool:
    """Whether both give any mesh the same state, so that only the instances' colours differ."""
    same_opacity = (first.color[3] < 1) == (second.color[3] < 1)
    return bool(same_opacity) and all_but_color(first) == all_but_color(second)


def differ_in_vertices_alone(first: Mesh, second: Mesh) -> bool:
    """Whether both have the same faces, and get the same state from any material."""
    return (
        topology_of(first) is topology_of(second)
        and _can_be_lit(first) == _can_be_lit(second)
        and vertex_arrays_of(first).translucent == vertex_arrays_of(second).translucent
    )


def _can_be_lit(mesh: Mesh) -> bool:
    return mesh.primitive == "triangles" or mesh.normals is not None


def _state(material: Material, mesh: Mesh, lit: bool, blend: Blend) -> DrawState:
    # A fully clear fragment changes no colour, and must not take the pixel's IDs.
    alpha_test = material.alpha_test or (("greater", 0.0) if blend == "alpha" else None)
    settled = replace(material, color=WHITE, lit=lit, blend=blend, alpha_test=alpha_test)
    mixes = blend not in ("opaque", ("one", "zero"))
    has_holes = material.texture is not None and is_cut_out(material.texture)
    cut_out = has_holes and blend == "alpha" and material.alpha_test is None
    return DrawState(settled, mesh.primitive, sorted=mixes, cut_out=cut_out)


def _translucent(material: Material, mesh: Mesh, lit: bool) -> bool:
    """Whether "auto" blends."""
    sides = [material, material.back or material]
    alphas = [(s.diffuse if lit and s.diffuse != TRACKED else s.color)[3] for s in sides]
    if material.lighting == "pyrender":
        alphas += [side.color[3] for side in sides]  # There it multiplies even a given `diffuse`.
    if min(alphas) < 1:
        return True
    # With an alpha test, alpha in the texture or the vertices is a cut-out.
    varying = vertex_arrays_of(mesh).translucent or (
        material.texture is not None and is_translucent(material.texture)
    )
    return varying and material.alpha_test is None
