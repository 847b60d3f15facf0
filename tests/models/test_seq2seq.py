import mir_eval
import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from support import held_chords
from transformers import AutoConfig, AutoModel, pipeline

from chordzoo import Chord, Vocabulary
from chordzoo.models.audio.seq2seq.generation import _chosen, frame_logits, generate
from chordzoo.models.audio.seq2seq.similarity import similarity_loss
from chordzoo.models.audio.seq2seq.tokens import EOS, FIRST_TIME, PAD, SOS, Tokenizer
from chordzoo.testing import PROGRESSION, SAMPLING_RATE, play
from chordzoo.training.building import build_model
from chordzoo.training.recipe import load_recipe

CHORDS = Vocabulary.named("large")
KINDS = ("merge", "split")
VARIANTS = [("merge", False), ("split", False), ("split", True)]


def random_decoder(kind, anchored, seed=0):
    torch.manual_seed(seed)
    sizes = {"hidden_size": 16, "intermediate_size": 16, "num_hidden_layers": 1, "window_frames": 20}
    model = AutoModel.from_config(AutoConfig.for_model("chord-seq2seq", tokens=kind, anchored=anchored, **sizes))
    for parameter in model.parameters():
        torch.nn.init.normal_(parameter)
    return model.eval().token_decoder


def test_the_token_counts_are_the_papers():
    assert [len(Tokenizer(kind, 256)) for kind in KINDS] == [430, 289]


@given(st.sampled_from(KINDS), st.lists(st.sampled_from([0, 1, 15, 167, 169]) | st.integers(0, 167), min_size=1))
def test_tokens_are_allowed_and_spell_the_frames_that_they_came_from(kind, frames):
    tokenizer = Tokenizer(kind, len(frames))
    tokens = torch.tensor([tokenizer.encode(frames)])
    allowed = tokenizer.allowed(tokens, tokenizer.last_times(tokens), torch.tensor([len(frames)]), unknown=False)
    assert allowed[0, :-1].gather(1, tokens[0, 1:, None]).all()
    certain = torch.nn.functional.one_hot(tokens[:, 1:], len(tokenizer)).log()
    unheard, real = torch.zeros(1, len(frames), len(CHORDS)), torch.ones(1, len(frames), dtype=torch.bool)
    assert frame_logits(tokenizer, tokens, certain, unheard, real)[0].argmax(1).tolist() == frames


def test_the_real_frames_of_each_segment_vote_on_its_chord():
    tokenizer = Tokenizer("split", 7)
    tokens = torch.tensor([tokenizer.encode([1, 1, 1, 15])])
    undecided = torch.zeros(1, tokens.shape[1] - 1, len(tokenizer))
    heard = torch.nn.functional.one_hot(torch.tensor([[3, 8, 8, 20, 5, 5, 5]]), len(CHORDS)).float()
    logits = frame_logits(tokenizer, tokens, undecided, heard, torch.arange(7)[None] < 4)
    assert logits[0, :4].argmax(1).tolist() == [8, 8, 8, 20]


def test_a_change_that_is_spread_over_frames_is_written_at_its_median():
    tokenizer = Tokenizer("split", 8)
    choices = torch.zeros(3, 1, len(tokenizer))
    choices[0, 0, [FIRST_TIME + 2, FIRST_TIME + 3, FIRST_TIME + 4, EOS]] = torch.tensor([0.27, 0.27, 0.16, 0.3])
    choices[1, 0, [FIRST_TIME + 2, EOS]] = torch.tensor([0.4, 0.6])
    choices[2, 0, tokenizer.names.start + 5] = 1
    greedy, median = (_chosen(choices.log(), tokenizer.times, threshold)[:, 0].tolist() for threshold in (None, 0.5))
    assert greedy == [EOS, EOS, tokenizer.names.start + 5]
    assert median == [FIRST_TIME + 3, EOS, tokenizer.names.start + 5]


@pytest.mark.parametrize(("kind", "anchored"), VARIANTS)
@pytest.mark.parametrize("seed", range(5))
def test_any_weights_write_a_valid_timeline(kind, anchored, seed):
    decoder, lengths = random_decoder(kind, anchored, seed), [20, 7, 1]
    tokens, _ = generate(decoder, torch.randn(3, 20, 16), torch.arange(20) < torch.tensor(lengths)[:, None])
    nameable = [
        spelling for chord, spelling in zip(CHORDS, decoder.tokenizer.spellings, strict=True) if not chord.unknown
    ]
    for row, length in zip(tokens.tolist(), lengths, strict=True):
        end = row.index(EOS)
        segments = np.reshape(row[1:end], (-1, decoder.tokenizer.per_segment))
        times = (segments[:, 0] - FIRST_TIME).tolist()
        assert (row[0], times[0], set(row[end + 1 :]) <= {PAD}) == (SOS, 0, True)
        assert times == sorted(set(times))
        assert times[-1] < length
        assert all(spelling in nameable for spelling in segments[:, 1:].tolist())


@pytest.mark.parametrize(("kind", "anchored"), VARIANTS)
@torch.no_grad()
def test_the_cache_gives_what_one_whole_pass_does(kind, anchored):
    decoder, encoded = random_decoder(kind, anchored), torch.randn(2, 20, 16)
    mask = torch.arange(20) < torch.tensor([[20], [11]])
    tokens, stepwise = generate(decoder, encoded, mask)
    whole = decoder(tokens[:, :-1], decoder.tokenizer.last_times(tokens[:, :-1]), decoder.start(encoded, mask), False)
    torch.testing.assert_close(stepwise.exp(), whole.exp(), atol=1e-3, rtol=0)


def test_pretraining_draws_the_cosine_to_the_mirex_score():
    songs = [["C:maj", "C:maj", "G:7", "D:min"], ["C:7", "A:min7", "F#:maj", "E:min"]]
    labels = torch.tensor([[CHORDS.encode(Chord.parse(label)) for label in song] for song in songs])
    assert mir_eval.chord.mirex(*songs).mean() == 0.5

    def loss(cosine):
        pair = torch.tensor([[1, 0], [cosine, (1 - cosine**2) ** 0.5]])
        return similarity_loss(pair[:, None].expand(2, 4, 2), labels, "large").item() / labels.numel()

    assert [loss(0.5), loss(0.8)] == pytest.approx([0, 0.3**2], abs=1e-6)


def test_a_long_song_is_stitched_without_a_seam():
    chords = [chord for chord in PROGRESSION[:-1] * 2 for _ in range(2)]
    segments = pipeline("chord-recognition", model="chordzoo/seq2seq-split")(
        (play(chords), SAMPLING_RATE), vocabulary="majmin"
    )
    assert held_chords(segments) == chords[::2]
    assert [segment["start"] for segment in segments[:16]] == pytest.approx(np.arange(16) * 4, abs=0.25)


@pytest.mark.parametrize("name", ["seq2seq-te", "seq2seq-te-dm", "seq2seq-te-ds"])
def test_the_papers_models_learn_and_give_the_unknown_chord(name):
    torch.manual_seed(0)
    sizes = ["model.hidden_size=32", "model.num_hidden_layers=1", "model.dropout=0.0", "model.window_frames=8"]
    model = build_model(load_recipe(name, sizes))
    features, labels = torch.randn(1, 8, 144), torch.tensor([[1] * 4 + [-100] * 4])
    optimizer = torch.optim.Adam(model.parameters(), 5e-3)
    for _ in range(80):
        model.train()(features, labels=labels).loss.backward()
        optimizer.step()
        optimizer.zero_grad()

    def chords():
        [scores] = model.eval().score_songs([features[0].numpy()])
        return [str(segment.chord) for segment in model.chord_decoder.timeline(scores, 1, 8)]

    assert chords() == ["C:maj", "X"]
    model.config.names_unknown = False
    assert "X" not in chords()
