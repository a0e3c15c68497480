import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.joining import SourceChannels, join
from daq.recording import Channel
from processing.signals.alignment import Likeness, TimedSamples, match_clocks, onset_s
from tests import laboratory as lab


def part(name, rate_hz, signal):
    time_s = lab.ticks(rate_hz, 20)
    return SourceChannels(
        {name: Channel(name, None, 1, time_s, signal(time_s), rate_hz)}, {name: "m"}
    )


def joined(rate_hz, signal, **options):
    recording = join([part("roll", 50, np.sin), part("wave_fixed", rate_hz, signal)], **options)
    return recording.time_s, recording.channels["wave_fixed"]


@pytest.mark.parametrize("rate_hz", [60, 128, 237, 1000, 20_000])
def test_a_lower_rate_keeps_the_waves_and_folds_nothing_into_them(rate_hz):
    hum_hz = min(49, 0.49 * rate_hz)  # At 50 Hz, 49 Hz would pass for a wave of 1 s.

    def wave(time_s):
        return np.sin(2 * np.pi * 0.9 * time_s)

    time_s, values = joined(rate_hz, lambda t: wave(t) + np.sin(2 * np.pi * hum_hz * t))
    assert values[50:950] == pytest.approx(wave(time_s[50:950]), abs=2e-3)


@pytest.mark.parametrize("rate_hz", [20, 500])
def test_a_gap_and_a_loggers_code_stay_missing_and_harm_no_neighbour(rate_hz):
    def faulty(time_s):
        return np.select(
            [(time_s > 5) & (time_s < 6), (time_s > 9) & (time_s < 10)], [np.nan, -99], 1
        )

    time_s, values = joined(rate_hz, faulty, missing=[-99])
    assert np.isnan(values[np.isin(np.floor(time_s - 0.01), [5, 9]) & (time_s % 1 > 0.01)]).all()
    assert values[np.isfinite(values)] == pytest.approx(1)
    assert np.isfinite(values).sum() > 890


def pair(signal, rates_hz, offset_s, pace=1.0, duration_s=60, other=None):
    ours, theirs = (lab.ticks(rate_hz, duration_s) for rate_hz in rates_hz)
    seen = 7 - 3 * (other or signal)(offset_s + pace * theirs) + lab.noise(theirs, 0.06, 1)
    return match_clocks(
        TimedSamples(ours, signal(ours) + lab.noise(ours, 0.02), rates_hz[0]),
        TimedSamples(theirs, seen, rates_hz[1]),
    )


@settings(max_examples=12)
@given(
    st.sampled_from([(25, 50), (100, 237), (237, 100), (60, 60)]),
    st.floats(-9, 9),
    st.sampled_from([-1000, -100, 0, 100]),
    st.integers(0, 1000),
)
def test_a_shared_channel_gives_the_offset_and_the_drift(rates_hz, offset_s, ppm, seed):
    pace = 1 + ppm / 1e6
    match = pair(lambda t: lab.swell(t, seed), rates_hz, offset_s, pace, 200)
    assert match.likeness is Likeness.CLEAR
    for at_s in (0, 200):
        assert match.offset_s + match.pace * at_s == pytest.approx(
            offset_s + pace * at_s, abs=0.002
        )
    assert match.error_s < 0.002


@pytest.mark.parametrize("until_s", [12.5, np.inf])
def test_a_trigger_is_good_to_half_a_sample(until_s):
    match = pair(lambda t: 5.0 * ((t > 12.013) & (t < until_s)), (100, 237), 3.21)
    assert (match.likeness, match.pace, match.error_s) == (Likeness.CLEAR, 1, 0.005)
    assert match.offset_s == pytest.approx(3.21, abs=0.007)


@pytest.mark.parametrize(
    ("signal", "other", "likeness"),
    [
        (lambda t: np.sin(5 * t), None, Likeness.AMBIGUOUS),
        (lambda t: t / 20, None, Likeness.AMBIGUOUS),
        (lab.swell, lambda t: lab.swell(t, 2), Likeness.UNLIKE),
        (np.zeros_like, None, Likeness.BLANK),
    ],
    ids=["regular", "a trend", "other waves", "noise"],
)
@pytest.mark.parametrize("offset_s", [-4.3, 0.7, 5.9])
def test_what_cannot_tell_the_offset_gives_none(signal, other, likeness, offset_s):
    assert pair(signal, (25, 50), offset_s, other=other).likeness is likeness


def test_the_onset_is_not_a_stray_sample_and_needs_calm_water():
    time_s = lab.ticks(100)
    values = lab.wave_m(time_s)
    values[300] = 5
    assert onset_s(TimedSamples(time_s, values, 100)) == pytest.approx(10.3, abs=0.6)
    assert onset_s(TimedSamples(time_s, lab.wave_m(time_s + 20), 100)) is None
