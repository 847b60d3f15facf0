"""What each release promised still holds. releases/pin_release.py wrote the folders, with that release installed."""

import json
import shutil
from pathlib import Path

import datasets
import numpy as np
import pytest
import safetensors.numpy
from releases.pin_release import CHORDS, RATE, TRAIN, command_surface, logits_of, python_surface
from support import held_chords, run
from transformers import pipeline

import chordzoo
from chordzoo.catalogue import find_entry
from chordzoo.testing import play

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("releases/*/promises.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path, monkeypatch):
    """The promises, with a copy of the release's files as the working folder."""
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "release"))
    return json.loads(Path("promises.json").read_text())


def breaks(then, now):
    """Why a call that fitted the parameters `then` may not fit those `now`."""
    kinds, defaults = {name: kind for name, kind, _ in now}, {name: default for name, _, default in now}
    positions = [name for name, kind, _ in now if kind in POSITIONAL]
    for index, (name, kind, default) in enumerate(then):
        if kind.startswith("VAR_"):
            if kind not in kinds.values():
                yield f"no longer takes *{name}"
        elif name not in kinds or (kind in POSITIONAL and positions[index : index + 1] != [name]):
            yield f"{name} is gone or has moved"
        elif default not in ("required", defaults[name]):
            yield f"the default of {name} has changed"
    known = {name for name, _, _ in then}
    for name, kind, default in now:
        if name not in known and default == "required" and not kind.startswith("VAR_"):
            yield f"{name} is new and required"


def test_a_changed_signature_is_noticed():
    then = [["a", "POSITIONAL_OR_KEYWORD", "required"], ["b", "POSITIONAL_OR_KEYWORD", "1"]]
    assert list(breaks(then, [*then, ["c", "KEYWORD_ONLY", "None"]])) == []
    assert list(breaks(then, then[::-1])) == ["a is gone or has moved", "b is gone or has moved"]
    assert list(breaks(then, [then[0], ["b", "POSITIONAL_OR_KEYWORD", "2"]])) == ["the default of b has changed"]
    assert list(breaks(then[:1], [then[0], ["c", "KEYWORD_ONLY", "required"]])) == ["c is new and required"]


def test_every_name_takes_what_it_took(release):
    now = python_surface()
    assert sorted(set(release["python"]) - set(now)) == []
    assert [f"{name}: {why}" for name, then in release["python"].items() for why in breaks(then, now[name])] == []


def test_every_command_keeps_its_flags_and_choices(release):
    now = command_surface()
    for command, flags in release["commands"].items():
        for flag, choices in flags.items():
            assert flag in now[command], f"{command} {flag}"
            assert not now[command][flag] or set(choices) <= set(now[command][flag]), f"{command} {flag}"


def test_every_id_keeps_its_vocabulary_and_every_vocabulary_its_order(release):
    assert {name: find_entry(name).vocabulary for name in release["models"]} == release["models"]
    for name, labels in release["vocabularies"].items():
        assert " ".join(map(str, chordzoo.Vocabulary.named(name))) == labels


@pytest.mark.parametrize("folder", ["audio-model", "note-model"])
def test_a_saved_model_gives_the_same_logits(release, folder):
    np.testing.assert_allclose(logits_of(folder), release["logits"][folder], atol=2e-3)


@pytest.mark.usefixtures("release")
def test_a_saved_ensemble_keeps_its_members_and_names_the_chords():
    recognize = pipeline("chord-recognition", model="ensemble")
    assert recognize.model.member_weights.tolist() == [0.75, 0.25]
    assert recognize.feature_extractor.members == ["chordzoo/equichord", "chordzoo/cnn-crf-majmin"]
    assert held_chords(recognize((play(CHORDS, sampling_rate=RATE), RATE))) == list(CHORDS)


def test_a_checkpoint_resumes_to_the_model_that_the_release_reached(release):
    result = run(*TRAIN, "--resume")
    assert result.status == 0, result.err
    assert "step 2 of 4" not in result.err
    np.testing.assert_allclose(logits_of("run"), release["logits"]["audio-model"], atol=2e-2)


@pytest.mark.parametrize("folder", ["dataset", "model-labelled"])
def test_saved_songs_open_with_their_labels_and_their_teacher(release, folder):
    songs = datasets.load_from_disk(folder) if folder == "dataset" else chordzoo.load_corpus(folder)
    assert songs[0]["segments"] == release["segments"]
    assert songs[0]["labelled_by"] == "model-labelled by chordzoo/equichord"
    model = chordzoo.ChordModel.from_pretrained("audio-model")
    taught = chordzoo.ChordClips(songs, model, None, distillation=1.0)[0]["chord_targets"][[10, 32]]
    assert [str(model.vocabulary[index]) for index in taught.argmax(axis=1)] == list(CHORDS)
    assert 0.5 < taught.max() < 1


@pytest.mark.parametrize("file", sorted(RELEASES[0].parent.glob("*/chart.json")), ids=lambda file: file.parent.name)
def test_a_saved_chart_opens_whole(file):
    def is_within(then, now):
        if isinstance(then, dict):
            return all(key in now and is_within(value, now[key]) for key, value in then.items())
        if isinstance(then, list):
            return len(then) == len(now) and all(map(is_within, then, now))
        return then == now

    saved = json.loads(file.read_text())
    chart = chordzoo.Chart.from_dict(saved)
    assert is_within(saved, json.loads(json.dumps(chart.to_dict())))
    assert str(chart).split() == file.with_suffix(".txt").read_text().split()


@pytest.mark.parametrize("folder", sorted(RELEASES[0].parent.glob("*/beat-model")), ids=lambda path: path.parent.name)
def test_a_saved_beat_tracker_keeps_its_weights_and_runs(folder):
    saved = safetensors.numpy.load_file(folder / "model.safetensors")
    for name, weight in chordzoo.BeatModel.from_pretrained(folder).state_dict().items():
        np.testing.assert_array_equal(weight.numpy(), saved.pop(name))
    assert not saved
    assert isinstance(chordzoo.track_beats((play(CHORDS, sampling_rate=RATE), RATE), model=folder), chordzoo.Beats)
