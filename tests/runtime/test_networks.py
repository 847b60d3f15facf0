"""The one loader of the NumPy networks, and the one way to ask a model's kind."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import torch
from transformers import AutoConfig, AutoModel, pipeline

import chordzoo
from chordzoo.catalogue import find_entry, model_kind
from chordzoo.defaults import DEFAULT_BEAT_MODEL, DEFAULT_MODEL, DEFAULT_NOTE_MODEL
from chordzoo.runtime.loading import network_of
from chordzoo.testing import SAMPLING_RATE, play

CHORDS = ("C:maj", "A:min", "F:maj")


def copy_of(name, folder, **config):
    shutil.copytree(find_entry(name).folder, folder)
    (folder / "config.json").write_text(json.dumps(json.loads((folder / "config.json").read_text()) | config))
    return folder


def test_saved_models_start_without_pytorch_and_still_announce_their_terms(tmp_path, song):
    terms = {"licence": "CC-BY-NC-4.0", "commercial_use": False, "origin": "acme/chords"}
    chords, beats = copy_of(DEFAULT_MODEL, tmp_path / "a", terms=terms), copy_of(DEFAULT_BEAT_MODEL, tmp_path / "b")
    command = ["-X", "importtime", "-m", "chordzoo", "chart", song, "--model", chords, "--beat-model", beats]
    result = subprocess.run([sys.executable, *command], capture_output=True, text=True, check=True)
    assert "Am" in result.stdout
    assert "acme/chords are under CC-BY-NC-4.0" in result.stderr
    assert not any(line.endswith((" torch", " transformers")) for line in result.stderr.splitlines())


@pytest.mark.parametrize("settings", [{"decoder": "crf"}, {"hidden_size": 20, "dilations": [3]}, {"dilations": []}])
def test_any_equichord_gives_the_segments_that_pytorch_gives(tmp_path, settings):
    torch.manual_seed(0)
    model = AutoModel.from_config(AutoConfig.for_model("equichord", change_penalty=0.01, **settings)).eval()
    for parameter in model.parameters():
        parameter.data += 0.05 * torch.randn_like(parameter)
    model.feature_extractor.tuning = 30.0
    model.save_pretrained(tmp_path)
    assert network_of(tmp_path).decoder.decoder == model.config.decoder
    sound = (play(CHORDS), SAMPLING_RATE)
    expected = pipeline("chord-recognition", model=model)(sound)
    assert chordzoo.recognize(sound, tmp_path) == [pytest.approx(segment, abs=1e-3) for segment in expected]


def test_a_network_keeps_the_weights_that_its_model_had():
    model = chordzoo.ChordModel.from_pretrained(DEFAULT_MODEL)
    network, features = network_of(model), np.ones((3, 504), np.float32)
    model.classifier.bias.data += 1
    np.testing.assert_allclose(network.score(features).chords, network_of(DEFAULT_MODEL).score(features).chords)


@pytest.mark.parametrize("change", [{"vocabulary": "majmin"}, {"hidden_size": 7}, {"format_version": 99}])
def test_weights_that_do_not_fit_their_config_are_refused(tmp_path, song, change):
    with pytest.raises(chordzoo.ModelError, match="mine"):
        chordzoo.recognize(song, copy_of(DEFAULT_MODEL, tmp_path / "mine", **change))


@pytest.mark.parametrize(
    ("name", "kind"), [(DEFAULT_MODEL, "audio"), (DEFAULT_NOTE_MODEL, "notes"), (DEFAULT_BEAT_MODEL, "beats")]
)
def test_a_model_has_one_kind_in_every_form(tmp_path, name, kind):
    model = AutoModel.from_pretrained(name)
    forms = [name, find_entry(name), copy_of(name, tmp_path / "copy"), model, type(model), network_of(name) or model]
    assert [model_kind(form) for form in forms] == [kind] * len(forms)


def test_a_config_of_the_first_release_has_the_kind_of_its_architecture():
    assert model_kind({"model_type": find_entry("ht-star-roman").model_type}) == "notes"
