"""Respell lead-sheet symbols in Harte syntax, so that one parser serves both."""

import re

_SIGNS = str.maketrans({"♭": "b", "♯": "#", "∆": "Δ", "△": "Δ", "Ø": "ø", "º": "°", "−": "-", "–": "-", " ": ""})
_SYMBOL = re.compile(r"(?P<root>[A-G](?:b+|#+)?):?(?P<suffix>.*?)(?P<bass>/(?:[A-G](?:b*|#*)|[b#]*\d+))?")
_SUFFIX = re.compile(
    r"(?P<triad>min|mi|m(?!a(?!dd))|-|dim|°|o(?!m)|aug|\+|ø)?"
    r"(?P<major>maj|Maj|ma|M|Δ)?"
    r"(?P<size>69|13|11|9|7|6|5)?"
    r"(?P<edits>(?:(?:sus[24]?|(?:add[b#]?|no|omit|[b#+-])(?:1[13]|[2-9])))*)"
)
_EDIT = re.compile(r"(sus|add|no|omit)?([b#+-]?)(1[13]|[2-9])?")


def to_harte(symbol: str) -> str:
    """The Harte spelling of a symbol such as "F#m7b5" or "C7sus4/G". Anything else comes back as it is."""
    text = symbol.strip().translate(_SIGNS)
    if text.upper().replace(".", "") in ("N", "NC", "NOCHORD"):
        return "N"
    parts = _SYMBOL.fullmatch(text.replace("6/9", "69"))
    if parts is None or parts["root"] + ":" == text:
        return text
    suffix = _SUFFIX.fullmatch(re.sub(r"[(),]", "", re.sub(r"(?<=[(,])(?=9|11|13)", "add", parts["suffix"])))
    if suffix is None:
        return text
    degrees = _stack(suffix["triad"], suffix["major"], suffix["size"])
    for action, sign, number in _EDIT.findall(suffix["edits"]):
        if action == "sus":
            degrees[3] = number or "4"
        elif action in ("no", "omit"):
            degrees.pop(int(number), None)
        elif number:
            degrees[int(number)] = {"+": "#", "-": "b"}.get(sign, sign) + number
    return f"{parts['root']}:({','.join(degrees.values())}){parts['bass'] or ''}"


def _stack(triad: str | None, major: str | None, size: str | None) -> dict[int, str]:
    """The degrees that a symbol names before any alteration, by their number."""
    diminished = triad in ("dim", "°", "o")
    augmented = triad in ("aug", "+")
    degrees = {1: "1", 3: "b3" if triad and not augmented else "3"}
    degrees[5] = "b5" if diminished or triad == "ø" else "#5" if augmented else "5"
    if size is None and (triad == "ø" or major == "Δ"):
        size = "7"
    if size == "5" and triad is None:
        del degrees[3]
    elif size in ("6", "69"):
        degrees |= {int(digit): digit for digit in size}
    elif size not in (None, "5"):
        degrees[7] = "7" if major else "bb7" if diminished else "b7"
        degrees |= {number: str(number) for number in (9, 11, 13) if number <= int(size or 0)}
    return degrees
