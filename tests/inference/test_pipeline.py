import importlib
import io
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer

import datasets
import numpy as np
import pytest
import soundfile
import torch
from support import held_chords, majmin
from transformers import pipeline
from transformers.pipelines.pt_utils import KeyDataset

import chordzoo
from chordzoo.testing import PROGRESSION, SAMPLING_RATE, play


@pytest.fixture(scope="module")
def recognize():
    return pipeline("chord-recognition", device="cpu")


def test_every_kind_of_input_gives_the_same_segments(recognize, song):
    expected = recognize(str(song))
    samples, rate = soundfile.read(song, dtype="float32")
    assert held_chords(expected) == list(PROGRESSION)
    for source in (
        song,
        song.read_bytes(),
        {"raw": samples, "sampling_rate": rate},
        {"array": samples.tolist(), "sampling_rate": rate},
        (torch.tensor(samples), rate),
        {"id": "row", "audio": {"bytes": song.read_bytes(), "path": None}},
        {"audio": {"bytes": None, "path": str(song)}},
    ):
        assert recognize(source) == expected


def test_the_sampling_rate_does_not_matter(recognize):
    assert held_chords(recognize({"raw": play(sampling_rate=48000), "sampling_rate": 48000})) == list(PROGRESSION)


@pytest.mark.parametrize("samples", [np.zeros(10), [0.0, 0.1]])
def test_a_missing_rate_is_an_error(recognize, samples):
    with pytest.raises(chordzoo.InputError, match="rate"):
        recognize(samples)


def test_lists_batches_generators_datasets_and_threads(recognize, labelled_folder):
    files = sorted(labelled_folder.glob("*.wav"))
    expected = [recognize(file) for file in files]
    assert recognize(files) == expected
    assert recognize([]) == []
    assert list(recognize(file for file in files)) == expected
    assert list(recognize(datasets.Dataset.from_dict({"audio": list(map(str, files))}))) == expected
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(recognize, files)) == expected
    for batched, alone in zip(recognize(files, batch_size=3), expected, strict=True):
        assert batched == [pytest.approx(segment, abs=1e-3) for segment in alone]


@pytest.mark.parametrize(
    ("vocabulary", "expected"),
    [
        ("majmin", ["G:maj", "C:maj", "B:min"]),
        ("triads", ["G:maj", "C:maj", "B:dim"]),
        ("sevenths", ["G:7", "C:maj7", "B:min"]),
    ],
)
def test_vocabulary_reduces_the_output(recognize, vocabulary, expected):
    source = (play(["G:7", "C:maj7", "B:dim"]), SAMPLING_RATE)
    assert held_chords(recognize(source, vocabulary=vocabulary)) == expected
    assert held_chords(pipeline("chord-recognition", vocabulary=vocabulary)(source)) == expected


def test_the_default_audio_feature_works_as_a_row_a_column_a_dataset_and_a_stream(recognize, labelled_folder):
    try:
        importlib.import_module("torchcodec.decoders")
    except (ImportError, RuntimeError, OSError):
        pytest.skip("needs torchcodec, and FFmpeg's libraries for it")
    files = sorted(map(str, labelled_folder.glob("*.wav")))
    songs = datasets.Dataset.from_dict({"audio": files}).cast_column("audio", datasets.Audio())
    expected = list(map(held_chords, recognize(files)))
    assert type(songs[0]["audio"]).__name__ == "AudioDecoder"
    for function in (recognize, chordzoo.recognize):
        assert held_chords(function(songs[1])) == held_chords(function(songs[1]["audio"])) == expected[1]
        for many in (songs, songs["audio"], songs[:]["audio"], KeyDataset(songs, "audio"), songs.to_iterable_dataset()):
            assert list(map(held_chords, function(many))) == expected


@pytest.mark.parametrize(
    "arguments",
    [
        {"local_files_only": True, "revision": "main", "token": False, "trust_remote_code": False, "use_fast": True},
        {"device": -1, "dtype": "float32", "binary_output": False, "batch_size": 2, "num_workers": 2},
        {"device_map": "cpu", "model_kwargs": {"cache_dir": None, "retune": False}},
        {"config": "chordzoo/equichord", "feature_extractor": "chordzoo/equichord"},
    ],
)
def test_the_documented_arguments_of_pipeline(song, arguments):
    results = pipeline("chord-recognition", model="chordzoo/equichord", **arguments)([song] * 3)
    assert list(map(held_chords, results)) == [list(PROGRESSION)] * 3


def test_workers_read_ahead_in_other_threads(recognize, song):
    readers = []

    class Noting(io.BytesIO):
        def read(self, *size):
            readers.append(threading.current_thread())
            return super().read(*size)

    assert recognize([Noting(song.read_bytes()) for _ in range(2)], num_workers=2) == [recognize(song)] * 2
    assert threading.current_thread() not in readers


def test_a_mac_keeps_to_its_cpu_unless_asked(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    monkeypatch.setattr("transformers.pipelines.base.is_torch_mps_available", lambda: True)
    assert pipeline("chord-recognition").device.type == "cpu"


def test_an_unknown_vocabulary_lists_the_choices(recognize, song):
    with pytest.raises(chordzoo.InputError, match="majmin, triads, sevenths"):
        recognize(song, vocabulary="jazz")


def test_a_model_in_training_mode_is_run_without_dropout(song):
    model = chordzoo.ChordModel.from_pretrained("chordzoo/btc-majmin", dropout=0.9).train()
    assert majmin(pipeline("chord-recognition", model=model)(song)) > 0.9


@pytest.mark.parametrize(
    "imports",
    [
        "import chordzoo\nfrom transformers import pipeline",
        "from transformers import pipeline\nimport chordzoo",
        "from chordzoo import ChordModel\nfrom transformers import pipeline",
    ],
)
def test_registry_ids_never_touch_the_hub_in_any_import_order(song, imports):
    requests = []

    class Hub(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    script = f"""{imports}
for model in (None, "chordzoo/btc-majmin"):
    print(pipeline("chord-recognition", model=model)({str(song)!r})[1]["chord"])"""
    with HTTPServer(("127.0.0.1", 0), Hub) as hub:
        threading.Thread(target=hub.serve_forever, daemon=True).start()
        environment = os.environ | {"HF_HUB_OFFLINE": "0", "HF_ENDPOINT": f"http://127.0.0.1:{hub.server_port}"}
        result = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
        hub.shutdown()
    assert (result.stdout.split(), requests) == (["A:min", "A:min"], []), result.stderr


def test_every_public_name_exists():
    assert all(getattr(chordzoo, name).__name__ == name for name in chordzoo.__all__)
