"""A recipe: everything that a training run depends on but the music itself."""

import json
import os
import tomllib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from chordzoo.data.augmentation.settings import Augmentation
from chordzoo.errors import InputError

_SHIPPED = Path(__file__).parent.parent / "registry"
_OPTIMIZERS = ("adamw", "muon")


@dataclass(frozen=True)
class Schedule:
    """The `[training]` table. The defaults suit fine-tuning. `batch_size` is for each process."""

    max_steps: int = 300
    batch_size: int = 8
    clip_seconds: float = 10.0
    optimizer: str = "adamw"
    learning_rate: float = 2e-4
    warmup_steps: int = 20
    weight_decay: float = 0.0
    distillation: float = 0.5
    save_steps: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        if self.optimizer not in _OPTIMIZERS:
            raise InputError(f"there is no optimizer {self.optimizer!r}; choose from {', '.join(_OPTIMIZERS)}")
        for name in ("max_steps", "batch_size", "clip_seconds", "learning_rate", "save_steps"):
            if not getattr(self, name) > 0:
                raise InputError(f"training.{name} must be positive")
        if not 0 <= self.distillation <= 1:
            raise InputError("training.distillation must be from 0 to 1")


@dataclass(frozen=True)
class Recipe:
    """The tables of a recipe file.

    Attributes:
        start_from: A model to fine-tune. Without it, `model` names a `model_type` to train from scratch.
        model: Fields of the config.
        features: Settings of the feature extractor.
        sources: By the name of a data folder: its `share` of the clips, and changes to `augmentation` for it.
    """

    start_from: str | None = None
    model: dict[str, Any] = field(default_factory=dict)
    features: dict[str, Any] = field(default_factory=dict)
    training: Schedule = field(default_factory=Schedule)
    augmentation: Augmentation = field(default_factory=Augmentation)
    sources: dict[str, dict[str, Any]] = field(default_factory=dict)

    def augmentation_for(self, source: str) -> Augmentation:
        changes = {key: value for key, value in self.sources.get(source, {}).items() if key != "share"}
        return replace(self.augmentation, **changes)

    def to_dict(self) -> dict[str, Any]:
        return json.loads(json.dumps(asdict(self)))


def shipped_recipes() -> dict[str, Path]:
    """`recipe.toml` has its entry's name. Any other TOML file but the entry is a further recipe, under its own."""
    files = (file for file in sorted(_SHIPPED.glob("*/*.toml")) if file.stem != "entry")
    return {file.parent.name if file.stem == "recipe" else file.stem: file for file in files}


def load_recipe(name: str, changes: Sequence[str] = ()) -> Recipe:
    """A recipe file, a shipped recipe's name, or else a model to fine-tune. A change reads "table.key=value"."""
    is_model = os.path.isfile(os.path.join(name, "config.json"))
    file = Path(name) if name.endswith(".toml") else None if is_model else shipped_recipes().get(name)
    try:
        tables: dict[str, Any] = tomllib.loads(file.read_text(encoding="utf-8-sig")) if file else {"start_from": name}
        for change in changes:
            _apply(tables, change)
        tables["training"] = Schedule(**tables.get("training", {}))
        tables["augmentation"] = Augmentation(**tables.get("augmentation", {}))
        recipe = Recipe(**tables)
        for source in recipe.sources:
            recipe.augmentation_for(source)
    except OSError as error:
        raise InputError(f"{name}: {(error.strerror or str(error)).lower()}") from error
    except (ValueError, TypeError, AttributeError, LookupError) as error:
        raise InputError(
            f"{name}: {str(error).replace('.__init__() got an unexpected keyword argument', ' has no setting')}"
        ) from error
    if not (recipe.start_from or "model_type" in recipe.model):
        raise InputError(f"{name}: a recipe needs start_from, or a model_type under [model]")
    return recipe


def _apply(tables: dict[str, Any], change: str) -> None:
    path, equals, text = change.partition("=")
    if not equals:
        raise InputError(f"{change!r} is not of the form table.key=value")
    *parents, key = path.strip().split(".")
    for parent in parents:
        tables = tables.setdefault(parent, {})
    try:
        tables[key] = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        tables[key] = text
