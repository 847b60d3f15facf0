"""A model's accuracy on a folder of labelled music, for its card."""

from pathlib import Path

from chordzoo.catalogue import model_kind
from chordzoo.errors import InputError
from chordzoo.evaluation.references import PieceReferences, SongReferences
from chordzoo.hub.facts import Scores
from chordzoo.inference.recognizer import Recognizer


def measure(model: str, folder: Path) -> Scores:
    """Fails if any file cannot be scored, since a card could not say so."""
    references: PieceReferences | SongReferences
    overall: dict[str, float | None]
    if model_kind(model) == "notes":
        references = PieceReferences(folder)
        overall = dict(references.evaluate([model])[model])
    else:
        references = SongReferences(folder)
        overall = references.evaluate(references.estimates([], {model: Recognizer(model)}))[model].overall
    if references.problems:
        raise InputError(f"{folder}: cannot be scored whole: {'; '.join(references.problems)}")
    return Scores.of(folder.resolve().name, references.description, overall)
