"""Time as loggers stamp it."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from daq.formats.reader import parse
from daq.read_options import ReadOptions, parse_map
from tests.saying import assert_says, refused

BEGAN = datetime(2026, 3, 14, 14, 3, 7, tzinfo=UTC)
TIME_S = np.arange(2000) / 40


def captured(stamps, *mapped, name="Time", **options):
    text = f"{name};Roll [deg]\n" + "".join(f"{at};{n % 7}.5\n" for n, at in enumerate(stamps))
    return parse(None, text.encode(), ReadOptions(parse_map(mapped), **options))


def dated(form):
    return [f"{BEGAN + timedelta(seconds=at):{form}}" for at in TIME_S]


def counted(per_s, zero_s=0):
    return [int(BEGAN.timestamp() + zero_s) * per_s + n * per_s // 40 for n in range(2000)]


STAMPS = {
    "iso": ("DateTime", dated("%Y-%m-%d %H:%M:%S.%f")),
    "day first": ("When", dated("%d/%m/%Y %H:%M:%S.%f")),
    "month first": ("Date", dated("%m/%d/%Y %I:%M:%S.%f %p")),
    "month by name": ("Time", dated("%d-%b-%Y %H:%M:%S.%f")),
    "zone": ("Time", dated("%Y-%m-%dT15:%M:%S.%f+01:00")),
    "whole seconds": ("Time", dated("%Y-%m-%d %H:%M:%S")),
    "seconds": ("Time [s]", BEGAN.timestamp() + TIME_S),
    "milliseconds": ("unix_time", counted(10**3)),
    "microseconds": ("timestamp [us]", counted(10**6)),
    "nanoseconds": ("time [ns]", counted(10**9)),
    "labview": ("Time", BEGAN.timestamp() + 2_082_844_800 + TIME_S),
    "windows": ("Time", counted(10**7, 11_644_473_600)),
    ".net": ("Time", counted(10**7, 62_135_596_800)),
    "spreadsheet days": ("Time", 25_569 + (BEGAN.timestamp() + TIME_S) / 86_400),
}


@pytest.mark.parametrize(("name", "stamps"), STAMPS.values(), ids=STAMPS)
def test_the_computers_clock_gives_times_from_zero_and_a_stamp(name, stamps):
    capture = captured(stamps, name=name, remembered_rate_hz=237)
    (roll,) = capture.channels
    np.testing.assert_allclose(roll.time_s, TIME_S, atol=0.01)
    assert roll.rate_hz == pytest.approx(40, rel=5e-4)
    assert capture.stamp_s == pytest.approx(BEGAN.timestamp(), abs=1e-3)
    assert (capture.warnings, capture.time_column, capture.rate_from_option) == ((), name, False)


def test_a_date_that_could_be_either_of_two_is_left_out_of_the_stamp():
    assert captured(dated("03/04/%Y %H:%M:%S.%f")).stamp_s == 14 * 3600 + 3 * 60 + 7


@pytest.mark.parametrize(("unit", "step", "bits"), [("us", 25_000, 32), ("ms", 25, 16)])
def test_a_counter_that_rolls_over_is_counted_on(unit, step, bits):
    capture = captured((np.arange(6000) - 700) * step % 2**bits, name=f"time [{unit}]")
    np.testing.assert_allclose(capture.channels[0].time_s, np.arange(6000) / 40, atol=1e-6)
    assert [(said.code, said.facts["line"]) for said in capture.warnings] == [
        ("time_rolls_over", 702)
    ]


@pytest.mark.parametrize(
    ("first_s", "rows", "by_s"),
    [
        (0, slice(900, None), -1.5),
        (0, slice(900, 901), -20),
        (0, slice(899, 900), 20),
        (BEGAN.timestamp(), slice(900, None), -3600),
    ],
    ids=["set back", "one early", "one late", "summer time"],
)
def test_a_stamp_that_steps_back_once_costs_nothing(first_s, rows, by_s):
    stamps = first_s + TIME_S
    stamps[rows] += by_s
    capture = captured(stamps)
    np.testing.assert_allclose(capture.channels[0].time_s, TIME_S, atol=1e-5)
    assert_says(capture.warnings, "time_slips", "Line 902")


@pytest.mark.parametrize("first_s", [0, BEGAN.timestamp()])
def test_time_that_starts_again_is_a_second_run(first_s):
    with refused("time_backwards", "line 2002"):
        captured(first_s + np.tile(TIME_S, 2))


@pytest.mark.parametrize(
    "stamps",
    [np.arange(2000) ** 2, np.zeros(2000), np.random.default_rng(1).random(2000)],
    ids=["squares", "still", "random"],
)
def test_a_column_that_is_no_clock_gives_way_to_the_rate(stamps):
    with refused("not_a_clock", "--rate HZ"):
        captured(stamps)
    capture = captured(stamps, rate_hz=40)
    np.testing.assert_allclose(capture.channels[-1].time_s, TIME_S)
    assert_says(capture.warnings, "rate_instead")
    assert (capture.rate_from_option, capture.time_column) == (True, None)


@pytest.mark.parametrize("lost", [0, 0.03, 0.3])
def test_gaps_and_jitter_are_still_a_clock(lost):
    rng = np.random.default_rng(2)
    stamps = TIME_S + rng.uniform(0, 0.01, 2000) + 30 * (np.arange(2000) // 450)
    stamps = stamps[rng.random(2000) >= lost]
    np.testing.assert_array_equal(captured(stamps, rate_hz=7).channels[0].time_s, stamps)


def test_any_time_column_can_be_disregarded():
    capture = captured(TIME_S, "time=-", rate_hz=80)
    assert (capture.channels[-1].rate_hz, capture.warnings) == (80, ())


@pytest.mark.parametrize(("rate_hz", "tick_s"), [(128, 1e-3), (90, 1e-2), (900, 1e-3)])
def test_a_clock_cut_to_a_coarse_tick_has_its_rate_and_only_its_true_gaps(rate_hz, tick_s):
    time_s = np.r_[0:3000, 3100:6000] / rate_hz
    (roll,) = captured(f"{at:.3f}" for at in (time_s + 1e-9) // tick_s * tick_s).channels
    assert roll.rate_hz == pytest.approx(rate_hz, rel=1e-5)
    np.testing.assert_allclose(roll.time_s, time_s, atol=tick_s / 10)


def test_lost_samples_are_not_taken_for_rounding():
    time_s = (np.flatnonzero(np.random.default_rng(3).random(3000) > 0.04) / 100).round(2)
    np.testing.assert_array_equal(captured(time_s).channels[0].time_s, time_s)
