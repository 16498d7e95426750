"""A rough search for every sync word at once, in a tenth of the decoder's steps."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from appliance.decode.filters import overlapping
from appliance.decode.frontend import SEARCH_STRIDE, STRIDE, VOICE_BAND
from appliance.decode.ring_buffer import RingBuffer
from appliance.decode.units import Complexes, samples_in

_GROUP = np.ones(STRIDE, np.float32)
_FILTER = VOICE_BAND.conj().astype(np.complex64).view(np.float32).reshape(-1, 2)
_PHASES = 2
"""The voice band fits in half the front end's rate. So only every other sample is made here, and
each template is tried in two forms: its even samples, and its odd ones."""
_STRIDE = _PHASES * SEARCH_STRIDE
_BEHIND = samples_in(0.02) // _STRIDE
"""Places that are tried at once."""
_AHEAD = samples_in(0.006) // _STRIDE
"""More places, with silence for the audio that has yet to come. A cue that ends later than these is
not due for another 10 ms, since the decoder holds each hit for 4."""
LONGEST_LOOK = samples_in(0.04)
"""Over more audio than this, the decoder itself is as cheap."""


class Cue(NamedTuple):
    """A sync word at which a live decoder that is resting must wake."""

    template: Complexes
    """As the front end's `analytic` shows it."""
    score: float
    """The least that wakes it."""
    patience: int = 0
    """Samples for which it may then wait. A sync word that starts the mute allows none."""


@runtime_checkable
class Cued(Protocol):
    """A format's decoder that must not be kept waiting once its sync word has gone by."""

    @property
    def cue(self) -> Cue: ...


class Sighting(NamedTuple):
    """What one look has found."""

    wake_at: float
    """The soonest time that any cue which has ended asks for."""
    last_end: int
    """0 if none has ended."""
    under_way: bool
    """Whether one seems about to end, so that the next look must not be put off."""


class CueDetector:
    """Looks at a stream of audio that someone else appends to.

    A look costs by its number of steps, and hardly by their size. So its arrays are made once, and
    it filters all that it needs afresh.
    """

    def __init__(self, audio: RingBuffer, cues: Sequence[Cue]) -> None:
        forms = [(cue, cue.template[phase::_PHASES]) for cue in cues for phase in range(_PHASES)]
        taps = max(len(form) for _, form in forms)
        self._audio, self._patience = audio, [cue.patience for cue, _ in forms]
        self._templates = np.zeros((taps, len(forms)), np.complex64)
        self._scores = np.zeros((taps, len(forms)), np.float32)
        for column, (cue, form) in enumerate(forms):
            self._templates[-len(form) :, column] = form.conj() / np.linalg.norm(form)
            self._scores[-len(form) :, column] = cue.score
        heard, step = taps - 1 + _BEHIND, _STRIDE // STRIDE
        self._low = np.zeros(step * (heard - 1) + len(_FILTER), np.float32)
        self._analytic = np.zeros(heard + _AHEAD, np.complex64)
        self._power = np.zeros(heard + _AHEAD, np.float32)
        self._parts = self._analytic[:heard].view(np.float32).reshape(-1, 2)
        self._low_rows = overlapping(self._low, len(_FILTER), step)
        self._analytic_rows = overlapping(self._analytic, taps)
        self._power_rows = overlapping(self._power, taps)

    def look(self, since: int) -> Sighting | None:
        """For cues that have ended since then, or soon will."""
        now, wake_at, last_end, under_way = self._audio.end, math.inf, 0, False
        for stop in range(now, since, -_BEHIND * _STRIDE):
            for place, column in self._matches(stop):
                end = stop + (place + 1 - _BEHIND) * _STRIDE
                if since < end <= stop:
                    wake_at = min(wake_at, end + self._patience[column])
                    last_end = max(last_end, end)
                under_way |= end > now
        return Sighting(wake_at, last_end, under_way) if last_end or under_way else None

    def _matches(self, stop: int) -> Iterable[tuple[int, int]]:
        """The place and the column of each that passes its score, in the audio up to this time."""
        audio = self._audio.read(stop - STRIDE * len(self._low), stop)
        audio.reshape(-1, STRIDE).dot(_GROUP, self._low)
        self._low_rows.dot(_FILTER, self._parts)
        np.abs(self._analytic, self._power)
        self._power *= self._power
        explained = np.abs(self._analytic_rows.dot(self._templates))
        explained *= explained
        above = explained > self._power_rows.dot(self._scores)
        if True not in above.tobytes():  # as nearly always, and quicker than numpy's `any`
            return ()
        places, columns = above.nonzero()
        return zip(places.tolist(), columns.tolist(), strict=True)
