"""The package as users get it, and the rules that its layout keeps."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from packaging.version import Version

from support import ROOT, run_python

PYPROJECT = (ROOT / "pyproject.toml").read_text()


def test_slow_libraries_are_imported_only_when_needed():
    loaded = run_python("import sys, gpuview; print(*sys.modules)").split()
    assert not {"trimesh", "pyrr", "typer", "PIL", "moderngl"} & set(loaded)


def test_the_oldest_versions_tested_are_the_lowest_declared():
    declared = re.search(r"^dependencies = \[(.*?)^\]", PYPROJECT, re.S | re.M)[1]
    bounds = dict(re.findall(r'"([\w-]+)(?:>=([\d.]+))?', declared))
    pins = dict(re.findall(r"^([\w-]+)==(.+)", (ROOT / "ci/oldest.txt").read_text(), re.M))
    assert "numpy" in bounds
    assert {name: Version(pin) for name, pin in pins.items()} == {
        name: Version(bound) for name, bound in bounds.items()
    }
    python = re.search(r'requires-python = ">=(.+)"', PYPROJECT)[1]
    assert f"\nversion={python}\n" in (ROOT / "ci/oldest-python.sh").read_text()


def test_an_install_from_a_git_url_works_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "out"))
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Snapshot"]):
        subprocess.run([*git, *step], check=True, capture_output=True)
    # pip builds a wheel and installs that, so this covers both routes.
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", site, f"git+{source.as_uri()}"], check=True)
    shutil.rmtree(source)
    code = "import gpuview.gpu.programs as p, gpuview.cli as c; print(p._FOLDER)"
    code += "; exit(c.main(['doctor']))"
    output = run_python(code, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})
    assert output.startswith(str(site))
    (licence,) = site.glob("gpuview_gl-*.dist-info/licenses/LICENSE")
    assert all(owner in licence.read_text() for owner in ("Olszta", "Adobe", "Newell"))
    (tmp_path / "test_it.py").write_text(
        "import gpuview as gv, pytest_gpuview\n"
        "def test_it(assert_verified):\n"
        f"    assert pytest_gpuview.__file__.startswith({str(site)!r})\n"
        "    assert_verified(gv.Scene()).save('page.html')\n"
    )
    code = "import pytest; exit(pytest.main(['test_it.py']))"
    run_python(code, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})
    assert "PASS" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    "page",
    # The tutorial's snippets are files of their own, which test_tutorial.py runs.
    sorted({*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")} - {ROOT / "docs/tutorial.md"}),
    ids=lambda page: page.name,
)
def test_the_snippets_of_a_page_run_and_its_links_resolve(page, tmp_path, monkeypatch):
    text = page.read_text()
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    monkeypatch.chdir(tmp_path)
    code = "".join(re.findall(r"```python\n(.*?)```", text, re.S))
    exec(compile(code, page.name, "exec"), {"__name__": "snippets"})
