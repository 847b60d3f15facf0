"""The scripts of tools/ and benchmarks/ import, are in their index, and name only scripts that exist."""

import importlib
import os
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("tools", "benchmarks")
MODULES, SHELL_SCRIPTS = (
    sorted(file for folder in FOLDERS for file in (ROOT / folder).rglob(pattern)) for pattern in ("[a-z]*.py", "*.sh")
)


def module_name(file):
    return ".".join(file.relative_to(ROOT).with_suffix("").parts)


@pytest.mark.parametrize("name", [module_name(file) for file in MODULES])
def test_a_script_imports_and_says_what_it_does(name):
    if name.endswith("run_beat_rivals"):
        pytest.importorskip("BeatNet", reason="it runs in the rivals' own environment")
    assert importlib.import_module(name).__doc__


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_index_lists_every_script_and_nothing_else(folder):
    scripts = [*SHELL_SCRIPTS, *(file for file in MODULES if "if __name__ ==" in file.read_text(encoding="utf-8"))]
    rows = re.findall(r"^\| `.*?\|", (ROOT / folder / "README.md").read_text(encoding="utf-8"), re.M)
    listed = {ROOT / folder / name for row in rows for name in re.findall(r"`(.+?)`", row)}
    assert listed == {file for file in scripts if file.is_relative_to(ROOT / folder)}


def test_every_script_that_a_page_a_result_or_a_script_names_exists():
    texts = [*ROOT.glob("*.md"), *ROOT.glob("*/*.md"), *ROOT.glob("benchmarks/results/*"), *MODULES, *SHELL_SCRIPTS]
    gone = []
    for file in texts:
        text = file.read_text(encoding="utf-8")
        modules = re.findall(r"-m ((?:tools|benchmarks)(?:\.\w+)+)", text)
        paths = re.findall(r"\b(?:tools|benchmarks|docs)/[\w/-]+\.(?:py|sh|md)\b", text)
        named = [*paths, *(module.replace(".", "/") + ".py" for module in modules)]
        gone += [(file.name, path) for path in named if not (ROOT / path).exists()]
    assert gone == []


@pytest.mark.parametrize("script", SHELL_SCRIPTS, ids=lambda script: script.name)
def test_a_shell_script_can_be_run(script):
    assert os.access(script, os.X_OK)
