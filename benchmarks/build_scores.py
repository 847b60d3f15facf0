"""Read every corpus of notes once, and save it as a dataset: python benchmarks/build_scores.py SOURCES DATA [NAME...]

SOURCES holds corpora/*.tar.gz (see docs/data.md).
"""

import sys
import tarfile
import tempfile
from pathlib import Path

import chordzoo

LAYOUTS = {
    "bps_fh": "bps-fh",
    "bach_wtc1": "bach-preludes",
    "when_in_rome": "when-in-rome",
    "pop909_cl": "pop909-cl",
    "rwc_pop": "rwc",
}

if __name__ == "__main__":
    sources, data, *names = sys.argv[1:]
    for name in names or LAYOUTS:
        with (
            tempfile.TemporaryDirectory() as unpacked,
            tarfile.open(Path(sources, "corpora", f"{name}.tar.gz")) as archive,
        ):
            archive.extractall(unpacked, filter="data")
            chordzoo.load_scores(Path(unpacked, name), LAYOUTS[name]).save_to_disk(Path(data, name))
