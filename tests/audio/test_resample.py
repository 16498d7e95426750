import numpy as np

from appliance.audio.resample import PCM, as_pcm, as_samples


def test_every_step_of_a_card_comes_back_as_it_was():
    steps = np.arange(-32768, 32768).astype(PCM)
    assert np.array_equal(as_pcm(as_samples(steps)), steps)


def test_what_is_past_full_scale_is_clipped_and_does_not_wrap():
    assert as_pcm(np.array([1.0, 3.0, -1.0, -3.0])).tolist() == [32767, 32767, -32768, -32768]
