"""The triangles that stop a light, clipped and in the light's space."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array, IntArray
from gpuview.geometry.clipping import clip_faces
from gpuview.pipeline.texture import Texture
from gpuview.reference.commands import InstanceBatch, draw_whole
from gpuview.reference.faces import Faces, faces_of
from gpuview.reference.helpers import ranks_in_blocks
from gpuview.reference.hierarchy import lowers_alpha
from gpuview.reference.light_space import LightSpace, casting_instances
from gpuview.reference.state import RenderState
from gpuview.reference.texturing import projective
from gpuview.reference.uniforms import Uniforms

# A share of the scene's size. A face that lies in a clip plane is kept, however it rounds.
_ON_PLANE = 1e-12


class Holes(NamedTuple):
    """Light passes where the texture's alpha, at full resolution, fails the test."""

    texture: Texture
    test: tuple[str, float]


@dataclass(frozen=True, eq=False)
class Casters:
    """T triangles."""

    # In portions, the face that each is a part of. Their eye space is the light's frame.
    faces: list[Faces]
    # (T, 3, 3) in light space, and (T, 3) the w that they were divided by.
    corners: Float64Array
    w: Float64Array
    # (T, 3, 3) texture coordinates, and (T,) an index into `holes`, or -1.
    stq_over_w: Float64Array
    hole_numbers: IntArray
    holes: list[Holes]

    @cached_property
    def edge_functions(self) -> Float64Array:
        """(T, 3, 3) a, b and c of ax + by + c, which is 0 on the edge opposite each corner."""
        start, end = (np.roll(self.corners, -step, axis=1) for step in (1, 2))
        a, b = start[..., 1] - end[..., 1], end[..., 0] - start[..., 0]
        return np.stack([a, b, -(a * start[..., 0] + b * start[..., 1])], axis=-1)

    @cached_property
    def doubled_areas(self) -> Float64Array:
        """(T,) positive where the corners run counter-clockwise."""
        a, b = self.edge_functions[..., 0], self.edge_functions[..., 1]
        areas = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
        # What is left of a face that the light sees edge-on is rounding.
        return np.where(np.abs(areas) > 1e-9, areas, 0)

    def weights_at(self, triangles: IntArray, points: Float64Array) -> Float64Array:
        """(P, 3) barycentric weights of (P, 2) points, each in the plane of its own triangle."""
        functions, areas = self.edge_functions.take(triangles, 0), self.doubled_areas[triangles]
        values = np.einsum("pci,pi->pc", functions[..., :2], points) + functions[..., 2]
        return np.asarray(values / np.where(areas == 0, 1, areas)[:, None])


def casters_of(
    space: LightSpace, uniforms: Uniforms, batches: Sequence[InstanceBatch]
) -> Casters | None:
    """None if clipping leaves no caster."""
    planes = uniforms.clip_planes @ uniforms.view @ np.linalg.inv(space.frame)
    from_light = replace(uniforms, view=space.frame, projection=space.projection)
    from_light = replace(from_light, clip_planes=planes)
    sources, columns, all_holes = [], [], []
    for whole in _casting_faces(from_light, batches):
        owners, weights = _clipped_triangles(whole, space)
        if len(owners) == 0:
            continue
        faces = whole.where(owners)
        projected = weights @ faces.clip
        w = projected[..., 3:]
        stq, number = np.zeros((len(owners), 3, 3)), -1
        if holes := _holes_of(faces.state):
            uvs = faces.attribute(faces.state.textures[0].coordinates)
            assert uvs is not None
            if holes not in all_holes:
                all_holes.append(holes)
            stq, number = weights @ projective(holes.texture, uvs), all_holes.index(holes)
        sources.append(faces)
        columns.append((projected[..., :3] / w, w[..., 0], stq / w, np.full(len(owners), number)))
    if not sources:
        return None
    corners, w, stq_over_w, numbers = map(np.concatenate, zip(*columns, strict=True))
    return Casters(sources, corners, w, stq_over_w, numbers, all_holes)


def _casting_faces(uniforms: Uniforms, batches: Sequence[InstanceBatch]) -> Iterator[Faces]:
    for batch in batches:
        numbers = np.flatnonzero(np.repeat(casting_instances(batch), batch.face_counts))
        yield from faces_of(draw_whole(uniforms, batch)._replace(numbers=numbers))


def _clipped_triangles(faces: Faces, space: LightSpace) -> tuple[IntArray, Float64Array]:
    """What the planes leave, as triangles: the face of each, and (T, 3, 3) its corners' weights."""
    x, y, _, w = np.moveaxis(faces.clip, -1, 0)
    from_sides = np.stack([w - space.near, x, y, space.side * w - x, space.side * w - y], axis=-1)
    from_planes = faces.eye @ faces.uniforms.clip_planes.T + _ON_PLANE * space.size
    kept, weights, counts = clip_faces(np.concatenate([from_sides, from_planes], axis=-1))
    fan_sizes = np.maximum(counts - 2, 0)
    polygons, ranks = np.repeat(np.arange(len(kept)), fan_sizes), ranks_in_blocks(fan_sizes)
    fans = np.column_stack([np.zeros_like(ranks), ranks + 1, ranks + 2])
    return kept[polygons], weights[polygons[:, None], fans]


def _holes_of(state: RenderState) -> Holes | None:
    texture = state.material.texture
    test = state.alpha_test if state.blending is None else ("gequal", 0.5)
    if texture is None or test is None or not lowers_alpha(texture):
        return None
    return Holes(texture, test)
