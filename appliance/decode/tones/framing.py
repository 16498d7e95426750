"""What a string of digits means. No standard says, so each site does, in patterns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

from appliance.decode.events import Event, EventType, Format
from appliance.errors import SettingsError

LONGEST_ID = 8
"""As on the display."""
_ID_KEYS = "0123456789ABCD"
_PATTERN = re.compile(r"([^()]*)\(([^()]+)\)([^()]*)")
_IN_HEX = str.maketrans("*#", "EF")
"""As DTMF chips number them."""
_MEANINGS = {
    "emergency": (EventType.EMERGENCY, "Emergency"),
    "man_down": (EventType.MAN_DOWN, "Man down"),
    "release": (EventType.PTT, "PTT ID, release"),
    "status": (EventType.STATUS, "Status"),
}
"""By the name of the patterns, in the order in which they are tried."""


@dataclass(frozen=True, kw_only=True)
class SiteFrame:
    """A site's frame for a PTT ID, and its patterns for other messages.

    In a pattern, `x` is any digit, `s` a digit of the status, and anything else itself. Brackets
    hold the ID, and with none it is the whole.
    """

    keys: ClassVar[str]
    """What the format can send."""
    lengths: ClassVar[range]
    """Of a whole sequence."""

    length: int = 0
    """Of the ID. 0 takes any."""
    emergency: Sequence[str] = ()
    man_down: Sequence[str] = ()
    release: Sequence[str] = ()
    status: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in _MEANINGS:
            given = getattr(self, name)
            patterns = (given,) if isinstance(given, str) else tuple(given)
            object.__setattr__(self, name, patterns)
            for pattern in patterns:
                self.check(pattern, is_status=name == "status")
        if self.length:
            self.check(self.frame("x" * min(max(self.length, 0), 99)))

    @classmethod
    def check(cls, pattern: str, *, is_status: bool = False) -> None:
        before, unit, after = _parts(pattern)
        allowed = cls.keys + "x" + "s" * is_status
        if stray := [each for each in before + unit + after if each not in allowed]:
            raise SettingsError(
                f'the pattern "{pattern}" has {stray[0]!r}: use {allowed}, with the ID in brackets'
            )
        if len(before + unit + after) not in cls.lengths:
            raise SettingsError(
                f'"{pattern}" must have {cls.lengths[0]} to {cls.lengths[-1]} tones'
            )
        if len(unit) > LONGEST_ID or not set(unit) <= {*_ID_KEYS, "x"}:
            raise SettingsError(
                f'"{pattern}" needs an ID of up to {LONGEST_ID} digits in brackets: "9(xxxx)"'
            )
        if is_status and not 1 <= pattern.count("s") <= 2:
            raise SettingsError(f'"{pattern}" needs one or two s, for the digits of the status')

    def frame(self, unit: str) -> str:
        """The pattern of a PTT ID."""
        return f"({unit})"

    def alarm_ids(self) -> list[str]:
        """The highest ID that each pattern for an emergency or a man down can give."""
        return [_parts(each)[1].replace("x", "9") for each in (*self.emergency, *self.man_down)]

    def id_lengths(self) -> set[int]:
        """Of every ID that can be heard, once a length is set."""
        patterns = (each for kind in _MEANINGS for each in getattr(self, kind))
        return {self.length, *(len(_parts(each)[1]) for each in patterns)}

    def read(self, format_: Format, sent: str) -> Event | None:
        """None if the sequence is nothing that this site's radios send."""
        if len(sent) not in self.lengths:
            return None
        for kind, pattern, framed in self._patterns(sent):
            if found := _compiled(pattern).fullmatch(sent):
                type_, name = _MEANINGS.get(kind, (EventType.PTT, "PTT ID"))
                digits = "".join(
                    key for key, place in zip(sent, "".join(_parts(pattern)), strict=True)
                    if place == "s"
                )  # fmt: skip
                return Event(
                    format=format_,
                    id=found[1],
                    source=source_of(found[1]),
                    type=type_,
                    name=f"{name} {int(digits)}" if digits else name,
                    status=int(digits) if digits else None,
                    release=kind == "release" or None,
                    raw=sent.translate(_IN_HEX),
                    framed=framed,
                )
        return None

    def _patterns(self, sent: str) -> Iterator[tuple[str, str, bool]]:
        """Each with its kind, and whether the site has set its length."""
        for kind in _MEANINGS:
            yield from ((kind, pattern, True) for pattern in getattr(self, kind))
        if self.length:
            yield "ptt", self.frame("x" * self.length), True
        else:
            yield from (("ptt", each, False) for each in self._open_frames(sent))

    def _open_frames(self, sent: str) -> Iterator[str]:
        yield self.frame("x" * len(sent))


def source_of(spelled: str) -> int:
    """An ID as a number. One with a letter in it is read as hex."""
    return int(spelled, 10 if spelled.isdecimal() else 16)


def _parts(pattern: str) -> tuple[str, str, str]:
    found = _PATTERN.fullmatch(pattern)
    return (found[1], found[2], found[3]) if found else ("", pattern, "")


@lru_cache(256)
def _compiled(pattern: str) -> re.Pattern[str]:
    before, unit, after = (
        re.escape(part).replace("x", f"[{_ID_KEYS}]").replace("s", "[0-9]")
        for part in _parts(pattern)
    )
    return re.compile(f"{before}({unit}){after}")
