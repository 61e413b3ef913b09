from pathlib import Path

import pytest
from hypothesis import settings

import gpuview as gv

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

pytest_plugins = ["pytester"]
MODELS = Path(__file__).parents[2] / "shared" / "models"


@pytest.fixture(scope="session")
def renderers():
    """Renderers by their arguments, kept so that each shader variant compiles once."""
    made = {}

    def get(width=64, height=64, backend="gl", samples=1):
        key = width, height, backend, samples
        if key not in made:
            made[key] = gv.Renderer(*key)
        return made[key]

    yield get
    for renderer in made.values():
        renderer.close()


@pytest.fixture(scope="session")
def renderer(renderers):
    return renderers()


@pytest.fixture(scope="session")
def models():
    if not MODELS.is_dir():
        pytest.skip("the public test models are not in ../shared/models")
    return MODELS


@pytest.fixture(scope="session")
def mesa():
    from support.mesa import FixedFunction

    return FixedFunction()


@pytest.fixture
def break_shader(monkeypatch):
    """Replaces text in the shaders of renderers made from now on."""
    from gpuview.gpu import programs

    def edit(file, old, new):
        original = programs.read_shader
        assert old in original(file)
        monkeypatch.setattr(
            programs,
            "read_shader",
            lambda name: original(name).replace(old, new) if name == file else original(name),
        )

    return edit
