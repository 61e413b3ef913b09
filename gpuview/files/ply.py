"""Stanford's PLY: meshes, edges and point clouds."""

import numpy as np

from gpuview.base.arrays import AnyArray, Float64Array, IntArray
from gpuview.errors import InputError
from gpuview.files import meshes
from gpuview.files.context import LoadContext
from gpuview.files.meshes import Vertices
from gpuview.files.ply_elements import Column, read_tables
from gpuview.geometry.arrays import offsets, run_starts
from gpuview.geometry.primitives import assemble
from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture

Table = dict[str, Column]
_COLORS = "red green blue", "diffuse_red diffuse_green diffuse_blue", "r g b"
_UVS = "s t", "u v", "texture_u texture_v", "texture_s texture_t"


def read(data: bytes, context: LoadContext) -> None:
    tables, comments = read_tables(data)
    table = tables.pop("vertex", {})
    if (positions := _columns(table, "x y z")) is None:
        raise InputError("its vertices must have x, y and z")
    vertices = Vertices(
        positions, _columns(table, "nx ny nz"), _colors(table), _columns(table, *_UVS)
    )
    filled = {
        name: columns
        for name, columns in tables.items()
        if any(len(column.values) for column in columns.values())
    }
    if not filled.keys() & {"face", "tristrips", "edge"}:
        meshes.add_mesh(context, meshes.point_cloud(vertices, context))
    for name, table in filled.items():
        if name == "face":
            _add_faces(context, vertices, table, _material(comments, context))
        elif name == "tristrips":
            _add_strips(context, vertices, _corners(table)[0])
        elif name == "edge" and (ends := _columns(table, "vertex1 vertex2")) is not None:
            _add_polygons(context, vertices, ends.ravel(), np.full(len(ends), 2), _colors(table))
        else:
            context.warn(f"the element {name!r} is not drawn")


def _columns(table: Table, *choices: str) -> Float64Array | None:
    """(N, K) values of the first of `choices`, such as "x y z", whose properties all exist."""
    for names in map(str.split, choices):
        if all(name in table and table[name].counts is None for name in names):
            return np.column_stack([table[name].values.astype(np.float64) for name in names])
    return None


def _colors(table: Table) -> Float64Array | None:
    for names in _COLORS:
        if (colors := _columns(table, f"{names} alpha", names)) is not None:
            dtype = table[names.split()[0]].dtype
            if dtype == np.uint8 or (dtype == np.uint16 and colors.max(initial=0) > 255):
                colors = colors / np.iinfo(dtype).max
            colors = meshes.normalized_colors(colors)
            # Some writers fill alpha with 0 and mean nothing by it.
            return colors if colors[:, 3:].any() else colors[:, :3]
    return None


def _corners(table: Table) -> tuple[AnyArray, IntArray]:
    """The vertex indices of all faces end to end, and how many each face has."""
    column = table.get("vertex_indices") or table.get("vertex_index")
    if column is None or column.counts is None:
        raise InputError("its faces must have a list named vertex_indices")
    return column.values, column.counts


def _material(comments: list[bytes], context: LoadContext) -> Material | None:
    prefix = b"texturefile "
    files = [line[len(prefix) :].strip() for line in comments if line.lower().startswith(prefix)]
    if len(files) > 1:
        context.warn("it has several textures, and is drawn with none")
    image = context.image(files[0]) if len(files) == 1 else None
    return None if image is None else Material(texture=Texture(image))


def _add_faces(
    context: LoadContext, vertices: Vertices, table: Table, material: Material | None
) -> None:
    values, counts = _corners(table)
    uvs, column = None, table.get("texcoord")
    if column and column.counts is not None and np.array_equal(column.counts, 2 * counts):
        uvs = column.values.reshape(-1, 2)
    _add_polygons(context, vertices, values, counts, _colors(table), uvs, material)


def _add_polygons(
    context: LoadContext,
    vertices: Vertices,
    values: AnyArray,
    counts: IntArray,
    colors: Float64Array | None,
    uvs: Float64Array | None = None,
    material: Material | None = None,
) -> None:
    context.count_faces(meshes.triangle_count(counts))
    indices: IntArray = meshes.checked_indices(values, len(vertices.positions))
    if colors is not None or uvs is not None:
        # Faces with colours or UVs of their own cannot share vertices.
        vertices, indices = vertices.take(indices), np.arange(len(indices))
        if colors is not None:
            vertices = vertices._replace(colors=np.repeat(colors, counts, axis=0))
        vertices = vertices._replace(uvs=vertices.uvs if uvs is None else uvs)
    for mesh in meshes.polygon_meshes(vertices, indices, counts):
        meshes.add_mesh(context, mesh, material)


def _add_strips(context: LoadContext, vertices: Vertices, values: AnyArray) -> None:
    """Each -1 starts a new strip."""
    strips = np.cumsum(values == -1)[values != -1]
    counts = np.diff(run_starts(strips), append=len(strips))
    found = assemble("triangle_strip", counts)
    corners = values[values != -1][found.faces + offsets(counts)[found.blocks, None]]
    _add_polygons(context, vertices, corners.ravel(), np.full(len(corners), 3), None)
