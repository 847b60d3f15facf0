"""What every model promises, as pytest tests. They need pytest and the `train` extra."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import mir_eval
import numpy as np
import pytest
import soundfile
import torch
from transformers import AutoConfig, AutoFeatureExtractor, AutoModel, Trainer, TrainingArguments, pipeline

import chordzoo
from chordzoo import AutoModelForChordRecognition, Chord, ChordModel, Numeral, Segment, Timeline
from chordzoo.catalogue import MODEL_FILES, find_entry
from chordzoo.data.audio.songs import Song
from chordzoo.data.notes.pieces import Piece
from chordzoo.harmony.key import Key
from chordzoo.io.scores import load_score
from chordzoo.testing import CHORD_SECONDS, PROGRESSION, SAMPLING_RATE, notes_of, play

__all__ = ["ModelContract", "NoteModelContract"]

CADENCES = ("C:maj", "F:maj", "G:maj", "C:maj", "A:min", "D:min", "G:maj", "C:maj")


def _timeline(chords: Sequence[str]) -> Timeline:
    return Timeline.from_dicts(
        {"start": at * CHORD_SECONDS, "end": (at + 1) * CHORD_SECONDS, "chord": chord}
        for at, chord in enumerate(chords)
    )


def _majmin(segments: list[dict[str, Any]], chords: Sequence[str]) -> float:
    return chordzoo.evaluate({"song": _timeline(chords)}, {"song": segments}).overall["majmin"] or 0.0


class _Contract:
    model_id: str

    @pytest.fixture(scope="class")
    @classmethod
    def name(cls) -> str:
        return cls.model_id

    @pytest.fixture(scope="class")
    @classmethod
    def model(cls, name: str) -> ChordModel:
        return ChordModel.from_pretrained(name)

    @pytest.fixture(scope="class")
    @classmethod
    def recognize(cls, name: str) -> Any:
        return pipeline("chord-recognition", model=name)

    def test_every_route_loads_the_same_classes(self, name: str, model: ChordModel) -> None:
        assert type(AutoModel.from_pretrained(name)) is type(model)
        assert type(AutoModelForChordRecognition.from_pretrained(name)) is type(model)
        assert type(AutoConfig.from_pretrained(name)) is model.config_class
        assert AutoFeatureExtractor.from_pretrained(name).to_dict() == model.feature_extractor.to_dict()
        assert (find_entry(name) or model.config).vocabulary == model.config.vocabulary
        assert model.config.num_labels == len(model.vocabulary)
        assert {(part.device.type, part.dtype) for part in model.parameters()} == {("cpu", torch.float32)}

    def test_a_saved_pipeline_loads_without_remote_code_and_gives_equal_output(
        self, recognize: Any, model: ChordModel, batch: Any, tmp_path: Path
    ) -> None:
        recognize.save_pretrained(tmp_path)
        assert {file.name for file in tmp_path.iterdir()} == set(MODEL_FILES)
        assert "/" not in (tmp_path / "config.json").read_text()
        reloaded = pipeline("chord-recognition", model=str(tmp_path))
        assert reloaded.feature_extractor.to_dict() == model.feature_extractor.to_dict()
        assert reloaded.model.chord_decoder.change_penalty == model.config.change_penalty
        with torch.no_grad():
            assert torch.equal(reloaded.model(**batch).logits, model(**batch).logits)

    def test_padding_changes_nothing(self, model: ChordModel, batch: Any) -> None:
        length = batch["attention_mask"][1].sum()
        garbage = torch.where(batch["attention_mask"][..., None] == 1, batch["input_features"], 7.0)
        with torch.no_grad():
            together = model(garbage, batch["attention_mask"]).logits[1, :length]
            alone = model(batch["input_features"][1:, :length]).logits[0]
        torch.testing.assert_close(together, alone, atol=2e-3, rtol=1e-4)


class ModelContract(_Contract):
    """Subclass it under a name that begins with "Test", and set `model_id` to a registry id or a folder."""

    @pytest.fixture(scope="class")
    @classmethod
    def batch(cls, model: ChordModel) -> Any:
        return model.feature_extractor([play(["C", "G:7", "E:min"]), play(["D:min"])[:-3000]], SAMPLING_RATE, "pt")

    def test_it_names_the_chords_of_a_known_song(self, recognize: Any) -> None:
        song = (play(), SAMPLING_RATE)
        segments, reduced = recognize(song), recognize(song, vocabulary="majmin")
        assert _majmin(segments, PROGRESSION) > 0.92
        assert [row["chord"] for row in reduced if row["end"] - row["start"] > 0.5] == list(PROGRESSION)
        assert (segments[0]["start"], segments[-1]["end"]) == (0, 18)
        for before, after in pairwise(segments):
            assert before["start"] < before["end"] == after["start"]
            assert before["chord"] != after["chord"]
        for segment in segments:
            mir_eval.chord.encode(segment["chord"])
            assert 0 <= segment["score"] <= 1

    def test_silence_is_one_n_and_a_tiny_clip_works(self, recognize: Any) -> None:
        assert recognize(np.zeros(44100), sampling_rate=44100) == [{"start": 0, "end": 1, "chord": "N", "score": 1}]
        [segment] = recognize(play()[500:600], sampling_rate=SAMPLING_RATE)
        assert (segment["start"], segment["end"]) == (0, 100 / SAMPLING_RATE)

    @pytest.mark.parametrize("vocabulary", ["majmin", "sevenths"])
    def test_another_vocabulary_starts_out_right(self, name: str, vocabulary: str) -> None:
        changed = ChordModel.from_pretrained(name, vocabulary=vocabulary)
        segments = pipeline("chord-recognition", model=changed)((play(PROGRESSION[:3]), SAMPLING_RATE))
        assert changed.vocabulary.name == vocabulary
        assert _majmin(segments, PROGRESSION[:3]) > 0.85

    def test_the_stock_trainer_trains_and_evaluates_it(self, name: str, tmp_path: Path) -> None:
        model = ChordModel.from_pretrained(name)
        songs: list[Song] = []
        for chords in (PROGRESSION[:3], ("D:min", "Bb:maj")):
            soundfile.write(audio := tmp_path / f"{len(songs)}.wav", play(chords), SAMPLING_RATE)
            songs.append(Song(audio.stem, audio.stem, _timeline(chords), "its own making", audio))
        before = {key: tensor.clone() for key, tensor in model.named_parameters()}
        sizes = {"per_device_train_batch_size": 2, "per_device_eval_batch_size": 2}
        trainer = Trainer(
            model,
            TrainingArguments(tmp_path / "run", max_steps=1, use_cpu=True, save_strategy="no", **sizes),
            data_collator=chordzoo.collate,
            train_dataset=chordzoo.ChordClips(songs, model, 1.5, chordzoo.Augmentation(), cache_dir=tmp_path),
            eval_dataset=chordzoo.ChordClips(songs, model, 4.9, cache_dir=tmp_path),
            compute_metrics=chordzoo.make_compute_metrics(model),
        )
        trainer.train()
        assert [key for key, tensor in model.named_parameters() if torch.equal(tensor, before[key])] == []
        metrics = trainer.evaluate()
        assert np.isfinite(metrics["eval_loss"])
        assert metrics["eval_majmin"] > 0.7


class NoteModelContract(_Contract):
    """The same, for a model that reads notes."""

    @pytest.fixture(scope="class")
    @classmethod
    def batch(cls, model: ChordModel) -> Any:
        return model.feature_extractor([notes_of(), notes_of(["D:min", "G:7"])[:-5]], return_tensors="pt")

    def test_it_names_the_chords_of_a_known_piece(self, recognize: Any) -> None:
        segments = recognize(notes_of(CADENCES), vocabulary="majmin")
        assert _majmin(Timeline.from_dicts(segments).stretch(CHORD_SECONDS / 4).to_dicts(), CADENCES) > 0.85
        assert (segments[0]["start"], segments[-1]["end"]) == (0, 4 * len(CADENCES))
        for before, after in pairwise(segments):
            assert before["start"] < before["end"] == after["start"]
            assert before["chord"] != after["chord"]
        for segment in map(Segment.from_dict, segments):
            mir_eval.chord.encode(str(segment.chord))
            assert 0 <= (segment.score or -1) <= 1
            if recognize.model.names_keys:
                assert (segment.key, segment.numeral and segment.numeral.chord) == ("C major", segment.chord)

    def test_no_notes_are_one_n_and_one_note_works(self, recognize: Any) -> None:
        [segment] = recognize({"notes": [], "length": 8})
        assert (segment["start"], segment["end"], segment["chord"]) == (0, 8, "N")
        [segment] = recognize([(0, 0.1, 60)])
        assert (segment["start"], segment["end"]) == (0, 0.1)

    def test_audio_gets_an_error_that_names_a_model_for_it(self, recognize: Any) -> None:
        with pytest.raises(chordzoo.InputError, match=r"such as chordzoo/equichord$"):
            recognize({"raw": play(["C"]), "sampling_rate": SAMPLING_RATE})

    def test_the_stock_trainer_trains_and_evaluates_it(self, name: str, tmp_path: Path) -> None:
        model = ChordModel.from_pretrained(name)
        pieces = []
        for chords in (CADENCES, CADENCES[:4]):
            numerals = [Numeral.of_chord(Chord.parse(chord), Key(0)) for chord in chords]
            timeline = Timeline(
                Segment.of_numeral(4 * bar, 4 * bar + 4, numeral) for bar, numeral in enumerate(numerals)
            )
            pieces.append(Piece(str(len(chords)), "cadences", load_score(notes_of(chords)), timeline, "its own making"))
        before = {key: tensor.clone() for key, tensor in model.named_parameters()}
        trainer = Trainer(
            model,
            TrainingArguments(tmp_path, max_steps=1, use_cpu=True, save_strategy="no", per_device_train_batch_size=2),
            data_collator=chordzoo.collate,
            train_dataset=chordzoo.NoteClips(pieces, model, 96, chordzoo.NoteAugmentation()),
            eval_dataset=chordzoo.NoteClips(pieces, model),
            compute_metrics=chordzoo.make_compute_metrics(model),
        )
        trainer.train()
        unchanged = [key for key, tensor in model.named_parameters() if torch.equal(tensor, before[key])]
        # A softmax cancels a bias that all its inputs share, so those have no gradient.
        assert [key for key in unchanged if not key.endswith(("key.bias", "distance.bias"))] == []
        metrics = trainer.evaluate()
        assert np.isfinite(metrics["eval_loss"])
        assert metrics["eval_accuracy"] > 0.6
