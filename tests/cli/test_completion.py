"""Shell completion, in a real bash."""

import os
import subprocess
import sys

import pytest

from gpuview.cli import main

from support import ROOT

# Readline calls the function that `complete` registered, with the words of the line so far.
SESSION = """
eval "$(gpuview --show-completion)"
function=$(complete -p gpuview | sed 's/.*-F \\([^ ]*\\).*/\\1/')
COMP_WORDS=(gpuview view model.glb --no) COMP_CWORD=3
$function gpuview
echo "${COMPREPLY[*]}"
"""


def test_bash_completes_an_option_of_a_command(tmp_path):
    (tmp_path / "gpuview").write_text(f"#!{sys.executable}\nimport gpuview.__main__\n")
    (tmp_path / "gpuview").chmod(0o755)
    paths = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        ["bash", "-c", SESSION], env=os.environ | paths, capture_output=True, text=True, timeout=60
    )
    assert (done.stdout, done.stderr) == ("--no-open\n", "")


@pytest.mark.parametrize(("line", "offered"), [("v", ["view", "verify"]), ("view mod", [])])
def test_commands_are_offered_and_files_are_left_to_the_shell(monkeypatch, capsys, line, offered):
    monkeypatch.setenv("_GPUVIEW_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"gpuview {line}")
    monkeypatch.setenv("COMP_CWORD", str(len(line.split())))
    with pytest.raises(SystemExit, match="0"):
        main([])
    assert capsys.readouterr().out.split() == offered
