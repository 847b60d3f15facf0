"""Cards for models and datasets, in the Hub's format."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from huggingface_hub import DatasetCardData, EvalResult, ModelCardData

from chordzoo.harmony import Vocabulary
from chordzoo.hub.facts import UNRECORDED, Facts

CARD_FILE = "README.md"

_HUB_LICENCES = ("mit", "apache-2.0", "bsd-2-clause", "bsd-3-clause", "cc0-1.0", "cc-by-4.0", "cc-by-nc-sa-4.0")
_TAGS = ["chord-recognition", "music", "audio"]
_UNCALIBRATED = "A segment's `score` is a probability that has not been calibrated."


class _Kind(NamedTuple):
    """What a card says of every model that reads one kind of input."""

    purpose: str
    example: str
    limit: str
    metrics: tuple[str, ...]
    method: str
    task: str
    tag: str


_KINDS = {
    "audio": _Kind(
        "It names the chords of a recording, from a vocabulary of {chords}.",
        "song.wav",
        "It assumes twelve-tone equal temperament, and one tuning for the whole song.",
        ("root", "majmin", "sevenths", "mirex", "seg"),
        "mir_eval's metrics in percent, pooled by duration.",
        "audio-classification",
        "audio",
    ),
    "notes": _Kind(
        "It reads notes: MusicXML, MIDI, Humdrum kern or arrays.",
        "piece.mid",
        "It reads tonal music, and does not unfold repeats.",
        ("chord", "root", "key", "numeral"),
        "Chen and Su's metrics in percent, pooled over sixteenth notes, for the segments that the pipeline gives.",
        "other",
        "symbolic-music",
    ),
}
_USAGE = """## Use

With the `chordzoo` package installed. No remote code is needed.

```python
import chordzoo
from transformers import pipeline

recognize = pipeline("chord-recognition", model={model})
segments = recognize("{example}")  # [{{"start": 0.0, "end": 2.6, "chord": "C:maj", "score": 0.97}}, ...]
```"""


def model_card(facts: Facts, model_id: str) -> str:
    """`model_id` is what the example loads."""
    chords, kind = len(Vocabulary.named(facts.vocabulary)), _KINDS[facts.reads]
    sections = [
        f"# {_text(facts.name)}",
        f"{_text(facts.summary)}. {kind.purpose.format(chords=chords)}",
        _USAGE.format(model=json.dumps(model_id), example=kind.example),
        _training_data(facts),
        _scores(facts),
        "## Limits\n\n" + "\n".join(f"- {limit}" for limit in (*map(_text, facts.limits), kind.limit, _UNCALIBRATED)),
        f"## Licence\n\n{_text(facts.licence) or 'Its owner has not named one'}."
        + " **The weights are for non-commercial use only.**" * (not facts.commercial_use),
        f"## Citation\n\n{_text(facts.citation)}." if facts.citation else "",
    ]
    return _card(_metadata(facts), sections)


def with_model_id(card: str, model_id: str) -> str:
    """Point a card's example at another place, and keep whatever its owner has written."""
    return re.sub(r'(?<=pipeline\("chord-recognition", model=)".*"(?=\))', lambda _: json.dumps(model_id), card)


def dataset_card(repo_id: str, songs: int, labellers: Iterable[str], terms: str | None) -> str:
    files = [{"config_name": "default", "data_files": [{"split": "train", "path": "data/train-*.parquet"}]}]
    sections = [
        f"# {_text(repo_id.rpartition('/')[2])}",
        f"{songs} songs with their chords, in the schema of `chordzoo.load_corpus` or `load_scores`. Split them by "
        "`group`, so that no song is on both sides.",
        f'```python\nfrom datasets import load_dataset\n\nsongs = load_dataset({json.dumps(repo_id)})["train"]\n```',
        "## Labelled by\n\n" + "\n".join(f"- {_text(name)}" for name in sorted(set(labellers))),
        f"## Terms\n\n{_text(terms or UNRECORDED.capitalize())}.",
    ]
    licence = _licence(terms) if terms else {}
    return _card(
        DatasetCardData(tags=_TAGS, task_categories=["audio-classification"], configs=files, **licence), sections
    )


def _card(metadata: Any, sections: Iterable[str]) -> str:
    return f"---\n{metadata.to_yaml()}\n---\n\n" + "\n\n".join(filter(None, sections)) + "\n"


def _metadata(facts: Facts) -> ModelCardData:
    kind = _KINDS[facts.reads]
    results = [
        EvalResult(
            task_type=kind.task,
            task_name="Chord recognition",
            dataset_type=_slug(scores.name),
            dataset_name=f"{scores.name}: {scores.description.partition('. ')[0]}",
            metric_type=metric,
            metric_value=scores.percentages[metric],
        )
        for scores in facts.scores
        for metric in kind.metrics
        if metric in scores.percentages
    ]
    return ModelCardData(
        library_name="chordzoo",
        pipeline_tag=kind.task,
        tags=[*_TAGS[:2], kind.tag],
        base_model=facts.base_model or None,
        model_name=facts.name if results else None,
        eval_results=results or None,
        **(_licence(facts.licence) if facts.licence else {}),
    )


def _licence(name: str) -> dict[str, Any]:
    if name.lower() in _HUB_LICENCES:
        return {"license": name.lower()}
    return {"license": "other", "license_name": _slug(name)}


def _training_data(facts: Facts) -> str:
    rows = [[row.get(key, UNRECORDED) for key in ("name", "terms", "labelled_by")] for row in facts.training_data]
    return "## Training data\n\n" + (_table(["Set", "Terms", "Labelled by"], rows) if rows else "None is recorded.")


def _scores(facts: Facts) -> str:
    if not facts.scores:
        return "## Scores\n\nNone is recorded. `chordzoo card MODEL --test FOLDER` measures them."
    kind = _KINDS[facts.reads]
    rows = [[row.name, *(str(row.percentages.get(metric, "-")) for metric in kind.metrics)] for row in facts.scores]
    notes = "\n".join(f"- {_text(row.name)}: {_text(row.description)}." for row in facts.scores)
    table = _table(["Set", *kind.metrics], rows)
    return f"## Scores\n\n{kind.method}\n\n{table}\n\n{notes}"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(map(_text, row))} |" for row in (header, ["---"] * len(header), *rows))


def _text(words: str) -> str:
    """Names and labellers come from users' files, and must not become markup."""
    printable = "".join(char if char.isprintable() else " " for char in words)
    return re.sub(r"([\\`*_\[\]<>|&])", r"\\\1", printable)


def _slug(name: str) -> str:
    return re.sub(r"[^a-z0-9.]+", "-", name.lower()).strip("-") or "unnamed"
