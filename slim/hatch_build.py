"""Fills the small install's wheel from the folder above."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class FilesFromAbove(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        project = Path(self.root).resolve().parent
        defaults = runpy.run_path(str(project / "chordzoo/defaults.py"))
        # Every model keeps its entry, so that asking for one without weights can say how to get them.
        registered = list(project.glob("registry/*/entry.toml"))
        for name in (defaults["DEFAULT_MODEL"], defaults["DEFAULT_BEAT_MODEL"]):
            registered += (project / "registry" / name.removeprefix("chordzoo/")).iterdir()
        build_data["force_include"] |= {
            str(project / "chordzoo"): "chordzoo",
            **{str(file): f"chordzoo/{file.relative_to(project).as_posix()}" for file in registered},
        }
        build_data["extra_metadata"][str(project / "LICENSE")] = "LICENSE"
