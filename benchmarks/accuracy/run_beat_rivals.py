"""Saves the beats that BeatNet and madmom find. It runs in their environment, which install_beat_rivals.sh makes.

ENV/bin/python benchmarks/accuracy/run_beat_rivals.py OUTPUT FILE...
"""

import sys
from pathlib import Path
from typing import Any

import BeatNet
import numpy as np
import soundfile
import soxr
import torch
from BeatNet.log_spect import LOG_SPECT
from BeatNet.model import BDA
from madmom.features.downbeats import DBNDownBeatTrackingProcessor, RNNDownBeatProcessor
from scipy.special import expit

GATES = ("input_gate", "forget_gate", "cell", "output_gate")


def read(file: Path, rate: int) -> np.ndarray:
    samples, own_rate = soundfile.read(file, dtype="float32", always_2d=True)
    return soxr.resample(samples.mean(axis=1), own_rate, rate)


class BeatNetOffline:
    """Model 1, with the steps and settings of the package's offline mode, whose own class needs a sound card."""

    def __init__(self) -> None:
        self.features = LOG_SPECT(sample_rate=22050, win_length=1411, hop_size=441, n_bands=[24], mode="offline")
        self.weights = torch.load(Path(BeatNet.__file__).parent / "models/model_1_weights.pt", weights_only=True)
        self.decoder = DBNDownBeatTrackingProcessor(beats_per_bar=[2, 3, 4], fps=50)

    @torch.no_grad()
    def __call__(self, file: Path) -> np.ndarray:
        network = BDA(272, 150, 2, "cpu").eval()
        network.load_state_dict(self.weights)
        features = torch.from_numpy(self.features.process_audio(read(file, 22050)).T)
        return self.decoder(network.final_pred(network(features[None])[0]).numpy()[:2].T)


class Madmom:
    """Its downbeat tracker. The eight networks step together, which is far quicker and is checked to be equal."""

    def __init__(self) -> None:
        self.original = RNNDownBeatProcessor()
        self.features, ensemble, _ = self.original.processors
        self.networks = ensemble.processors[0].processors
        self.decoder = DBNDownBeatTrackingProcessor(beats_per_bar=[3, 4], fps=100)
        noise = np.random.default_rng(0).normal(0, 0.1, 88200).astype(np.float32) * (np.arange(88200) % 22050 < 2000)
        np.testing.assert_allclose(self.activations(noise), self.original(noise), atol=1e-4)

    def activations(self, samples: np.ndarray) -> np.ndarray:
        hidden = [self.features(samples)] * len(self.networks)
        *recurrent, last = zip(*(network.layers for network in self.networks), strict=True)
        for layers in recurrent:
            lstms = [layer.fwd_layer for layer in layers] + [layer.bwd_layer for layer in layers]
            ahead, back = np.split(run_together(lstms, hidden + [each[::-1] for each in hidden]), 2)
            hidden = list(np.concatenate([ahead, back[:, ::-1]], axis=2))
        return np.mean([layer(each) for layer, each in zip(last, hidden, strict=True)], axis=0)[:, 1:]

    def __call__(self, file: Path) -> np.ndarray:
        return self.decoder(self.activations(read(file, 44100)))


def run_together(lstms: list[Any], inputs: list[np.ndarray]) -> np.ndarray:
    """(layers, frames, units) outputs of LSTM layers with peepholes."""

    def joined(name: str) -> list[np.ndarray]:
        return [np.hstack([getattr(getattr(lstm, gate), name) for gate in GATES]) for lstm in lstms]

    driven = np.stack([x @ w + b for x, w, b in zip(inputs, joined("weights"), joined("bias"), strict=True)], axis=1)
    recurrent = np.stack(joined("recurrent_weights"))
    peep_in, peep_forget, peep_out = (
        np.stack([getattr(lstm, gate).peephole_weights for lstm in lstms]) for gate in GATES if gate != "cell"
    )
    output, state = np.zeros_like(peep_in), np.zeros_like(peep_in)
    outputs = np.empty((len(driven), *output.shape), np.float32)
    for frame, drive in enumerate(driven):
        admit, forget, cell, emit = (
            (drive + (output[:, None] @ recurrent)[:, 0]).reshape(len(lstms), 4, -1).swapaxes(0, 1)
        )
        state = np.tanh(cell) * expit(admit + state * peep_in) + state * expit(forget + state * peep_forget)
        outputs[frame] = output = np.tanh(state) * expit(emit + state * peep_out)
    return outputs.swapaxes(0, 1)


def main() -> None:
    output, *files = map(Path, sys.argv[1:])
    for name, tracker in (("BeatNet", BeatNetOffline()), ("madmom", Madmom())):
        (output / name).mkdir(parents=True, exist_ok=True)
        for file in files:
            if not (target := output / name / f"{file.stem}.beats").exists():
                np.savetxt(target, tracker(file), fmt=["%.3f", "%d"], delimiter="\t")


if __name__ == "__main__":
    main()
