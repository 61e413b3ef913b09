"""A title screen that waits for a key, and then moderngl with a texture of pygame's text."""

import moderngl
import pygame

pygame.init()
pygame.display.set_mode((50, 50))
while not pygame.event.get(pygame.KEYDOWN):
    pygame.display.flip()
pygame.display.gl_set_attribute(pygame.GL_CONTEXT_MAJOR_VERSION, 3)
pygame.display.gl_set_attribute(pygame.GL_CONTEXT_MINOR_VERSION, 3)
text = pygame.font.Font(None, 24).render("gpuview", True, "orange", "navy")
pygame.display.set_mode(text.get_size(), pygame.OPENGL | pygame.DOUBLEBUF)
moderngl.create_context()
context = moderngl.create_context()
context.texture(text.get_size(), 4, pygame.image.tostring(text.convert(), "RGBA", True)).use()
program = context.program(
    vertex_shader="""#version 330
    void main() { gl_Position = vec4(gl_VertexID % 2 * 4 - 1, gl_VertexID / 2 * 4 - 1, 0, 1); }""",
    fragment_shader="""#version 330
    uniform sampler2D text;
    out vec4 color;
    void main() { color = texelFetch(text, ivec2(gl_FragCoord.xy), 0); }""",
)
pygame.image.save(text, "text.png")
while True:
    pygame.event.pump()
    context.clear()
    context.vertex_array(program, []).render(vertices=3)
    pygame.display.flip()
