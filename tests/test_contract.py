"""What every registered model promises. Registering a model enrols it."""

from itertools import pairwise

import mir_eval
import numpy as np
import pytest
import torch
from make_song import PROGRESSION, SAMPLING_RATE, play
from support import held_chords, majmin
from transformers import AutoConfig, AutoFeatureExtractor, AutoModel, Trainer, TrainingArguments, pipeline

import chordzoo
from chordzoo import AutoModelForChordRecognition, ChordModel
from chordzoo.data.corpora import read_corpus
from chordzoo.registry import entries


@pytest.fixture(scope="module", params=chordzoo.list_models())
def name(request, available):
    return available(request.param)


@pytest.fixture(scope="module")
def model(name):
    return ChordModel.from_pretrained(name)


@pytest.fixture(scope="module")
def recognize(name):
    return pipeline("chord-recognition", model=name)


@pytest.fixture(scope="module")
def batch(model):
    return model.feature_extractor([play(["C", "G:7", "E:min"]), play(["D:min"])[:-3000]], SAMPLING_RATE, "pt")


def test_every_route_loads_the_same_classes(name, model):
    assert (
        type(AutoModel.from_pretrained(name)) is type(AutoModelForChordRecognition.from_pretrained(name)) is type(model)
    )
    assert type(AutoConfig.from_pretrained(name)) is model.config_class
    assert AutoFeatureExtractor.from_pretrained(name).to_dict() == model.feature_extractor.to_dict()
    assert model.config.vocabulary == entries()[name].vocabulary
    assert model.config.num_labels == len(model.vocabulary)
    assert {(tensor.device.type, tensor.dtype) for tensor in model.state_dict().values()} == {("cpu", torch.float32)}


def test_it_names_the_chords_of_a_known_song(recognize, song):
    segments = recognize(song)
    assert majmin(segments) > 0.92
    assert held_chords(recognize(song, vocabulary="majmin")) == list(PROGRESSION)
    assert (segments[0]["start"], segments[-1]["end"]) == (0, 18)
    for before, after in pairwise(segments):
        assert before["start"] < before["end"] == after["start"]
        assert before["chord"] != after["chord"]
    for segment in segments:
        mir_eval.chord.encode(segment["chord"])
        assert 0 <= segment["score"] <= 1


def test_silence_is_one_n_and_a_tiny_clip_works(recognize):
    assert recognize(np.zeros(44100), sampling_rate=44100) == [{"start": 0, "end": 1, "chord": "N", "score": 1}]
    [segment] = recognize(play()[500:600], sampling_rate=SAMPLING_RATE)
    assert (segment["start"], segment["end"]) == (0, 100 / SAMPLING_RATE)


def test_a_saved_pipeline_loads_without_remote_code_and_gives_equal_output(recognize, model, batch, tmp_path):
    recognize.save_pretrained(tmp_path)
    assert {file.name for file in tmp_path.iterdir()} == {
        "config.json",
        "preprocessor_config.json",
        "model.safetensors",
    }
    assert "/" not in (tmp_path / "config.json").read_text()
    reloaded = pipeline("chord-recognition", model=str(tmp_path))
    assert reloaded.feature_extractor.to_dict() == model.feature_extractor.to_dict()
    assert reloaded.model.chord_decoder.change_penalty == model.config.change_penalty
    with torch.no_grad():
        assert torch.equal(reloaded.model(**batch).logits, model(**batch).logits)


@torch.no_grad()
def test_padding_changes_nothing(model, batch):
    length = batch["attention_mask"][1].sum()
    garbage = torch.where(batch["attention_mask"][..., None] == 1, batch["input_features"], 7.0)
    together = model(garbage, batch["attention_mask"]).logits[1, :length]
    alone = model(batch["input_features"][1:, :length]).logits[0]
    torch.testing.assert_close(together, alone, atol=2e-3, rtol=1e-4)


@pytest.mark.parametrize("vocabulary", ["majmin", "sevenths"])
def test_another_vocabulary_starts_out_right(name, vocabulary):
    changed = ChordModel.from_pretrained(name, vocabulary=vocabulary)
    segments = pipeline("chord-recognition", model=changed)((play(PROGRESSION[:3]), SAMPLING_RATE))
    assert changed.vocabulary.name == vocabulary
    assert majmin(segments, PROGRESSION[:3]) > 0.85


def test_the_stock_trainer_trains_and_evaluates_it(name, labelled_folder, tmp_path):
    model = ChordModel.from_pretrained(name)
    before = {key: tensor.clone() for key, tensor in model.named_parameters()}
    songs = read_corpus("folder", labelled_folder).songs[:2]
    trainer = Trainer(
        model,
        TrainingArguments(
            tmp_path, max_steps=1, per_device_train_batch_size=2, per_device_eval_batch_size=2, use_cpu=True
        ),
        data_collator=chordzoo.collate,
        train_dataset=chordzoo.ChordClips(songs, model, 1.5, chordzoo.Augmentation()),
        eval_dataset=chordzoo.ChordClips(songs, model, 4.9),
        compute_metrics=chordzoo.make_compute_metrics(model),
    )
    trainer.train()
    assert [key for key, tensor in model.named_parameters() if torch.equal(tensor, before[key])] == []
    metrics = trainer.evaluate()
    assert np.isfinite(metrics["eval_loss"])
    assert metrics["eval_majmin"] > 0.7
