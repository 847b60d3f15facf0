"""A head on a pretrained encoder, with tiny random encoders of each family."""

import json

import pytest
import torch
import transformers
from support import run, write_song

import chordzoo
from chordzoo import ChordModel
from chordzoo.hub.facts import facts_of_folder
from chordzoo.models.audio.pretrained_encoder.modeling import PretrainedEncoderModel
from chordzoo.testing import PROGRESSION, play
from chordzoo.testing.contract import ModelContract

SIZES = {"hidden_size": 16, "num_hidden_layers": 2, "num_attention_heads": 2, "intermediate_size": 16}
CONVOLUTIONS = {"conv_dim": [4] * 7, "num_conv_pos_embeddings": 4, "num_conv_pos_embedding_groups": 2}
WHISPER = {"d_model": 96, "encoder_layers": 2, "encoder_attention_heads": 1, "encoder_ffn_dim": 16}
WHISPER |= {"decoder_layers": 1, "decoder_attention_heads": 1, "decoder_ffn_dim": 4, "max_target_positions": 4}
FAMILIES = {
    "wav2vec2": SIZES | CONVOLUTIONS,
    "hubert": SIZES | CONVOLUTIONS | {"do_stable_layer_norm": True},
    "whisper": WHISPER | {"vocab_size": 4, "pad_token_id": 0, "bos_token_id": 0, "eos_token_id": 0, "init_std": 0.2},
}


def save_encoder(folder, family):
    torch.manual_seed(0)
    transformers.AutoModel.from_config(transformers.AutoConfig.for_model(family, **FAMILIES[family])).save_pretrained(
        folder
    )
    extractor = transformers.WhisperFeatureExtractor if family == "whisper" else transformers.Wav2Vec2FeatureExtractor
    extractor().save_pretrained(folder)
    (folder / "README.md").write_text("---\nlicense: cc-by-nc-4.0\n---\n")
    return str(folder)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """It has learned the contract's songs by heart."""
    folder = tmp_path_factory.mktemp("encoder")
    for name, chords in {"a": PROGRESSION, "b": PROGRESSION[:3], "c": ("D:min", "Bb:maj")}.items():
        write_song(folder / "songs" / f"{name}.wav", chords)
    changes = [f"model.encoder={save_encoder(folder / 'speech', 'whisper')}", "model.hidden_size=32"]
    changes += ["model.num_hidden_layers=1", "training.learning_rate=1e-2", "training.mixed_precision=false"]
    changes += ["training.clip_seconds=4", "training.warmup_steps=5", "training.max_steps=100"]
    options = (word for change in changes for word in ("--set", change))
    result = run("train", "encoder", *options, "--data", folder / "songs", "--output-dir", folder / "mine")
    assert result.status == 0, result.err
    return folder / "mine"


class TestContract(ModelContract):
    @pytest.fixture(scope="class")
    @classmethod
    def name(cls, trained):
        return str(trained)


def test_it_keeps_the_encoders_terms_and_none_of_its_frozen_weights(trained):
    model, facts = ChordModel.from_pretrained(trained), facts_of_folder(trained)
    assert (facts.licence, facts.commercial_use, facts.base_model) == ("cc-by-nc-4.0", False, "speech")
    assert {name.split(".")[0] for name in model.state_dict()} == {"encoder", "classifier", "layer_weights"}
    with pytest.raises(chordzoo.PublishError, match="speech is a local folder"):
        model.push_to_hub("someone/chords")


@pytest.mark.parametrize("family", FAMILIES)
def test_unfrozen_layers_start_as_the_encoders_own_and_learn(family, tmp_path):
    encoder, samples = save_encoder(tmp_path / "speech", family), play(["C"], sampling_rate=16000)
    frozen, unfrozen = (PretrainedEncoderModel.around(encoder, count).eval() for count in (0, 1))
    unfrozen.save_pretrained(tmp_path / "saved")
    unfrozen = ChordModel.from_pretrained(tmp_path / "saved")
    ours, theirs = (
        model._mixed(batch["input_features"], batch["attention_mask"])
        for model in (unfrozen, frozen)
        for batch in [model.feature_extractor(samples, 16000, "pt")]
    )
    assert ours.shape[1] == 20
    # Here the top layer no longer attends to the silence that fills up a window.
    assert torch.cosine_similarity(ours, theirs, dim=-1).mean() > (0.9 if family == "whisper" else 0.999)
    ours.square().sum().backward()
    assert all(weight.grad is not None for weight in unfrozen.top_layers.parameters())


def test_remote_code_runs_only_if_the_caller_allows_it(tmp_path, monkeypatch):
    monkeypatch.setattr(transformers.dynamic_module_utils, "HF_MODULES_CACHE", str(tmp_path / "modules"))
    encoder, marker = save_encoder(tmp_path / "speech", "hubert"), tmp_path / "it-ran"
    PretrainedEncoderModel.around(encoder).save_pretrained(tmp_path / "saved")
    for file, more in {
        "speech/config.json": {"auto_map": {"AutoModel": "own.Own"}},
        "saved/preprocessor_config.json": {"trust_remote_code": True, "_options": {"trust_remote_code": True}},
    }.items():
        (tmp_path / file).write_text(json.dumps(json.loads((tmp_path / file).read_text()) | more))
    source = f"import transformers\nopen({str(marker)!r}, 'w').close()\nclass Own(transformers.HubertModel): pass\n"
    (tmp_path / "speech" / "own.py").write_text(source)
    with pytest.raises(chordzoo.ModelError, match="only if you pass trust_remote_code"):
        ChordModel.from_pretrained(tmp_path / "saved").feature_extractor(play(["C"]), 16000)
    assert not marker.exists()
    ChordModel.from_pretrained(tmp_path / "saved", trust_remote_code=True).feature_extractor(play(["C"]), 16000)
    assert marker.exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [("model.dropout=0", "name the pretrained encoder"), ("model.encoder=text", "neither a Whisper")],
)
def test_a_missing_or_wrong_encoder_is_named(change, cause, labelled_folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    transformers.BertConfig().save_pretrained("text")
    result = run("train", "encoder", "--set", change, "--data", labelled_folder, "--output-dir", "mine")
    assert (result.status, cause in result.err) == (1, True), result.err
