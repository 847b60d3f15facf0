"""Collect the open music of four Debian packages as recordings: python -m tools.data.gather_game_music OUTPUT

The packages are fretsonfire-songs-muldjord, fretsonfire-songs-sectoid, drascula-music and hyperrogue-music.
"""

import sys
from pathlib import Path

from chordzoo.features.pitch_spectrogram import SAMPLING_RATE
from chordzoo.io.audio import load_audio, write_audio

SHARE = Path("/usr/share")
# The teachers listen at twice the student's rate.
RATE = 2 * SAMPLING_RATE


def stems_by_name() -> dict[str, list[Path]]:
    """Frets on Fire keeps each song's guitar in a file of its own."""
    songs = {
        f"{band.parent.parent.name}-{band.parent.name}": [band, band.with_name("guitar.ogg")]
        for band in SHARE.glob("games/fretsonfire/data/songs/*/*/song.ogg")
    }
    songs |= {f"drascula-{file.stem}": [file] for file in SHARE.glob("scummvm/drascula/audio/*.ogg")}
    return songs | {f"hyperrogue-{file.stem}": [file] for file in SHARE.glob("hyperrogue/music/*.ogg")}


def main() -> None:
    for name, files in sorted(stems_by_name().items()):
        target = Path(sys.argv[1], name.lower().replace(" ", "-").replace("_", "-") + ".flac")
        if not target.exists():
            stems = [load_audio(file, RATE).samples for file in files]
            length = min(map(len, stems))
            write_audio(target, sum(stem[:length] for stem in stems) / len(stems), RATE)


if __name__ == "__main__":
    main()
