import json
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import pytest
import torch
from support import run
from transformers import AutoConfig, AutoModel

from chordzoo import ChordConfig, ChordModel, ChordOutput, Listener, ModelError, export_onnx, register_architecture
from chordzoo.decoding.decoder import FrameScores
from chordzoo.decoding.paths import runs_of
from chordzoo.defaults import DEFAULT_MODEL
from chordzoo.features.frames import hann
from chordzoo.features.matrix_fft import hann_magnitudes
from chordzoo.models.audio.equichord.feature_extraction import EquichordFeatureExtractor
from chordzoo.models.audio.stack.modeling import StackModel
from chordzoo.models.base.architectures import ARCHITECTURES
from chordzoo.runtime.loading import network_of
from chordzoo.testing import notes_of, play

ROOT = Path(__file__).parents[2]
RATE = 11025
CHORDS = ("C:maj", "A:min7", "F:maj/3")
EQUICHORDS = sorted({"chordzoo/equichord", DEFAULT_MODEL})
TINY = {"hidden_size": 16, "intermediate_size": 16, "num_hidden_layers": 1}


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    @cache
    def export(model, **settings):
        path = tmp_path_factory.mktemp("onnx") / "model.onnx"
        export_onnx(model, path, **settings)
        onnx.checker.check_model(path)
        return path

    return export


def open_graph(path):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(path, options)
    return session, {key: json.loads(text) for key, text in session.get_modelmeta().custom_metadata_map.items()}


def assert_equals_pytorch(session, model, features, given):
    expected = model.score_songs([features])[0]
    heads = [head for head in ("chords", "bass", "change") if getattr(expected, head) is not None]
    assert [output.name for output in session.get_outputs() if output.name != "evidence"] == heads
    for head, logits in zip(heads, session.run(heads, given), strict=True):
        np.testing.assert_allclose(logits, getattr(expected, head), atol=5e-3, rtol=1e-4)


@pytest.mark.parametrize(("length", "size", "bins"), [(4096, 8192, 3000), (1536, 2048, 1025), (64, 64, 7)])
def test_the_transform_by_matrices_is_a_fourier_transform(length, size, bins):
    frames = np.random.default_rng(0).normal(size=(3, length)).astype(np.float32)
    expected = np.abs(np.fft.rfft(frames * hann(length), size))[:, :bins]
    np.testing.assert_allclose(hann_magnitudes(frames, size, bins), expected, atol=1e-3)


@pytest.mark.parametrize("name", EQUICHORDS)
def test_an_equichord_goes_from_samples_to_pytorchs_logits_at_any_length(exported, name):
    model, (session, metadata) = ChordModel.from_pretrained(name), open_graph(exported(name))
    song = play(CHORDS, cents=-31, sampling_rate=RATE)
    sounds = [song, song[900:901], song[:1024], song[:1025], 1e-3 * song[: 32 * 1024], np.zeros(3000, np.float32)]
    album = np.concatenate(
        [np.tile(song, 9), np.zeros(RATE, np.float32), np.tile(0.02 * play(CHORDS, 22, sampling_rate=RATE), 5)]
    )
    for samples in [*sounds, album]:
        assert_equals_pytorch(session, model, model.feature_extractor.extract(samples), {"samples": samples})
    chords, bass, evidence = session.run(["chords", "bass", "evidence"], {"samples": song})
    np.testing.assert_allclose(evidence, model.chord_decoder.evidence(FrameScores(chords, bass)), atol=1e-3)
    assert metadata["labels"] == list(model.config.id2label.values())
    assert (metadata["sampling_rate"], metadata["frame_rate"]) == (RATE, RATE / 1024)
    assert metadata["decoder"]["change_penalty"] == model.config.change_penalty
    assert metadata["training_data"][0]["terms"]


def test_a_fine_tuned_equichord_keeps_its_own_weights_and_settings(exported, tmp_path):
    model = ChordModel.from_pretrained("chordzoo/equichord", vocabulary="majmin", retune=False, change_penalty=7.0)
    model.classifier.bias.data += torch.tensor([1.0, -1.0])
    model.save_pretrained(tmp_path / "mine")
    session, metadata = open_graph(exported(tmp_path / "mine"))
    samples = play(CHORDS, cents=20, sampling_rate=RATE)
    assert_equals_pytorch(session, model, model.feature_extractor.extract(samples), {"samples": samples})
    assert (metadata["model"], len(metadata["labels"]), metadata["decoder"]["change_penalty"]) == ("mine", 25, 7)


def test_a_beat_tracker_goes_from_samples_to_pytorchs_logits(exported, tmp_path):
    torch.manual_seed(0)
    model = AutoModel.from_config(AutoConfig.for_model("tactus")).eval()
    for parameter in model.parameters():
        parameter.data += 0.02 * torch.randn_like(parameter)
    model.save_pretrained(tmp_path)
    session, metadata = open_graph(exported(tmp_path))
    song = play(CHORDS, sampling_rate=RATE)
    for samples in (song, song[900:901], song[: 128 * 256]):
        expected = model(torch.from_numpy(model.feature_extractor.extract(samples))[None]).logits[0].detach()
        logits = session.run(["beat", "downbeat", "compound"], {"samples": samples})
        np.testing.assert_allclose(np.transpose(logits), expected, atol=2e-3, rtol=1e-3)
    assert (metadata["kind"], metadata["frame_rate"]) == ("beats", RATE / 256)
    assert metadata["decoder"]["beat_threshold"] == model.config.beat_threshold


@pytest.mark.parametrize("settings", [{}, {"delay": 0.19, "vocabulary": "majmin"}], ids=["default", "quick"])
def test_the_live_graph_is_the_listener(exported, settings):
    session, metadata = open_graph(exported(DEFAULT_MODEL, live=True, **settings))
    song = play((*CHORDS, "N"), cents=30, sampling_rate=RATE)[: 80 * 1024]
    state, changes = np.zeros(metadata["state_size"], np.float32), []
    for step, hop in enumerate(song.reshape(-1, metadata["hop"]), 1):
        [chord], [score], state = session.run(["chord", "score", "next_state"], {"samples": hop, "state": state})
        time, label = step / metadata["frame_rate"] - metadata["lag"], metadata["labels"][chord]
        if time >= 0 and (not changes or changes[-1]["chord"] != label):
            changes.append({"time": time if changes else 0, "chord": label, "score": score})
    assert Listener(RATE, **settings).feed(song) == [pytest.approx(change, abs=2e-3) for change in changes]
    assert len(changes) >= 4


@pytest.mark.parametrize("flaw", [np.nan, -np.inf, 1e30])
def test_the_live_graph_takes_a_sample_that_is_no_sound_for_zero(exported, flaw):
    session, metadata = open_graph(exported(DEFAULT_MODEL, live=True))
    hop, state = play(CHORDS, sampling_rate=RATE)[:1024], np.zeros(metadata["state_size"], np.float32)
    flawed, mended = (
        session.run(["next_state"], {"samples": np.append(hop[1:], np.float32(last)), "state": state})
        for last in (flaw, 0)
    )
    np.testing.assert_array_equal(flawed, mended)


@pytest.mark.parametrize("name", ["cnn-crf-majmin", "crema", "lv-chordia", "madmom-cnn-crf"])
def test_other_models_go_from_their_features_to_pytorchs_logits(exported, available, name):
    model, (session, metadata) = ChordModel.from_pretrained(available(f"chordzoo/{name}")), open_graph(exported(name))
    extractor = model.feature_extractor
    features = extractor.extract(play((*CHORDS, "G:7", "D:min", "N")[:: 3 if name == "lv-chordia" else 1]))
    for part in (features, features[:2]):
        assert_equals_pytorch(session, model, part, {"features": part})
    assert metadata["features"]["feature_size"] == features.shape[1]
    if model.crf is not None:
        np.testing.assert_allclose(metadata["decoder"]["transitions"]["step"], model.crf.step.detach(), atol=1e-4)


@pytest.mark.parametrize(
    "encoders", [["instance-cnn", "btc"], ["blstm", "transformer"], ["crnn", "conformer"], ["patch-cnn"]], ids="+".join
)
def test_every_encoder_is_exported(exported, tmp_path, encoders):
    torch.manual_seed(0)
    config = AutoConfig.for_model("chordformer", encoders=encoders, window_frames=50, window_margin=5, **TINY)
    model = AutoModel.from_config(config).eval()
    model.save_pretrained(tmp_path)
    features = np.random.default_rng(0).normal(size=(86, 252)).astype(np.float32)
    assert_equals_pytorch(open_graph(exported(tmp_path))[0], model, features, {"features": features})


@pytest.mark.parametrize("name", ["equichord-roman", "ht-star-roman"])
def test_models_for_notes_go_from_their_features_to_pytorchs_logits(exported, name):
    model, (session, metadata) = ChordModel.from_pretrained(name), open_graph(exported(name))
    features = np.asarray(model.feature_extractor(notes_of(("C:maj", "A:min", "F:maj", "G:maj") * 3))["input_features"])
    expected, heads = model(torch.from_numpy(features)), [output.name for output in session.get_outputs()]
    results = dict(zip(heads, session.run(heads, {"features": features[0]}), strict=True))
    for head, logits in results.items():
        field = {"chords": "logits", "bass": "bass_logits"}.get(head, f"{head.removesuffix('s')}_logits")
        np.testing.assert_allclose(logits, expected[field][0].detach(), atol=5e-3, rtol=1e-4)
    assert ("keys" in heads) == model.names_keys
    if "chords" in heads:
        assert metadata["labels"][results["chords"][6 * metadata["frames_per_quarter"]].argmax()] == "A:min"


@pytest.mark.parametrize(
    ("name", "reason"),
    [("seq2seq-split", "one at a time"), ("ensemble", "export each member")],
)
def test_a_model_that_cannot_be_exported_says_why(available, tmp_path, name, reason):
    result = run("onnx", available(f"chordzoo/{name}"), "-o", tmp_path / "model.onnx")
    assert (result.status, result.err.count("\n"), list(tmp_path.iterdir())) == (1, 1, [])
    assert reason in result.err


def test_a_trace_that_froze_a_length_is_refused(tmp_path, monkeypatch):
    score = StackModel.score_for_export

    def frozen(model, features):
        return ChordOutput(logits=score(model, features).logits * features.shape[1] / len(features[0]))

    monkeypatch.setattr(StackModel, "score_for_export", frozen)
    with pytest.raises(ModelError, match="differs from PyTorch"):
        export_onnx("cnn-crf-majmin", tmp_path / "model.onnx")


def test_the_command_exports_an_equichord_without_pytorch(exported, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "chordzoo", "onnx", "equichord", "-o", tmp_path / "model.onnx"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert " torch\n" not in result.stderr
    assert (tmp_path / "model.onnx").read_bytes() == exported("chordzoo/equichord").read_bytes()
    assert run("onnx", "equichord", "-o", tmp_path / "other.onnx", "--delay", 1).status == 2


def test_the_node_example_prints_pythons_path(exported, tmp_path):
    if not shutil.which("node") or not (ROOT / "web/node_modules/onnxruntime-web").is_dir():
        pytest.skip("needs Node, and `npm ci` in web/")
    example = shutil.copytree(ROOT / "examples/node", tmp_path / "node", ignore=shutil.ignore_patterns("node_modules"))
    (example / "node_modules").symlink_to(ROOT / "web/node_modules")
    samples, model = play(sampling_rate=RATE), ChordModel.from_pretrained(DEFAULT_MODEL)
    command = ["node", example / "chords.js", exported(DEFAULT_MODEL)]
    printed = subprocess.run(command, input=samples.tobytes(), capture_output=True, check=True).stdout.decode()
    path = model.chord_decoder.path(model.score_songs([model.feature_extractor.extract(samples)])[0])
    expected = [f"{start * 1024 / RATE:.2f}\t{model.vocabulary[path[start]]}" for start, _ in runs_of(path)]
    assert printed.splitlines() == expected
    assert len(expected) >= 9


def test_a_plugin_that_works_in_chunks_is_exported_through_its_own_method(exported, tmp_path):
    class ChunkedConfig(ChordConfig):
        model_type = "chunked-for-export"

    @register_architecture
    class ChunkedModel(ChordModel):
        config_class, feature_extractor_class = ChunkedConfig, EquichordFeatureExtractor

        def __init__(self, config):
            super().__init__(config)
            self.classifier = torch.nn.Linear(504, len(self.vocabulary))
            self.post_init()

        def score_frames(self, features, mask, output_attentions):
            return ChordOutput(logits=torch.cat([self.classifier(chunk) for chunk in features.split(10, 1)], 1))

        def score_for_export(self, features):
            return ChordOutput(logits=self.classifier(features))

    try:
        (model := ChunkedModel(ChunkedConfig()).eval()).save_pretrained(tmp_path)
        features = np.random.default_rng(0).normal(size=(86, 504)).astype(np.float32)
        assert_equals_pytorch(open_graph(exported(tmp_path))[0], model, features, {"features": features})
    finally:
        del ARCHITECTURES.adopted[ChunkedConfig.model_type]


def test_an_equichords_graph_can_give_its_features(exported):
    samples, (session, _) = play(CHORDS, sampling_rate=RATE), open_graph(exported(DEFAULT_MODEL, with_features=True))
    expected = network_of(DEFAULT_MODEL).extract(samples)
    np.testing.assert_allclose(session.run(["features"], {"samples": samples})[0], expected, atol=5e-3)
