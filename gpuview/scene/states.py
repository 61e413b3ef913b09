"""From a node's material and mesh to the state of its draw."""

from dataclasses import replace

from gpuview.geometry.mesh import Mesh, vertex_arrays_of
from gpuview.pipeline.draws import DrawState
from gpuview.pipeline.material import TRACKED, WHITE, Material


class States:
    """Numbers the distinct states of a scene in the order in which they first appear."""

    def __init__(self) -> None:
        self.found: list[DrawState] = []
        self._numbers: dict[tuple[object, ...], int] = {}

    def number_of(self, material: Material, mesh: Mesh) -> int:
        """Settles what the material leaves open: whether to light, and whether to blend."""
        lit = material.lit and (mesh.primitive == "triangles" or mesh.normals is not None)
        blend = material.blend
        if blend == "auto":
            blend = "alpha" if _translucent(material, mesh, lit) else "opaque"
        key = (material._all_but_color, mesh.primitive, lit, blend)
        if key not in self._numbers:
            self._numbers[key] = len(self.found)
            # A fully clear fragment changes no colour, and must not take the pixel's IDs.
            alpha_test = material.alpha_test or (("greater", 0.0) if blend == "alpha" else None)
            settled = replace(material, color=WHITE, lit=lit, blend=blend, alpha_test=alpha_test)
            mixes = blend not in ("opaque", ("one", "zero"))
            self.found.append(DrawState(settled, mesh.primitive, sorted=mixes))
        return self._numbers[key]


def _translucent(material: Material, mesh: Mesh, lit: bool) -> bool:
    sides = [material, material.back or material]
    alphas = [(s.diffuse if lit and s.diffuse != TRACKED else s.color)[3] for s in sides]
    if min(alphas) < 1:
        return True
    # With an alpha test, alpha in the texture or the vertices is a cut-out.
    varying = vertex_arrays_of(mesh).translucent or (
        material.texture is not None and material.texture._translucent
    )
    return varying and material.alpha_test is None
