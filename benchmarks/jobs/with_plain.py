"""One indexed moderngl draw, with only the wanted attachments, read in full."""

import moderngl
import numpy as np

from benchmarks.jobs import VIEWS, vertex_normals
from benchmarks.renderers.with_plain import context, projection

VERTEX = """#version 330
uniform mat4 view, projection;
in vec3 position, normal;
out float shade, depth;
void main() {
    vec4 eye = view * vec4(position, 1);
    gl_Position = projection * eye;
    shade = 0.25 + 0.75 * max((mat3(view) * normal).z, 0.0); depth = -eye.z;
}"""
FRAGMENT = """#version 330
in float shade, depth;
layout(location = 0) out float distance;
void main() { distance = depth; }"""
COLORED = FRAGMENT.replace("void main() {", "layout(location = 1) out vec4 color;\nvoid main() {")
COLORED = COLORED.replace("depth; }", "depth; color = vec4(vec3(shade), 1); }")


def _prepare(job, colored):
    """A function that draws from a view matrix, and the buffers of positions and normals."""
    gl, kinds = context(), [(1, "f4"), (4, "f1")][: 1 + colored]
    attachments = [gl.renderbuffer(job.size, n, dtype=t) for n, t in kinds]
    target = gl.framebuffer(attachments, gl.depth_renderbuffer(job.size))
    target.use()
    gl.enable(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
    program = gl.program(VERTEX, COLORED if colored else FRAGMENT)
    program["projection"].write(projection(job.size).T.astype("f4").tobytes())
    buffers = [gl.buffer(array.astype("f4")) for array in (job.vertices, job.normals)]
    inputs = [(buffers[0], "3f", "position"), (buffers[1], "3f", "normal")][: 1 + colored]
    array = gl.vertex_array(program, inputs, gl.buffer(job.faces))

    def draw(view):
        program["view"].write(view.T.astype("f4").tobytes())
        target.clear()
        array.render()
        return [
            np.frombuffer(
                target.read(components=n, attachment=i, dtype=t), t.replace("f1", "u1")
            ).reshape(*job.size[::-1], -1)[::-1]
            for i, (n, t) in enumerate(kinds)
        ]

    return draw, buffers


def overlay(job):
    (draw, (positions, normals)), view = _prepare(job, True), np.linalg.inv(job.pose(0))

    def step(number):
        vertices = job.vertices_at(number)
        positions.write(vertices.astype("f4"))
        normals.write(vertex_normals(vertices, job.faces).astype("f4"))
        return draw(view)

    return step


def poses(job):
    draw, _ = _prepare(job, False)
    return lambda number: draw(np.linalg.inv(job.pose(number % 8)))


def views(job):
    draw, _ = _prepare(job, True)
    matrices = [np.linalg.inv(job.pose(number)) for number in range(VIEWS)]
    return lambda _: [np.stack(images) for images in zip(*map(draw, matrices), strict=True)]
