"""Each stream is checked against the computer's clock, and stored by the better one."""

import numpy as np
import pyarrow as pa
import pytest

from daq.live.source import Block, Description
from daq.live.timeline import Timeline
from sessions.store.journal import StreamHeader
from sessions.store.streams import merge

TRUE_S = np.arange(0, 300, 0.01)


def stored(device_s, rate_hz, late_s=0.0, marks_s=(), link=0, **claims):
    """A stream at a true 100 Hz, which arrives in blocks of 50 ms with jitter."""
    jitter_s = np.random.default_rng(0).exponential(0.01, len(TRUE_S) // 5)
    host_s = 70 + np.maximum.accumulate(np.repeat(TRUE_S[4::5] + jitter_s, 5) + late_s)
    columns = {"time_s": device_s, "host_s": host_s, "link": link + 0 * TRUE_S, "roll": TRUE_S}
    header = StreamHeader(source="imu", description=Description(rate_hz, {"roll": "deg"}, **claims))
    merged = merge([header], [pa.table(columns)], marks_s=marks_s)
    return merged, np.nanmax(np.abs(merged.recording.time_s - merged.recording.channels["roll"]))


@pytest.mark.parametrize(
    ("pace", "timed", "said", "doubted"),
    [
        (1.005, True, False, False),
        (0.98, True, True, False),
        (0.5, True, True, False),
        (2, True, True, False),
        (1000, True, True, False),
        (0.7, True, True, True),
        (100 / 237, False, True, False),
        (5, False, True, False),
    ],
)
def test_a_clock_at_another_pace(pace, timed, said, doubted):
    rate_hz = max(100 / pace, 1)
    merged, error_s = stored(pace * TRUE_S, rate_hz, marks_s=[200 * pace], timed=timed)
    assert error_s < 0.01
    assert merged.recording.rate_hz == pytest.approx(rate_hz * pace, rel=1e-3)
    assert merged.marks_s[0] == pytest.approx(200, abs=0.01)
    assert (merged.off_rate, bool(merged.clock_doubt)) == (said, doubted)


@pytest.mark.parametrize("timed", [True, False])
def test_a_true_clock_is_kept_through_a_stall(timed):
    merged, error_s = stored(TRUE_S, 100, late_s=20 * (TRUE_S == 100), timed=timed)
    assert (error_s, merged.off_rate, merged.clock_doubt) == (0, False, None)


@pytest.mark.parametrize("from_s", [20, 150, 280])
def test_a_clock_that_changes_its_pace_is_followed_and_doubted(from_s):
    merged, error_s = stored(TRUE_S - np.maximum(TRUE_S - from_s, 0) / 2, 100)
    assert error_s < 0.5
    assert merged.recording.rate_hz == pytest.approx(100, rel=0.01)
    assert "did not keep in step" in merged.clock_doubt


def test_lines_lost_unseen_do_not_shorten_the_record():
    counted_s = TRUE_S - np.clip(TRUE_S - 100, 0, 10) * 0.3
    merged, error_s = stored(counted_s, 100, timed=False)
    assert error_s < 0.5
    assert merged.clock_doubt


def test_the_gap_where_a_clock_begins_anew_is_set_by_the_arrivals_around_it():
    later = TRUE_S >= 100
    merged, _ = stored(TRUE_S, 100, late_s=0.08 * later, link=later)
    assert merged.recording.time_s[-1] == pytest.approx(TRUE_S[-1] + 0.08, abs=0.005)


def test_a_clock_far_too_fast_for_a_crystal_is_kept_and_doubted():
    merged, _ = stored(10 * TRUE_S, 10)
    assert merged.recording.time_s[-1] == 10 * TRUE_S[-1]
    assert "as if a file were being played" in merged.clock_doubt


def test_a_device_that_raises_its_rate_keeps_its_times():
    true_s = np.arange(2370) / 237
    time_s = Timeline(50).place(Block(true_s, {}), 10, 0, rejoined=False).time_s
    assert np.abs(time_s - true_s).max() < 0.051
    assert np.diff(time_s).min() > 0
