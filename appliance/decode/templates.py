"""Matching sync words in the voice band: each one's whole waveform, over the energy under it.

All are matched at once, by way of one Fourier transform of the audio.
"""

from collections import defaultdict

import numpy as np

from appliance.decode.context import DecodeContext
from appliance.decode.filters import windows
from appliance.decode.frontend import SEARCH_STRIDE
from appliance.decode.sync import SILENCE, Hit, Matches, PeakSearch
from appliance.decode.units import Complexes, Floats

_SPANS_IN_A_FRAME = 4
"""The most that is transformed at once, in lengths of the longest template. Timed."""
_ROUNDING = 1e-13
"""Of all the energy that is searched at once: more than a transform can leak from a loud passage
into a quiet one."""


class TemplateBank:
    """Every template that is looked for in the front end's `analytic`."""

    def __init__(self, context: DecodeContext) -> None:
        self.analytic = context.front.analytic
        self._templates: list[Complexes] = []
        self._thresholds: Floats = np.zeros((0, 1), np.float32)
        self._span = 0
        self._spectra: dict[int, Complexes] = {}
        self._range = 0, 0
        self._found: dict[int, list[tuple[int, float]]] = {}

    def add(self, template: Complexes, threshold: float) -> int:
        """Before any audio. Returns its number."""
        self._templates.append(template / np.linalg.norm(template))
        self._thresholds = np.vstack([self._thresholds, np.float32(threshold)])
        self._span = max(self._span, len(template))
        return len(self._templates) - 1

    def matches(self, number: int, start: int, stop: int) -> Matches:
        """Each template asks once about each range. The first to ask pays for all."""
        if self._range != (start, stop):
            self._range = start, stop
            self._found = self._match(self.analytic.read(start - self._span + 1, stop))
        return self._found.pop(number, ())

    def _match(self, signal: Complexes) -> dict[int, list[tuple[int, float]]]:
        span, count = self._span, len(signal) - self._span + 1
        parts, running = np.square(signal.view(np.float32)), np.zeros(len(signal) + 1)
        np.cumsum(parts[::2] + parts[1::2], dtype=float, out=running[1:])
        floor = SILENCE + _ROUNDING * float(running[-1])
        explained = np.square(self._correlate(signal)).reshape(len(self._templates), -1)[:, :count]
        energy = np.empty_like(explained)
        for row, template in zip(energy, self._templates, strict=True):
            np.subtract(running[span:], running[span - len(template) : -len(template)], out=row)
        found = defaultdict(list)
        above = np.flatnonzero(explained > self._thresholds * energy + floor)
        if len(above):
            places = np.divmod(above, count)
            columns = *places, explained[places] / energy[places]
            for number, index, score in zip(*(each.tolist() for each in columns), strict=True):
                found[number].append((index, score))
        return found

    def _correlate(self, signal: Complexes) -> Floats:
        """The size of each template's match, by frame and place. The last frame runs over."""
        size = 1 << (min(len(signal), _SPANS_IN_A_FRAME * self._span) - 1).bit_length()
        hop = size - self._span + 1
        padded = np.zeros(len(signal) + (size - len(signal)) % hop, np.complex64)
        padded[: len(signal)] = signal
        # With no scaling, numpy would work in double precision, at four times the cost.
        frames = np.fft.fft(windows(padded, size, hop), norm="forward")
        return np.asarray(np.abs(np.fft.ifft(self._spectra_of(size) * frames)[:, :, :hop]))

    def _spectra_of(self, size: int) -> Complexes:
        if size not in self._spectra:
            rows = [np.pad(each, (self._span - len(each), 0)) for each in self._templates]
            spectra = size * np.fft.fft(rows, size).conj()
            self._spectra[size] = spectra[:, None].astype(np.complex64)
        return self._spectra[size]


class SyncSearch(PeakSearch):
    """Looks for one template."""

    def __init__(self, context: DecodeContext, template: Complexes, threshold: float) -> None:
        super().__init__(SEARCH_STRIDE)
        self._bank, self._length = context.shared(TemplateBank), len(template)
        self._number = self._bank.add(template, threshold)

    def under(self, hit: Hit) -> Complexes:
        """The samples that a hit matched."""
        stop = hit.end // SEARCH_STRIDE
        return self._bank.analytic.read(stop - self._length, stop)

    def _matches(self, start: int, stop: int) -> Matches:
        return self._bank.matches(self._number, start, stop)
