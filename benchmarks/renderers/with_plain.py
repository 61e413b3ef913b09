"""One moderngl draw of the whole scene, baked into one mesh: no library at all."""

import moderngl
import numpy as np

from benchmarks.workloads import FAR, FOVY, NEAR

VERTEX = """#version 330
uniform mat4 view, projection;
in vec3 position, normal; in uint object;
out float shade, depth; flat out uint id;
void main() {
    vec4 eye = view * vec4(position, 1);
    gl_Position = projection * eye;
    shade = 0.25 + 0.75 * max((mat3(view) * normal).z, 0.0); depth = -eye.z; id = object;
}"""
FRAGMENT = """#version 330
in float shade, depth; flat in uint id;
layout(location = 0) out vec4 color; layout(location = 1) out float distance;
layout(location = 2) out uint object; layout(location = 3) out int face;
void main() {
    color = vec4(vec3(shade), 1); distance = depth; object = id; face = gl_PrimitiveID;
}"""


def context():
    return moderngl.create_context(
        standalone=True, backend="egl", libgl="libEGL.so.1", libegl="libEGL.so.1"
    )


def projection(size):
    focal, span = 1 / np.tan(np.radians(FOVY / 2)), NEAR - FAR
    lens = np.diag([focal * size[1] / size[0], focal, (FAR + NEAR) / span, 0])
    lens[2, 3], lens[3, 2] = 2 * FAR * NEAR / span, -1
    return lens


def start(workload, only_visible=False):
    gl = context()
    size, kinds = workload.size, [(4, "f1"), (1, "f4"), (1, "u4"), (1, "i4")]
    target = gl.framebuffer(
        [gl.renderbuffer(size, n, dtype=t) for n, t in kinds], gl.depth_renderbuffer(size)
    )
    target.use()
    gl.enable(moderngl.DEPTH_TEST | moderngl.CULL_FACE * workload.cull)
    vertices, faces, normals = zip(
        *(workload.meshes[index] for index in workload.which), strict=True
    )
    counts = [len(each) for each in vertices]
    owners, local = np.repeat(np.arange(len(counts)), counts), np.concatenate(vertices)
    indices = np.concatenate([f + s for f, s in zip(faces, np.cumsum([0, *counts]), strict=False)])
    positions = gl.buffer((local + workload.places[owners]).astype("f4"))
    program = gl.program(VERTEX, FRAGMENT)
    others = (
        (gl.buffer(np.concatenate(normals).astype("f4")), "3f", "normal"),
        (gl.buffer((owners + 1).astype("u4")), "u", "object"),
    )
    index_buffer = gl.buffer(indices.astype("u4"))
    array = gl.vertex_array(program, [(positions, "3f", "position"), *others], index_buffer)
    program["projection"].write(projection(size).T.astype("f4").tobytes())

    def frame(step):
        if workload.moving:
            positions.write((local + workload.places_at(step)[owners]).astype("f4"))
        program["view"].write(np.linalg.inv(workload.pose(step)).T.astype("f4").tobytes())
        target.clear()
        array.render()
        color, depth, *ids = (
            np.frombuffer(
                target.read(components=n, attachment=i, dtype=t), t.replace("f1", "u1")
            ).reshape(*size[::-1], -1)[::-1]
            for i, (n, t) in enumerate(kinds)
        )
        return depth, color, *ids

    if only_visible:
        depth, _, _, face_ids = frame(0)
        visible = indices[np.unique(face_ids[depth > 0])]
        index_buffer.write(visible.astype("u4"))
        array.vertices = visible.size
    return (lambda step: frame(0)) if only_visible else frame, lambda depth: depth > 0
