import moderngl
import pytest

from gpuview.gpu.compute import dispatch


@pytest.fixture
def draws(monkeypatch):
    """(vertices, instances) of each draw call."""
    calls, render = [], moderngl.VertexArray.render

    def spy(self, mode, vertices, first, instances):
        calls.append((vertices, instances))
        render(self, mode, vertices, first, instances)

    monkeypatch.setattr(moderngl.VertexArray, "render", spy)
    return calls


@pytest.fixture
def passes(monkeypatch, renderer):
    """The shader of each compute pass that runs, or "settle"."""
    found, run = [], dispatch.Dispatcher.run

    def recording(self, file, job, *arguments):
        found.append("settle" if job.record["settling"] else file.removesuffix(".comp"))
        run(self, file, job, *arguments)

    monkeypatch.setattr(dispatch.Dispatcher, "run", recording)
    monkeypatch.setattr(renderer._backend.tools, "uses_compute", True)
    return found
