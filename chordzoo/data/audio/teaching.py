"""Label recordings with a model, and keep its probabilities for distillation."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import safetensors.numpy
from safetensors import SafetensorError

from chordzoo.data.audio.songs import DATA_FORMAT_VERSION, TEACHER_SUFFIX, write_labels
from chordzoo.decoding.decoder import is_silent, silence
from chordzoo.decoding.paths import softmax
from chordzoo.errors import InputError
from chordzoo.harmony import Vocabulary
from chordzoo.io.annotations import ANNOTATION_SUFFIXES
from chordzoo.io.audio import load_audio
from chordzoo.io.files import atomic_path
from chordzoo.models.base.model import ChordModel


@dataclass(frozen=True)
class TeacherOutput:
    """Probabilities for each frame: of the chords of `vocabulary`, and of the bass if the teacher predicts it."""

    vocabulary: str
    frame_rate: float
    chords: np.ndarray
    bass: np.ndarray | None

    def to_bytes(self) -> bytes:
        arrays = {"chords": self.chords} | ({} if self.bass is None else {"bass": self.bass})
        return safetensors.numpy.save(
            {name: np.ascontiguousarray(array, np.float16) for name, array in arrays.items()}
            | {
                "vocabulary": np.frombuffer(self.vocabulary.encode(), np.uint8),
                "frame_rate": np.array([self.frame_rate]),
                "format_version": np.array([DATA_FORMAT_VERSION]),
            }
        )

    @staticmethod
    def read(source: Path | bytes, name: str) -> "TeacherOutput":
        try:
            arrays = safetensors.numpy.load(source if isinstance(source, bytes) else source.read_bytes())
            if arrays["format_version"][0] > DATA_FORMAT_VERSION:
                raise InputError("written by a newer chordzoo")
            vocabulary = Vocabulary.named(arrays["vocabulary"].tobytes().decode()).name
            bass = arrays["bass"].astype(np.float32) if "bass" in arrays else None
            return TeacherOutput(vocabulary, float(arrays["frame_rate"][0]), arrays["chords"].astype(np.float32), bass)
        except (OSError, SafetensorError, KeyError, InputError) as error:
            raise InputError(f"{name}: its teacher's probabilities cannot be read ({error})") from error


def label_recording(recording: Path, target: Path, teacher: ChordModel, teacher_name: str, group: str) -> None:
    """Make `target` a labelled copy of the recording. Labels that are already there are never replaced."""
    if any(target.with_suffix(suffix).exists() for suffix in ANNOTATION_SUFFIXES):
        return
    extractor, decoder = teacher.feature_extractor, teacher.chord_decoder
    audio = load_audio(recording, extractor.sampling_rate)
    timeline = silence(audio.duration)
    if not is_silent(audio.samples):
        [scores] = teacher.score_songs([extractor.extract(audio.samples)])
        scores = decoder.in_context(scores)
        timeline = decoder.timeline(scores, extractor.frame_rate, audio.duration)
        bass = None if scores.bass is None else softmax(scores.bass)
        output = TeacherOutput(decoder.vocabulary, extractor.frame_rate, decoder.probabilities(scores), bass)
        with atomic_path(target.with_suffix(TEACHER_SUFFIX)) as draft:
            draft.write_bytes(output.to_bytes())
    if not target.exists():
        with atomic_path(target) as draft:
            try:
                os.link(recording, draft)
            except OSError:
                shutil.copyfile(recording, draft)
    write_labels(target, timeline, group, f"model-labelled by {teacher_name}")
