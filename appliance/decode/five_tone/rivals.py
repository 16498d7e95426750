"""Telling five-tone from DTMF with so much twist that one tone of each key passes for pure.

Three of the keypad's upper tones are within 2% of CCIR's, and keys often come at CCIR's pace.
"""

from collections.abc import Sequence
from statistics import fmean

from appliance.decode.dtmf.message import COLUMNS_HZ, ROWS_HZ
from appliance.decode.five_tone.slots import Slot

_LEAST_ENDS = 0.2
"""With less, the tones have gaps between them."""


def could_be_dtmf(slots: Sequence[Slot], set_hz: Sequence[float]) -> bool:
    """Whether they have a keypad's gaps, or are nearer to its tones than to the set's."""

    def misfit(tones_hz: Sequence[float]) -> float:
        return sum(min(abs(slot.hertz - each) for each in tones_hz) for slot in slots)

    has_gaps = fmean(slot.ends for slot in slots) < _LEAST_ENDS
    return has_gaps or min(misfit(ROWS_HZ), misfit(COLUMNS_HZ)) < misfit(set_hz)
