"""Read every score and MIDI file of the corpora, and time a sonata: python -m benchmarks.speed.read_scores SOURCES"""

import argparse
import json
import tarfile
import time
import warnings
from pathlib import Path

from chordzoo import ChordModel, InputError
from chordzoo.catalogue import entries, model_kind
from chordzoo.io.files import write_text
from chordzoo.io.kinds import SCORE_SUFFIXES
from chordzoo.io.scores import load_score

MOVEMENT = "K333/1/score.mxl"


def read_all(archive: Path) -> bytes | None:
    """Gives the sonata movement, if it is there."""
    read, empty, movement, start = 0, 0, None, time.process_time()
    with tarfile.open(archive) as files, warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        for member in files:
            if Path(member.name).suffix.lower() in SCORE_SUFFIXES and (file := files.extractfile(member)):
                content = file.read()
                movement = content if member.name.endswith(MOVEMENT) else movement
                try:
                    empty += not len(load_score(content).notes)
                    read += 1
                except InputError as error:
                    print(f"{member.name}: {error}")
    if read:
        seconds = time.process_time() - start
        print(f"{archive.name}: {read} read, {empty} without notes, {len(complaints)} warnings, {seconds:.0f} s")
    return movement


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path)
    parser.add_argument("--only", default="*", help="a pattern for the archives' names")
    parser.add_argument("--record", action="store_true", help="write size and time into the registry entries")
    given = parser.parse_args()
    [content] = filter(None, map(read_all, sorted(given.sources.glob(f"corpora/{given.only}.tar.gz"))))
    start = time.perf_counter()
    score = load_score(content)
    print(
        f"{MOVEMENT}: {len(score.bars)} bars, {len(score.notes)} notes, parsed in {time.perf_counter() - start:.2f} s"
    )
    for entry in (entry for entry in entries().values() if model_kind(entry) == "notes"):
        model, start = ChordModel.from_pretrained(entry.id), time.perf_counter()
        model.analyse(score)
        cost = {"parameters": model.num_parameters(), "seconds_per_movement": round(time.perf_counter() - start, 2)}
        print(entry.id, cost)
        if given.record:
            write_text(entry.scores_file.with_name("cost.json"), json.dumps(cost, indent=2) + "\n")


if __name__ == "__main__":
    main()
