"""Any recording as an MP3, the one format that every browser plays."""

import io
from typing import Any

import numpy as np

from chordzoo.io.audio import decode
from chordzoo.io.audio.blocks import Blocks

_RATE = 44100
_BITS_PER_CHANNEL = 64_000  # A constant rate, since browsers seek inexactly in a variable one.
# The first is for speed. With a bit reservoir, the LAME of PyAV 19.2 fails at the end of most stereo songs.
_OPTIONS = {"compression_level": "7", "reservoir": "0"}


def to_mp3(source: Any) -> bytes:
    """Stereo stays stereo. More channels are averaged."""
    return decode(source, lambda open_blocks, _: _encode(open_blocks()))


def _encode(blocks: Blocks) -> bytes:
    import av

    output, stream = io.BytesIO(), None
    with av.open(output, "w", format="mp3") as container:
        for block, rate in blocks:
            samples = block.T if block.shape[1] == 2 else block.mean(axis=1)[None]
            layout = "stereo" if len(samples) == 2 else "mono"
            if stream is None:
                bit_rate = _BITS_PER_CHANNEL * len(samples)
                stream = container.add_stream("libmp3lame", _RATE, _OPTIONS, layout=layout, bit_rate=bit_rate)
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(samples.clip(-1, 1)), "fltp", layout)
            frame.sample_rate = int(rate)
            container.mux(stream.encode(frame))
        if stream is not None:
            container.mux(stream.encode(None))
    return output.getvalue()
