import moderngl
import pytest


@pytest.fixture
def draws(monkeypatch):
    """(vertices, instances) of each draw call."""
    calls, render = [], moderngl.VertexArray.render

    def spy(self, mode, vertices, first, instances):
        calls.append((vertices, instances))
        render(self, mode, vertices, first, instances)

    monkeypatch.setattr(moderngl.VertexArray, "render", spy)
    return calls
