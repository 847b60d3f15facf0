"""The models known by name. Each is a folder in registry/: an `entry.toml`, and weights if they are ours."""

import json
import os
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from chordzoo.defaults import DEFAULT_MODEL as DEFAULT_MODEL
from chordzoo.errors import ModelError
from chordzoo.io.files import PathLike, cache_dir
from chordzoo.plugins import Catalogue

FORMAT_VERSION = 1
MODEL_FILES = ("config.json", "preprocessor_config.json", "model.safetensors")
_NAMESPACE = "chordzoo/"
_PACKAGE = Path(__file__).parents[1]
REGISTRY = _PACKAGE / "registry" if (_PACKAGE / "registry/equichord").is_dir() else _PACKAGE.parent / "registry"
"""Inside the package when it is installed, and beside it in a checkout."""


@dataclass(frozen=True)
class Entry:
    """One registered model. `wheel` says where published weights come from; it is empty for bundled ones.

    `reads` is "audio" or "notes".
    """

    id: str
    home: Path
    summary: str
    vocabulary: str
    licence: str
    commercial_use: bool
    model_type: str = ""
    reads: str = "audio"
    citation: str = ""
    limits: list[str] = field(default_factory=list)
    training_data: list[dict[str, str]] = field(default_factory=list)
    wheel: dict[str, Any] = field(default_factory=dict)

    @staticmethod
    def read(model_id: str, home: Path) -> "Entry":
        return Entry(model_id, home, **tomllib.loads((home / "entry.toml").read_text(encoding="utf-8")))

    @property
    def name(self) -> str:
        return self.id.rpartition("/")[2]

    @property
    def folder(self) -> Path:
        """Where the config and the weights are, or will be once imported."""
        if self.wheel:
            return cache_dir() / "models" / f"{self.name}-v{FORMAT_VERSION}"
        return self.home

    @property
    def scores_file(self) -> Path:
        return self.home / "scores.json"

    @property
    def scores(self) -> dict[str, dict[str, float]]:
        """Percentages by test set and metric, as benchmarks/accuracy.py measured them."""
        return json.loads(self.scores_file.read_bytes()) if self.scores_file.is_file() else {}

    @property
    def is_ready(self) -> bool:
        return all((self.folder / name).is_file() for name in MODEL_FILES)


def _adopt(model_id: str, package: Any) -> Entry:
    entry = Entry.read(model_id, Path(next(iter(package.__path__))))
    if entry.wheel or not entry.is_ready:
        raise ModelError(f"{entry.home} must hold a saved model, and its entry no wheel")
    return entry


_HOMES = {_NAMESPACE + file.parent.name: file.parent for file in sorted(REGISTRY.glob("*/entry.toml"))}
_ENTRIES = Catalogue("chordzoo.models", {name: Entry.read(name, home) for name, home in _HOMES.items()}, _adopt)


def entries() -> Catalogue[Entry]:
    """Every entry by its id, ours and plugins'."""
    return _ENTRIES


def list_models() -> list[str]:
    """The ids of the registered models."""
    return list(entries())


def find_entry(name: PathLike) -> Entry | None:
    """The entry for an id, with or without "chordzoo/"."""
    return entries().get(str(name)) or entries().get(f"{_NAMESPACE}{name}")


def resolve(name: PathLike) -> str:
    """A local folder as it is; a registry id as its folder, imported first if need be; anything else for the Hub."""
    entry = None if is_local_model(name) else find_entry(name)
    if entry is None:
        return os.fspath(name)
    if entry.wheel and not entry.is_ready:
        from chordzoo.catalogue.importing import import_model

        import_model(entry)
    return str(entry.folder)


def not_found(name: PathLike, cause: Exception) -> ModelError:
    reason = str(cause).strip().partition("\n")[0]
    if os.path.exists(name):
        return ModelError(f"{name}: cannot be loaded: {reason}")
    return ModelError(f"{name}: not a folder, not one of {', '.join(entries().names())}, and not on the Hub ({reason})")


def is_local_model(name: PathLike) -> bool:
    # A folder of results that happens to be called "crema" must not hide the model.
    return os.path.isfile(os.path.join(name, "config.json"))
