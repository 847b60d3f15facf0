"""Text files in whatever encoding they were saved."""

import codecs
from collections.abc import Iterator

_MARKS = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}
_CODE_PAGES = ("cp1252", "mac_roman", "cp932")  # Windows and the old Mac have ø, and Japanese has ♭ and ♯.


def decodings(data: bytes) -> Iterator[str]:
    """What the text may be, the likeliest first. Only a legacy code page leaves a doubt."""
    marked = [name for name, marks in _MARKS.items() if data.startswith(marks)]
    even, odd = (data[parity:1000:2].count(0) for parity in (0, 1))
    if marked or 8 * max(even, odd) > len(data[:1000]):
        yield data.decode(marked[0] if marked else "utf-16-le" if odd > even else "utf-16-be", errors="replace")
        return
    try:
        yield data.decode("utf-8-sig")
    except UnicodeDecodeError:
        yield from (data.decode(name, errors="replace") for name in _CODE_PAGES)


def decode_text(data: bytes) -> str:
    return next(decodings(data))
