"""What is known of a model, for its card: from its registry entry, or from the folder of its training run."""

import json
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from chordzoo.catalogue import Entry, entries, find_entry, is_local_model
from chordzoo.errors import ModelError

RUN_FILE, CROSS_VALIDATION_FILE = "training.json", "cross-validation.json"
UNRECORDED = "not recorded"

_TEST_SETS = {
    "dev": "21 real songs with singing, model-labelled by lv-chordia and crema. This is agreement with those two, "
    "which flatters their students by about nine points",
    "worn": "The same songs and labels, 20 to 40 cents off pitch, as 32 kbit/s MP3",
    "rwc-test": "Every fifth RWC Popular song, rendered from MIDI, with human labels. The published models were "
    "probably trained on recordings of these songs",
    "pop909-test": "40 POP909-CL songs, rendered on a piano, with human labels",
    "bps-fh": "Fold 1 of BPS-FH: eight first movements of Beethoven's sonatas that it was not trained on, with human "
    "labels. Training settings were chosen while watching this fold",
    "bach-preludes": "The 24 preludes of the first book of The Well-Tempered Clavier, with human labels",
    "when-in-rome-test": "Works of all kinds from When in Rome that it never saw, with human labels",
    "when-in-rome-songs": "The songs among those",
    "pop909-cl-test": "POP909-CL songs 030 to 099 as MIDI, with human labels",
    "rwc-midi-test": "Every fifth RWC Popular song as full-band MIDI, with human labels of its recording",
}


@dataclass(frozen=True)
class Scores:
    name: str
    description: str
    percentages: dict[str, float]

    @staticmethod
    def of(name: str, description: str, overall: dict[str, float | None]) -> "Scores":
        return Scores(name, description, {key: round(100 * x, 1) for key, x in overall.items() if x is not None})


@dataclass(frozen=True)
class Facts:
    """`licence` is an SPDX expression, or empty. Each set of `training_data` has a name, terms and labelled_by."""

    name: str
    summary: str
    vocabulary: str
    licence: str = ""
    commercial_use: bool = True
    citation: str = ""
    base_model: str = ""
    training_data: list[dict[str, str]] = field(default_factory=list)
    scores: list[Scores] = field(default_factory=list)
    limits: list[str] = field(default_factory=list)
    reads: str = "audio"


def facts_of(name: str) -> Facts:
    """For a model's folder or a registry id."""
    if is_local_model(name):
        return facts_of_folder(Path(name))
    if (entry := find_entry(name)) is None:
        raise ModelError(f"{name}: not a model's folder, and not one of {', '.join(entries().names())}")
    return _of_entry(entry)


def imported_entry(model_type: str) -> Entry | None:
    """The published model of this architecture, whose licence holds for whatever is fine-tuned from it."""
    return next((entry for entry in entries().own.values() if entry.wheel and entry.model_type == model_type), None)


def _of_entry(entry: Entry) -> Facts:
    measured = entry.scores
    scores = [Scores(name, text, measured[name]) for name, text in _TEST_SETS.items() if name in measured]
    return Facts(
        entry.name,
        entry.summary,
        entry.vocabulary,
        entry.licence,
        entry.commercial_use,
        entry.citation,
        training_data=entry.training_data,
        scores=scores,
        limits=entry.limits,
        reads=entry.reads,
    )


def facts_of_folder(folder: Path, started_from: str | None = None) -> Facts:
    try:
        config, run, validation = (_read(folder / name) for name in ("config.json", RUN_FILE, CROSS_VALIDATION_FILE))
        model_type, recipe = config["model_type"], run.get("recipe", {})
        relative = next((entry for entry in entries().own.values() if entry.model_type == model_type), None)
        started_from = started_from or recipe.get("start_from") or ""
        base = find_entry(started_from) or imported_entry(model_type)
        origin = base.id if base else Path(started_from).name
        data = [
            {
                "name": f"{name}: {_size(source)}",
                "terms": str(recipe["sources"].get(name, {}).get("terms", UNRECORDED)),
                "labelled_by": "; ".join(source["labelled_by"]),
            }
            for name, source in run.get("data", {}).items()
        ]
        scores = []
        if validation:
            description = "The training songs, each scored by a model of the same recipe that did not see it"
            scores.append(Scores.of(validation["model"], description, validation["overall"]))
        facts = Facts(
            Path(os.path.abspath(folder)).name,
            f"A {model_type} model" + (f", fine-tuned from {origin}" if origin else ""),
            config["vocabulary"],
            citation=relative.citation if relative else "",
            training_data=data,
            scores=scores,
            reads="notes" if "key_change_penalty" in config else "audio",
        )
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise ModelError(f"{folder}: its config or the record of its run is damaged ({error!r})") from error
    if base is None:
        return facts
    inherited = [row | {"name": f"Through {base.id}: {row['name']}"} for row in base.training_data]
    terms = (
        {"licence": base.licence, "commercial_use": base.commercial_use}
        if base.wheel or not base.commercial_use
        else {}
    )
    return replace(facts, base_model=base.id, training_data=[*data, *inherited], **terms)  # type: ignore[arg-type]


def _size(source: dict[str, Any]) -> str:
    if "quarters" in source:
        return f"{source['songs']} pieces, {source['quarters']:,} quarter notes"
    return f"{source['songs']} songs, {source['seconds'] / 60:.1f} minutes"


def _read(file: Path) -> dict[str, Any]:
    return json.loads(file.read_bytes()) if file.is_file() else {}
