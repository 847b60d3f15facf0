"""Make a short song whose chords are known: python examples/make_song.py song.wav"""

import sys

import soundfile

from chordzoo.testing import PROGRESSION, SAMPLING_RATE, play

soundfile.write(sys.argv[1] if len(sys.argv) > 1 else "song.wav", play(), SAMPLING_RATE)
print(*PROGRESSION)
