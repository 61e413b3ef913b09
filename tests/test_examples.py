"""Each example runs, and still makes the picture that the manual shows."""

import runpy

import numpy as np
import pytest
from PIL import Image

from support import ROOT


def blurred(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB").reduce(16), int)


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda p: p.stem)
def test_an_example_makes_its_picture(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(example), run_name="__main__")
    name = f"{example.stem}.png"
    assert any(f"images/{name}" in page.read_text() for page in ROOT.glob("docs/*.md"))
    # Means of 16x16 blocks, since drivers and fonts differ along edges.
    assert np.abs(blurred(name) - blurred(ROOT / "docs" / "images" / name)).max() <= 16
