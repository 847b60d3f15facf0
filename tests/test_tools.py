"""Every script in tools/ and benchmarks/ can be imported."""

import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCRIPTS = sorted(
    ".".join(file.relative_to(ROOT).with_suffix("").parts)
    for folder in ("tools", "benchmarks")
    for file in (ROOT / folder).rglob("[a-z]*.py")
)


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_script_imports_and_says_what_it_does(name):
    if name.endswith("run_beat_rivals"):
        pytest.importorskip("BeatNet", reason="it runs in the rivals' own environment")
    assert importlib.import_module(name).__doc__
