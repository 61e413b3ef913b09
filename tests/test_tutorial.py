"""Follows docs/tutorial.md with the files that it gives."""

import re
import runpy

import pytest

from support import ROOT

TUTORIAL = (ROOT / "docs/tutorial.md").read_text()


@pytest.fixture
def project(pytester):
    for name, code in re.findall(r"```python\n# (\S+)\n(.*?)```", TUTORIAL, re.S):
        (pytester.path / name).write_text(code)
    pytester.syspathinsert()
    return pytester


def test_the_script_prints_what_the_page_shows(project, capsys):
    runpy.run_path("look.py")
    printed = capsys.readouterr().out
    assert printed.startswith(re.search(r"```text\n(.*?)```", TUTORIAL, re.S)[1])
    assert printed.endswith("\nPASS\n")


def test_the_snapshot_passes_until_an_orange_moves(project):
    project.runpytest_subprocess("--gpuview-update").assert_outcomes(passed=1)
    project.runpytest_subprocess().assert_outcomes(passed=1)
    table = project.path / "table.py"
    table.write_text(table.read_text().replace("(1.3,", "(1.35,"))
    result = project.runpytest_subprocess()
    result.assert_outcomes(failed=1)
    result.stdout.fnmatch_lines(["E *oranges*"])
    assert len(list(project.path.glob("gpuview-failures/*/report.html"))) == 1
