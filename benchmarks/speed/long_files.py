"""Time and peak memory on long stereo recordings, each in a new process.

python -m benchmarks.speed.long_files RECORDINGS/dev

The default model gets ten minutes and two hours, by the command and by the pipeline, and is compared with a run that
holds the whole recording in memory. Every other model gets one hour, of MIDI if it reads notes.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from itertools import cycle
from multiprocessing import Process
from pathlib import Path

from chordzoo.catalogue import DEFAULT_MODEL, entries, list_models

RATE = 44100
PIPELINE = """
import json, sys, chordzoo, transformers
recognize = transformers.pipeline("chord-recognition", model=sys.argv[1])
if sys.argv[3:]:
    type(recognize.feature_extractor).reads_slices = False
print(json.dumps(recognize(sys.argv[2])))
"""


def write_recording(path: Path, folder: Path, seconds: int) -> None:
    import numpy as np
    import soundfile

    from chordzoo.io.audio import load_audio

    with soundfile.SoundFile(path, "w", RATE, 2, "PCM_16") as file:
        for song in cycle(sorted(folder.glob("*.ogg"))):
            samples = load_audio(song, RATE).samples[: seconds * RATE - file.frames] / 2
            file.write(np.stack([samples, np.roll(samples, 200)], axis=1))
            if file.frames >= seconds * RATE:
                return


def write_midi(path: Path) -> Path:
    """An hour of chords, one on each beat."""
    from chordzoo import export
    from chordzoo.testing import PROGRESSION

    export([{"start": at / 2, "end": (at + 1) / 2, "chord": PROGRESSION[at % 8]} for at in range(7200)], path)
    return path


def measure(name: str, *arguments: object) -> list[tuple[float, str]]:
    """CPU time is given, since it depends little on what else the machine is doing."""
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    failed = " FAILED" if status else ""
    print(f"{name}: {usage.ru_utime + usage.ru_stime:.1f} s, {usage.ru_maxrss / 1024:.0f} MB{failed}", flush=True)
    return [] if status else [(row["start"], row["chord"]) for row in json.loads(output)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model", nargs="*", default=list_models())
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:

        def recording(minutes: int) -> Path:
            if not (path := Path(scratch, f"{minutes}.wav")).exists():
                # In a process of its own, since a child's peak memory starts from its parent's.
                (writer := Process(target=write_recording, args=(path, given.folder, 60 * minutes))).start()
                writer.join()
            return path

        for name in sorted(given.model, key=lambda name: name != DEFAULT_MODEL):
            if name != DEFAULT_MODEL:
                hour = recording(60) if entries()[name].reads == "audio" else write_midi(Path(scratch, "60.mid"))
                measure(f"{name}, 60 minutes", "-c", PIPELINE, name, hour)
                continue
            for minutes in (10, 120):
                command = ("-m", "chordzoo", "recognize", recording(minutes), "--format", "json")
                by_command = measure(f"the command, {minutes} minutes", *command)
                streamed = measure(f"the pipeline, {minutes} minutes", "-c", PIPELINE, name, recording(minutes))
            whole = measure("the pipeline, 120 minutes in memory", "-c", PIPELINE, name, recording(120), "whole")
            chords = [[chord for _, chord in result] for result in (by_command, whole)]
            print(f"{len(whole)} segments; equal to the streamed pipeline's: {streamed == whole}")
            print(f"the command's chords are equal too: {chords[0] == chords[1]}")


if __name__ == "__main__":
    main()
