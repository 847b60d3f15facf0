"""Text files in whatever encoding they were saved."""

import codecs
import re
from collections.abc import Iterator

_MARKS = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)}
_CODE_PAGES = ("cp1252", "mac_roman", "cp932")  # Windows and the old Mac have ø, and Japanese has ♭ and ♯.
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253"]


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


def decodings_of_words(data: bytes) -> list[str]:
    """As `decodings`, for text whose title may be in any script. Latin ones seldom have three accents in a row."""
    texts = list(decodings(data))
    foreign = b" ".join(line for line in data[:100_000].splitlines() if re.search(rb"[\x80-\xff]{3}", line))
    if len(texts) > 1 and foreign:
        from charset_normalizer import from_bytes

        if guess := from_bytes(foreign, cp_isolation=_OTHER_SCRIPTS).best():
            texts.insert(0, data.decode(guess.encoding, errors="replace"))
    return texts


def decode_text(data: bytes) -> str:
    return next(decodings(data))
