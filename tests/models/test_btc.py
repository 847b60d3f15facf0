import os

import numpy as np
import pytest
import torch
from support import run
from torch.nn import functional
from transformers import AutoConfig, AutoModel

from chordzoo import ChordModel
from chordzoo.testing import SAMPLING_RATE, play

STACK = "self_attn_layers"
BLOCKS = ("attn_block", "backward_attn_block")


def authors_checkpoint(classes):
    """Random weights under the authors' names and shapes. None of their real files was to be had."""
    shapes = {f"{STACK}.embedding_proj.weight": (128, 144), "output_layer.output_projection.weight": (classes, 128)}
    shapes |= {"output_layer.output_projection.bias": (classes,)}
    norms = [f"{STACK}.layer_norm"]
    for layer in (f"{STACK}.{STACK}.{index}" for index in range(8)):
        shapes |= {f"{layer}.linear.weight": (128, 256), f"{layer}.linear.bias": (128,)}
        for block in (f"{layer}.{name}" for name in BLOCKS):
            norms += [f"{block}.layer_norm_mha", f"{block}.layer_norm_ffn"]
            shapes |= {
                f"{block}.multi_head_attention.{part}_linear.weight": (128, 128)
                for part in ("query", "key", "value", "output")
            }
            for convolution in (f"{block}.positionwise_convolution.layers.{index}.conv" for index in range(2)):
                shapes |= {f"{convolution}.weight": (128, 128, 3), f"{convolution}.bias": (128,)}
    shapes |= {f"{norm}.{part}": (128,) for norm in norms for part in ("gamma", "beta")}
    for way in ("l0", "l0_reverse"):
        shapes |= {
            f"output_layer.lstm.{name}_{way}": shape
            for name, shape in {
                "weight_ih": (256, 128),
                "weight_hh": (256, 64),
                "bias_ih": (256,),
                "bias_hh": (256,),
            }.items()
        }
    torch.manual_seed(0)
    weights = {key: 0.06 * torch.randn(shape) + key.endswith("gamma") for key, shape in shapes.items()}
    return {"model": weights, "mean": np.float64(-2.2), "std": np.float32(1.7)}


def plain_forward(checkpoint, window):
    """The authors' computation on one (108, 144) window, written out from their layout."""
    weights = checkpoint["model"]

    def norm(name, x):
        return (
            weights[f"{name}.gamma"] * (x - x.mean(-1, True)) / (x.std(-1, keepdim=True) + 1e-6)
            + weights[f"{name}.beta"]
        )

    def linear(name, x):
        return functional.linear(x, weights[f"{name}.weight"], weights.get(f"{name}.bias"))

    def block(name, x, hidden_keys):
        normed = norm(f"{name}.layer_norm_mha", x)
        q, k, v = (
            linear(f"{name}.multi_head_attention.{part}_linear", normed).view(108, 4, 32)
            for part in ("query", "key", "value")
        )
        attention = torch.einsum("ihd,jhd->hij", q / 32**0.5, k).masked_fill(hidden_keys, -torch.inf).softmax(-1)
        x = x + linear(
            f"{name}.multi_head_attention.output_linear", torch.einsum("hij,jhd->ihd", attention, v).flatten(1)
        )
        branch = norm(f"{name}.layer_norm_ffn", x).T
        for convolution in (f"{name}.positionwise_convolution.layers.{index}.conv" for index in range(2)):
            branch = functional.conv1d(
                branch, weights[f"{convolution}.weight"], weights[f"{convolution}.bias"], padding=1
            ).relu()
        return x + branch.T

    angles = torch.arange(108)[:, None] / 1e4 ** (torch.arange(64) / 63)
    x = linear(f"{STACK}.embedding_proj", (window + 2.2) / 1.7) + torch.cat([angles.sin(), angles.cos()], 1)
    future = torch.ones(108, 108).triu(1).bool()
    for layer in (f"{STACK}.{STACK}.{index}" for index in range(8)):
        x = linear(
            f"{layer}.linear",
            torch.cat([block(f"{layer}.{BLOCKS[0]}", x, future), block(f"{layer}.{BLOCKS[1]}", x, future.T)], 1),
        )
    return linear("output_layer.output_projection", norm(f"{STACK}.layer_norm", x))


@pytest.mark.parametrize(("classes", "floats"), [(25, 3_018_137), (170, 3_036_842)])
def test_a_converted_checkpoint_computes_what_the_authors_layout_does(tmp_path, classes, floats):
    checkpoint = authors_checkpoint(classes)
    assert sum(tensor.numel() for tensor in checkpoint["model"].values()) == floats
    torch.save(checkpoint, tmp_path / "btc.pt")
    assert run("import", "btc", "--checkpoint", tmp_path / "btc.pt", "--output-dir", tmp_path / "btc").status == 0
    model = ChordModel.from_pretrained(tmp_path / "btc")
    features = model.feature_extractor(play(["C", "G"] * 5), SAMPLING_RATE, "pt")["input_features"]
    assert (features.shape, model.feature_extractor.frame_rate) == ((1, 216, 144), 10.8)
    with torch.no_grad():
        expected = torch.cat([plain_forward(checkpoint, window) for window in features[0].split(108)])
        torch.testing.assert_close(model(features).logits[0], expected, atol=1e-3, rtol=1e-3)


@pytest.mark.parametrize(
    ("content", "cause"), [({"model": os.getcwd}, "tensors and numbers alone"), ({"model": {}}, "layout")]
)
def test_other_files_are_refused(tmp_path, content, cause):
    torch.save(content, tmp_path / "btc.pt")
    result = run("import", "btc", "--checkpoint", tmp_path / "btc.pt", "--output-dir", tmp_path / "btc")
    assert result.status == 1
    assert cause in result.err


def test_the_bundled_model_has_the_papers_size():
    unused_lstm = 99_328
    assert AutoModel.from_config(AutoConfig.for_model("btc")).num_parameters() == 3_036_842 - unused_lstm
    assert ChordModel.from_pretrained("chordzoo/btc-large-vocab").num_parameters() == 3_036_842 - unused_lstm


def test_attention_looks_back_in_half_the_heads_and_ahead_in_the_rest():
    model, features = ChordModel.from_pretrained("chordzoo/btc-large-vocab"), torch.randn(1, 150, 144)
    output = model(features, output_attentions=True)
    assert [layer.shape for layer in output.attentions] == [(2, 8, 108, 108)] * 8
    for layer in output.attentions:
        torch.testing.assert_close(layer.sum(-1), torch.ones(2, 8, 108))
        assert not layer[:, :4].triu(1).any()
        assert not layer[:, 4:].tril(-1).any()
    assert torch.equal(output.logits, model(features).logits)
