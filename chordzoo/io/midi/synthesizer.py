"""The state that a file's messages give a General MIDI, Roland GS or Yamaha XG synthesizer."""

from dataclasses import dataclass, field

DRUM_CHANNEL = 9

_BANK, _DATA, _OTHER_PARAMETERS, _PARAMETER_LOW, _PARAMETER_HIGH, _RESET = 0, 6, (98, 99), 100, 101, 121
_FINE_TUNING, _COARSE_TUNING = [0, 1], [0, 2]
_DRUM_BANK, _MELODY_BANK, _XG_DRUM_BANKS = 120, 121, (126, 127)
_CENTRE = 64
_GS_CHANNELS = (DRUM_CHANNEL, *range(DRUM_CHANNEL), *range(DRUM_CHANNEL + 1, 16))


@dataclass
class Channel:
    """`is_rhythm` is None until a system message says. The tunings are in semitones."""

    program: int | None = None
    bank: int = 0
    is_rhythm: bool | None = None
    parameter: list[int] = field(default_factory=lambda: [127, 127])
    coarse: int = 0
    fine: float = 0.0
    key_shift: int = 0

    def control(self, number: int, value: int) -> None:
        if number == _BANK:
            self.bank = value
        elif number in (_PARAMETER_HIGH, _PARAMETER_LOW):
            self.parameter[number == _PARAMETER_LOW] = value
        elif number in _OTHER_PARAMETERS or number == _RESET:
            self.parameter = [127, 127]
        elif number == _DATA and self.parameter == _COARSE_TUNING:
            self.coarse = _semitones(value)
        elif number == _DATA and self.parameter == _FINE_TUNING:
            self.fine = (value - _CENTRE) / _CENTRE


@dataclass
class Synthesizer:
    """The sixteen channels of one port."""

    is_xg: bool
    channels: list[Channel] = field(default_factory=lambda: [Channel() for _ in range(16)])
    key_shift: int = 0

    def receive(self, message: bytes) -> None:
        """A system exclusive message, without its first byte."""
        match list(message):
            case [0x41, _, 0x42, 0x12, 0x40, block, 0x15, value, *_] if block >> 4 == 1:
                self.channels[_GS_CHANNELS[block & 15]].is_rhythm = bool(value)
            case [0x41, _, 0x42, 0x12, 0x40, block, 0x16, value, *_] if block >> 4 == 1:
                self.channels[_GS_CHANNELS[block & 15]].key_shift = _semitones(value)
            case [0x43, _, 0x4C, 0x08, part, 0x07, value, *_] if part < 16:
                self.channels[part].is_rhythm = bool(value)
            case [0x43, _, 0x4C, 0x08, part, 0x08, value, *_] if part < 16:
                self.channels[part].key_shift = _semitones(value)
            case (
                [0x41, _, 0x42, 0x12, 0x40, 0x00, 0x05, value, *_]
                | [0x43, _, 0x4C, 0x00, 0x00, 0x06, value, *_]
                | [0x7F, _, 0x04, 0x04, _, value, *_]
            ):
                self.key_shift = _semitones(value)

    def plays_drums(self, number: int) -> bool | None:
        """None where no message says."""
        channel = self.channels[number]
        if channel.bank == _DRUM_BANK or (self.is_xg and channel.bank in _XG_DRUM_BANKS):
            return True
        return False if channel.is_rhythm is None and channel.bank == _MELODY_BANK else channel.is_rhythm

    def transposition(self, number: int) -> int:
        channel = self.channels[number]
        return self.key_shift + channel.key_shift + channel.coarse + round(channel.fine)


def is_xg_message(message: bytes) -> bool:
    return message[:1] + message[2:3] == b"\x43\x4c"


def _semitones(value: int) -> int:
    """Synthesizers take two octaves to either side, and pass over the rest."""
    return value - _CENTRE if abs(value - _CENTRE) <= 24 else 0
