"""The reference's own set-up of a pinhole tile, which stands in for a lens that distorts."""

import math
from dataclasses import replace

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.pipeline.description import SceneDescription, TileDescription, ViewDescription
from gpuview.pipeline.material import Material
from gpuview.reference.pyrr_import import matrix44


def tile_projection(view: ViewDescription, tile: TileDescription) -> Float64Array:
    """(4, 4) eye to clip. Its far plane is the camera's, and its near plane is no further."""
    near, far, (x, y, width, height) = view.lens.near, view.lens.far, view.rect
    to_tile = np.zeros((4, 4))
    to_tile[[0, 1, 3], :3] = tile.matrix
    # w - z is 0 on the far plane, and twice the least w on the near one.
    share_before_far = np.array([0, 0, 1 / far, 1]) / (1 - near / far)
    to_tile[2] = to_tile[3] - 2 * near * tile.least_w * share_before_far
    window = matrix44.create_orthogonal_projection(x, x + width, y + height, y, 1, -1)
    return np.asarray(np.asarray(window, np.float64).T @ to_tile)


def near_planes(view: ViewDescription) -> Float64Array:
    """(0 or 1, 4) in eye space: the camera's near plane, if the view's projection lacks it."""
    turned = view.tile is not None and view.tile.matrix[2].tolist() != [0, 0, -1]
    return np.array([(0, 0, -1, -view.lens.near)] if turned else [], np.float64).reshape(-1, 4)


def in_samples(scene: SceneDescription) -> SceneDescription:
    """The scene, with what its materials count in pixels scaled to its tile, if it shows one."""
    tile = scene.views[0].tile if scene.views else None
    if tile is None or (density := tile.density) is None:
        return scene

    def scaled(material: Material) -> Material:
        line, point = (
            density * max(math.floor(size + 0.5), 1)
            for size in (material.line_width, material.point_size)
        )
        offset = density * material.polygon_offset[0], material.polygon_offset[1]
        return replace(material, line_width=line, point_size=point, polygon_offset=offset)

    materials = {id(node.material): node.material for node in scene.nodes}
    materials = {key: scaled(material) for key, material in materials.items()}
    nodes = tuple(node._replace(material=materials[id(node.material)]) for node in scene.nodes)
    return scene._replace(nodes=nodes)
