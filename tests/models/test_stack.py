"""The shared encoders and heads, and the CNN-CRF and ChordFormer papers' numbers."""

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from transformers import AutoConfig, AutoModel

from chordzoo import Chord, Vocabulary
from chordzoo.nn import structured
from chordzoo.nn.attention import RelativeAttention
from chordzoo.nn.encoders import ENCODERS
from chordzoo.nn.encoders.patch_cnn import convolve_spectrally
from chordzoo.nn.layers import sinusoids
from chordzoo.nn.windows import Windows
from chordzoo.testing import SAMPLING_RATE, play


def fresh(model_type, **settings):
    torch.manual_seed(0)
    return AutoModel.from_config(AutoConfig.for_model(model_type, **settings)).eval()


@pytest.mark.parametrize("bins", [24, 33])
def test_a_spectral_convolution_equals_a_plain_one(bins):
    torch.manual_seed(0)
    image, weight = torch.randn(2, 4, 20, bins), torch.randn(5, 4, 9, 12)
    torch.testing.assert_close(convolve_spectrally(image, weight), torch.conv2d(image, weight), atol=1e-3, rtol=0)


def test_the_cnn_has_the_layers_of_its_papers_table():
    model, shapes = fresh("cnn-crf"), []
    for convolution in model.encoder[0].convolutions:
        convolution.register_forward_hook(lambda _, __, image: shapes.append(tuple(image.shape[1:])))
    model(torch.zeros(1, 1, 105))
    assert shapes == [*[(32, 15, 105)] * 4, (64, 13, 50), (64, 11, 48), (128, 3, 13)]
    kernels = 9 * (32 + 3 * 32 * 32 + 32 * 64 + 64 * 64) + 12 * 9 * 64 * 128
    norms, output, crf = 2 * (4 * 32 + 2 * 64 + 128), 129 * 25, 25 * 25 + 2 * 25
    assert model.num_parameters() == kernels + norms + output + crf == 971_961 + crf
    assert model.feature_extractor(play(["C"]), SAMPLING_RATE)["input_features"].shape[2] == 105
    assert model.feature_extractor.frame_rate == 10


def test_the_crfs_penalty_is_the_l1_norm_of_its_parameters():
    model, features, labels = fresh("cnn-crf", hidden_size=16), torch.rand(1, 4, 105), torch.tensor([[0, 0, 3, 3]])
    torch.nn.init.normal_(model.crf.step)
    penalized, model.config.crf_l1 = model(features, labels=labels).loss, 0.0
    norm = sum(part.abs().sum() for part in (*model.crf.parameters(), *model.classifier.parameters()))
    assert 4 * (penalized - model(features, labels=labels).loss).item() == pytest.approx(1e-4 * norm.item(), rel=1e-3)


def test_chordformer_has_its_papers_sizes():
    model = fresh("chordformer")
    output = model(torch.zeros(1, 5, 252), output_attentions=True)
    assert (output.embeddings.shape[2], output.part_logits.shape[2], output.logits.shape[2]) == (256, 100, 301)
    assert [layer.shape for layer in output.attentions] == [(1, 4, 5, 5)] * 4
    block = model.encoder[0].blocks[0]
    assert (block.before[1].out_features, block.convolution.depthwise.kernel_size) == (1024, (31,))


@torch.no_grad()
def test_relative_attention_equals_its_formula():
    torch.manual_seed(0)
    attention, hidden, found = RelativeAttention(8, 2), torch.randn(1, 6, 8), []
    for bias in (attention.content_bias, attention.distance_bias):
        bias.normal_()
    attention(hidden, torch.zeros(()), found)
    query, key = attention.projections.query(hidden[0]), attention.projections.key(hidden[0])
    scores = torch.zeros(2, 6, 6)
    for row, column in np.ndindex(6, 6):
        distance = attention.distance(sinusoids(torch.tensor(column - row), 8))
        terms = (query[row] + attention.content_bias) * key[column] + (query[row] + attention.distance_bias) * distance
        scores[:, row, column] = terms.view(2, 4).sum(1) / 2
    torch.testing.assert_close(found[0][0], scores.softmax(-1))


@pytest.mark.parametrize(
    ("label", "parts"),
    [
        ("N", [0, 0]),
        ("C:maj", [1, 1, 0, 0, 0, 0]),
        ("D:min/b3", [15, 6, 0, 0, 0, 0]),
        ("G:13", [8, 8, 2, 1, 1, 1]),
        ("C:maj9", [1, 1, 1, 1, 0, 0]),
        ("B:dim7", [60, 12, 3, 0, 0, 0]),
        ("C:sus4(b7)", [25, 1, 2, 0, 0, 0]),
    ],
)
def test_a_chords_six_parts(label, parts):
    assert structured.chord_parts(Chord.parse(label)) == parts


def test_each_of_the_301_chords_is_decoded_from_its_own_parts():
    parts = structured.part_targets(torch.eye(len(Vocabulary.named("extended"))), None, "extended")
    scores = structured.chord_scores(structured.part_log_probabilities(20 * parts), "extended")
    assert scores.argmax(1).tolist() == list(range(301))


def test_a_rare_class_weighs_more_up_to_the_cap():
    counts = np.ones(100)
    counts[1:13], counts[13] = 64, 12 * 16 - 11  # The minor triads average 16.
    counts[86:90] = (400, 100, 4, 0)
    weights = structured.class_weights(counts, gamma=0.5, cap=9)
    assert weights[[1, 13, 24, 25]] == pytest.approx([(181 / 64) ** 0.5, 1, 9, 9])
    assert structured.class_weights(counts, 0.5, 9, pools_roots=True)[[1, 13, 24, 25]].tolist() == [1, 2, 2, 8]
    assert weights[86:90].tolist() == [1, 2, 9, 9]


@given(st.lists(st.integers(1, 40), min_size=1, max_size=3), st.integers(0, 4), st.integers(1, 9))
def test_windows_join_into_what_was_cut(lengths, margin, hop):
    mask = torch.arange(max(lengths)) < torch.tensor(lengths)[:, None]
    values, windows = torch.arange(mask.numel()).view(mask.shape), Windows(mask, hop + 2 * margin, margin)
    assert torch.equal(windows.join(windows.cut(values))[mask], values[mask])
    assert windows.mask.any(dim=1).all()


@pytest.mark.parametrize("encoder", ENCODERS)
@torch.no_grad()
def test_no_encoder_hears_the_padding(encoder):
    small = {"hidden_size": 16, "intermediate_size": 16, "num_hidden_layers": 1}
    model = fresh("chordformer", encoders=[encoder], window_frames=12, window_margin=2, **small)
    features, mask = torch.randn(2, 30, 252), torch.arange(30) < torch.tensor([[30], [17]])
    together, alone = model(features, mask).logits[1, :17], model(features[1:, :17]).logits[0]
    torch.testing.assert_close(together, alone, atol=1e-3, rtol=1e-4)


def test_a_cnn_that_learned_from_still_spectra_says_the_same_of_a_steady_sound_when_it_slides():
    settings = {"decoder": "argmax", "separate_patches": False, "hidden_size": 16, "dropout": 0.0}
    still, sliding = fresh("cnn-crf", still_frames=6, **settings).train(), fresh("cnn-crf", **settings)
    optimizer = torch.optim.SGD(still.parameters(), 0.01)
    for _ in range(3):
        still(torch.randn(4, 20, 105), labels=torch.randint(25, (4, 20))).loss.backward()
        optimizer.step()
        optimizer.zero_grad()
    sliding.load_state_dict(still.state_dict())
    steady = torch.randn(1, 1, 105).expand(1, 31, 105)
    ours, theirs = (model.eval()(steady).embeddings[0] for model in (still, sliding))
    torch.testing.assert_close(ours, theirs[15].expand_as(ours), atol=1e-4, rtol=1e-3)
