import numpy as np
import pytest

from chordzoo.features import pitch_spectrogram
from chordzoo.features.cqt import C1_HERTZ, constant_q
from chordzoo.features.frames import regrid
from chordzoo.features.tuning import estimate_tuning, histogram_tuning
from chordzoo.testing import SAMPLING_RATE, play


@pytest.fixture(scope="module")
def librosa():
    return pytest.importorskip("librosa")


@pytest.mark.parametrize(("hop", "bins", "per_octave", "hybrid"), [(2048, 144, 24, False), (512, 252, 36, True)])
def test_constant_q_equals_librosas(librosa, hop, bins, per_octave, hybrid):
    samples = play(["C", "F#:min7", "Bb:7"]) + np.random.default_rng(0).normal(0, 0.02, 6 * SAMPLING_RATE).astype(
        np.float32
    )
    transform = librosa.hybrid_cqt if hybrid else librosa.cqt
    theirs = np.abs(transform(samples, hop_length=hop, fmin=C1_HERTZ, n_bins=bins, bins_per_octave=per_octave)).T
    ours = constant_q(samples, SAMPLING_RATE, hop, C1_HERTZ, bins, per_octave, hybrid)
    assert ours.shape == theirs.shape
    assert np.linalg.norm(ours - theirs) < 0.01 * np.linalg.norm(theirs)


@pytest.mark.parametrize("per_octave", [12, 36])
def test_histogram_tuning_equals_librosas(librosa, per_octave):
    samples = play(cents=-23)
    assert histogram_tuning(samples, SAMPLING_RATE, per_octave) == librosa.estimate_tuning(
        y=samples, bins_per_octave=per_octave
    )


@pytest.mark.parametrize("cents", [-46, -35, -20, 0, 7, 20, 35, 46])
@pytest.mark.parametrize("rate", [11025, 22050])
def test_the_tuning_is_found_over_the_whole_semitone(cents, rate):
    samples = play(["C", "A:min", "Eb:7"], cents, sampling_rate=rate)
    noisy = samples + np.random.default_rng(0).normal(0, 0.1, len(samples)).astype(np.float32)
    assert 100 * estimate_tuning(noisy, rate) == pytest.approx(cents, abs=3)


@pytest.mark.parametrize("cents", [-40, 0, 40])
def test_a_tone_lands_in_its_semitones_middle_bin_whatever_its_tuning_and_level(cents):
    tone = np.sin(2 * np.pi * 440 * 2 ** (cents / 1200) * np.arange(33075) / 11025).astype(np.float32)
    features = pitch_spectrogram.pitch_spectrogram(tone)
    assert features[16, :252].argmax() == 3 * (69 - 24) + 1
    np.testing.assert_allclose(pitch_spectrogram.pitch_spectrogram(tone / 1000), features, atol=1e-3)


def test_a_click_is_strongest_in_the_frame_that_holds_it():
    click = np.zeros(20480, np.float32)
    click[7 * 1024 + 600] = 1
    assert pitch_spectrogram.pitch_spectrogram(click).sum(axis=1).argmax() == 7


def test_regridding_averages_down_and_interpolates_up():
    values = np.array([[0.0], [2.0], [4.0], [10.0]])
    np.testing.assert_allclose(regrid(values, 4, 2, 3)[:, 0], [1, 7, 10])
    np.testing.assert_allclose(regrid(values, 1, 2, 4)[:, 0], [0, 0.5, 1.5, 2.5])
