"""Stanford's PLY: meshes, edges and point clouds."""

import re

import numpy as np

from gpuview.base.arrays import AnyArray, FloatArray, IntArray
from gpuview.base.runs import run_starts
from gpuview.errors import InputError
from gpuview.files import meshes
from gpuview.files.colors import mostly_above, normalized_colors
from gpuview.files.context import LoadContext
from gpuview.files.meshes import Vertices
from gpuview.files.ply_elements import Column, read_tables
from gpuview.geometry.arrays import grouped, offsets, ranges
from gpuview.geometry.primitives import assemble
from gpuview.pipeline.material import Material
from gpuview.pipeline.texture import Texture

Table = dict[str, Column]
_COLORS = "red green blue", "diffuse_red diffuse_green diffuse_blue", "r g b"
_UVS = "s t", "u v", "texture_u texture_v", "texture_s texture_t"
_NORMALS = "nx ny nz", "normal_x normal_y normal_z"
_SPLAT_COLOR = "f_dc_0 f_dc_1 f_dc_2"
# The spherical harmonic of degree 0, by which a Gaussian splat's f_dc is scaled.
_CONSTANT_HARMONIC = 0.5 / np.sqrt(np.pi)
# The properties that other viewers would show. Any that is left over gets a warning.
_VISIBLE = re.compile(
    r"(\w+_)?(red|green|blue|alpha|rgba?|colou?rs?)|opacity|radius|texcoord|material_index"
)


def read(data: bytes, context: LoadContext) -> None:
    tables, comments = read_tables(data, context)
    table = tables.pop("vertex", {})
    if (positions := _take(table, "x y z")) is None:
        raise InputError("its vertices must have x, y and z")
    vertices = Vertices(
        positions, _take(table, *_NORMALS), _colors(table, context), _take(table, *_UVS)
    )
    vertices = meshes.mended(vertices, context)
    _warn_of_unused(table, context)
    materials = _materials(comments, context)
    filled = {
        name: columns
        for name, columns in tables.items()
        if any(len(column.values) for column in columns.values())
    }
    if not filled.keys() & {"face", "tristrips", "edge"}:
        cloud = meshes.point_cloud(vertices, context)
        meshes.add_mesh(context, cloud, _first_material(materials, context))
    for name, table in filled.items():
        if name == "face":
            _add_faces(context, vertices, table, materials)
        elif name == "tristrips":
            _add_strips(context, vertices, _corners(table)[0], _first_material(materials, context))
        elif name == "edge" and (ends := _take(table, "vertex1 vertex2")) is not None:
            counts = np.full(len(ends), 2)
            edges = _polygons(context, vertices, ends.ravel(), counts, _colors(table, context))
            _add(context, *edges, counts)
        else:
            context.warn(f"the element {name!r} is not drawn")
            continue
        _warn_of_unused(table, context)


def _names(table: Table, *choices: str) -> list[str]:
    """The first of `choices`, such as "x y z", whose properties all exist as single values."""
    for names in map(str.split, choices):
        if all(name in table and table[name].counts is None for name in names):
            return names
    return []


def _take(table: Table, *choices: str, dtype: type[np.generic] = np.float64) -> AnyArray | None:
    """Remove the first of `choices` that exists from the table, and return its (N, K) values."""
    if not (names := _names(table, *choices)):
        return None
    values = np.empty((len(table[names[0]].values), len(names)), dtype)
    for index, name in enumerate(names):
        values[:, index] = table.pop(name).values
    return values


def _warn_of_unused(table: Table, context: LoadContext) -> None:
    if unused := [name for name in table if _VISIBLE.fullmatch(name)]:
        context.warn(f"these properties are not used: {', '.join(unused)}")


def _colors(table: Table, context: LoadContext) -> FloatArray | None:
    alphas = "alpha", "diffuse_alpha", "a"
    names = _names(table, *(f"{rgb} {alpha}" for rgb in _COLORS for alpha in alphas), *_COLORS)
    if not names:
        return _splat_colors(table, context)
    stored = table[names[0]].dtype
    values = _take(table, " ".join(names), dtype=np.float32)
    assert values is not None
    full_scale = None
    if stored.itemsize == 1:
        # Bytes that the header calls signed still run from 0 to 255.
        values, full_scale = values % 256 if stored.kind == "i" else values, 255
    elif stored == np.uint16 and mostly_above(values[:, :3], 255):
        full_scale = 65535
    # Some writers fill alpha with 0 and mean nothing by it.
    return normalized_colors(values if values[:, 3:].any() else values[:, :3], context, full_scale)


def _splat_colors(table: Table, context: LoadContext) -> FloatArray | None:
    """The colours of 3D Gaussian splats, without the terms that depend on the view."""
    if (coefficients := _take(table, _SPLAT_COLOR)) is None:
        return None
    if _take(table, "opacity") is not None or "scale_0" in table:
        context.warn("its Gaussian splats are drawn as points, without their size and opacity")
    return normalized_colors((0.5 + _CONSTANT_HARMONIC * coefficients).clip(0, 1), context, 1)


def _corners(table: Table) -> tuple[AnyArray, IntArray]:
    """The vertex indices of all faces end to end, and how many each face has."""
    column = table.get("vertex_indices") or table.get("vertex_index")
    if column is None or column.counts is None:
        raise InputError("its faces must have a list named vertex_indices")
    return column.values, column.counts


def _materials(comments: list[bytes], context: LoadContext) -> list[Material | None]:
    """One for each TextureFile comment; None where the image cannot be read."""
    named = (re.fullmatch(rb"(?i)texturefile\s+(.+)", line) for line in comments)
    images = [context.image(found[1].strip(b'"')) for found in named if found]
    return [None if image is None else Material(texture=Texture(image)) for image in images]


def _first_material(materials: list[Material | None], context: LoadContext) -> Material | None:
    if len(materials) > 1:
        context.warn("it has several textures and no texnumber, so only the first is used")
    return materials[0] if materials else None


def _add_faces(
    context: LoadContext, vertices: Vertices, table: Table, materials: list[Material | None]
) -> None:
    values, counts = _corners(table)
    # Each face's index into `materials`, with -1 for none. None gives all faces the first.
    choices = _texture_numbers(table, len(materials), context)
    uvs, column = None, table.get("texcoord")
    if column and column.counts is not None and (has_uvs := column.counts == 2 * counts).any():
        del table["texcoord"]
        uvs = np.zeros((len(values), 2))
        uvs[np.repeat(has_uvs, counts)] = column.values[np.repeat(has_uvs, column.counts)].reshape(
            -1, 2
        )
        if materials and not has_uvs.all():
            context.warn("faces without two texture coordinates a corner are drawn plain")
            choices = np.where(has_uvs, 0 if choices is None else choices, -1)
    vertices, indices = _polygons(context, vertices, values, counts, _colors(table, context), uvs)
    if choices is None:
        _add(context, vertices, indices, counts, _first_material(materials, context))
        return
    starts = offsets(counts)
    for choice, faces in grouped(choices):
        used, corners = np.unique(
            indices[ranges(starts[faces], counts[faces])], return_inverse=True
        )
        material = None if choice < 0 else materials[choice]
        _add(context, vertices.take(used), corners, counts[faces], material, faces)


def _texture_numbers(table: Table, texture_count: int, context: LoadContext) -> IntArray | None:
    """MeshLab's texnumber of each face, with -1 for a face that has no texture."""
    if texture_count == 0 or (column := _take(table, "texnumber")) is None:
        return None
    numbers = column[:, 0]
    known = np.isin(numbers, np.arange(-1, texture_count))
    if not known.all():
        context.warn(
            f"a face has texnumber {numbers[~known][0]:g}, but they run from 0 to "
            f"{texture_count - 1}; such faces are drawn plain"
        )
    return np.where(known, numbers, -1).astype(np.intp)


def _polygons(
    context: LoadContext,
    vertices: Vertices,
    values: AnyArray,
    counts: IntArray,
    colors: FloatArray | None = None,
    uvs: FloatArray | None = None,
) -> tuple[Vertices, IntArray]:
    """The vertices and indices of polygons, with `colors` for each and `uvs` for each corner."""
    context.count_faces(meshes.triangle_count(counts))
    vertices, indices = meshes.mended_corners(vertices, values, counts, context)
    if colors is None and uvs is None:
        return vertices, indices
    # Faces with colours or UVs of their own cannot share vertices.
    vertices = vertices.take(indices)
    if colors is not None:
        if vertices.colors is not None:
            context.warn("where a face has a colour, those of its vertices are not used")
        vertices = vertices._replace(colors=np.repeat(colors, counts, axis=0))
    if uvs is not None:
        vertices = vertices._replace(uvs=meshes.mended_uvs(uvs, context))
    return vertices, np.arange(len(indices))


def _add(
    context: LoadContext,
    vertices: Vertices,
    indices: IntArray,
    counts: IntArray,
    material: Material | None = None,
    numbers: IntArray | None = None,
) -> None:
    for mesh in meshes.polygon_meshes(vertices, indices, counts, numbers):
        meshes.add_mesh(context, mesh, material)


def _add_strips(
    context: LoadContext, vertices: Vertices, values: AnyArray, material: Material | None
) -> None:
    """Each -1 starts a new strip."""
    strips = np.cumsum(values == -1)[values != -1]
    counts = np.diff(run_starts(strips), append=len(strips))
    found = assemble("triangle_strip", counts)
    corners = values[values != -1][found.faces + offsets(counts)[found.blocks, None]]
    sizes = np.full(len(corners), 3)
    _add(context, *_polygons(context, vertices, corners.ravel(), sizes), sizes, material)
