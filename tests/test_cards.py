import json
import re
import shutil
from pathlib import Path

import pytest
from huggingface_hub import ModelCard
from support import majmin, run
from written_music import midi, played

from chordzoo.catalogue import entries
from chordzoo.testing import notes_of

CARDS = Path(__file__).parents[1] / "hub_cards"


def run_example(card, song, monkeypatch):
    monkeypatch.chdir(song.parent)
    [example], names = re.findall(r"```python\n(.*?)```", card.text, re.DOTALL), {}
    exec(example, names)
    return names["segments"]


def test_the_committed_cards_are_current(tmp_path):
    assert run("card", "--output-dir", tmp_path).status == 0
    fresh, committed = ({file.name: file.read_bytes() for file in folder.iterdir()} for folder in (tmp_path, CARDS))
    assert committed == fresh, "run: chordzoo card --output-dir hub_cards"


@pytest.mark.parametrize("entry", entries().own.values(), ids=lambda entry: entry.name)
def test_a_card_holds_the_registrys_facts_and_its_example_runs(entry, available, song, monkeypatch):
    card = ModelCard.load(CARDS / f"{entry.name}.md")
    indexed = {(row.dataset_type, row.metric_type): row.metric_value for row in card.data.eval_results}
    test, metric = ("rwc-test", "majmin") if entry.reads == "audio" else ("bps-fh", "chord")
    assert indexed[test, metric] == entry.scores[test][metric]
    assert card.data.license in (entry.licence.lower(), "other")
    assert entry.training_data
    assert all(row[key] in card.text for row in entry.training_data for key in ("terms", "labelled_by"))
    assert ("non-commercial use only" in card.text) != entry.commercial_use
    assert entry.citation in card.text
    available(entry.id)
    assert json.loads((entry.folder / "config.json").read_bytes())["model_type"] == entry.model_type
    song.with_name("piece.mid").write_bytes(midi(played(notes_of())))
    assert majmin(run_example(card, song, monkeypatch)) > (0.9 if entry.reads == "audio" else 0.75)


def test_a_training_run_writes_its_card_and_names_stay_text(labelled_folder, song, tmp_path, monkeypatch):
    data = shutil.copytree(labelled_folder, tmp_path / "takes")
    (data / "song0.source").write_text(json.dumps({"labelled_by": "<script>me</script> | you\n# all"}))
    shutil.copy(song, tmp_path)
    options = ("--max-steps", 1, "--folds", 2, "--set", "sources.takes.terms=my own recordings")
    options += ("--set", "training.batch_size=1", "--set", "training.clip_seconds=2")
    assert run("train", "chordzoo/equichord", "--data", data, "--output-dir", tmp_path / "mine", *options).status == 0
    card = ModelCard.load(tmp_path / "mine" / "README.md")
    row = r"| takes: 4 songs, 0.4 minutes | my own recordings | \<script\>me\</script\> \| you # all; unknown |"
    assert row in card.text
    assert "Through chordzoo/equichord: McGill Billboard" in card.text
    assert card.data.base_model == "chordzoo/equichord"
    assert {row.dataset_type for row in card.data.eval_results} == {"2-fold-cross-validation"}
    assert str(tmp_path) not in card.content
    assert majmin(run_example(card, tmp_path / "song.wav", monkeypatch)) > 0.9

    tested = ModelCard(run("card", "mine", "--test", labelled_folder).out)
    expected = json.loads(run("evaluate", labelled_folder, "--model", "mine", "--format", "json").out)["overall"]
    [found] = (row for row in tested.data.eval_results[5:] if row.metric_type == "majmin")
    assert found.metric_value == round(100 * expected["majmin"], 1)
