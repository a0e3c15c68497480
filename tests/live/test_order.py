"""Datagrams that come twice, late or never, and stamps that roll over or restart."""

from collections import Counter

import numpy as np
import pytest

from daq.live.network import UDP_PATIENCE_S
from daq.live.serial_lines import LineDecoder, Lines
from daq.live.timeline import Timeline
from daq.read_options import ReadOptions

RATE_HZ, SAMPLES = 237, 2400
# Each but the first two rolls over while it is sent.
STAMPS = {
    "counter": ("n", lambda n: 1000 + n),
    "seconds": ("time", lambda n: f"{n / RATE_HZ:.5f}"),
    "8 bits": ("n", lambda n: n % 2**8),
    "16 bits": ("n", lambda n: (n - 1200) % 2**16),
    "micros": ("micros", lambda n: round((n - 1200) / RATE_HZ * 1e6) % 2**32),
    "time of day": ("time", lambda n: f"{(n - 1200) / RATE_HZ % 86400:.5f}"),
}


def datagrams(stamp, size, roll=lambda n: n):
    """When each is sent, and its lines. The roll is the sample's true number."""
    for first in range(0, SAMPLES, size):
        lines = "".join(f"{stamp(n)},{roll(n)}\n" for n in range(first, first + size))
        yield (first + size) / RATE_HZ, lines


def received(name, arrivals):
    """Read every 20 ms. Gives each sample's number by its time, its roll, and the counts."""
    arrivals, lines, options = sorted(arrivals), Lines(), ReadOptions()
    lines.feed(f"{name},roll\n".encode(), options)
    stream, timed, counts, lags_s = None, [], Counter(), []
    for now_s in np.arange(0.4, arrivals[-1][0] + 1, 0.02):
        while arrivals and arrivals[0][0] <= now_s:
            lines.feed(arrivals.pop(0)[1].encode(), options)
        if stream is None:
            stream = LineDecoder(lines, options, patience_s=UDP_PATIENCE_S)
            timeline = Timeline(stream.description.rate_hz)
        block = stream.block(lines, now_s)
        counts += Counter(skipped=block.skipped, repeated=block.repeated, late=block.late)
        if len(block.device_s):
            timed.append(timeline.place(block, now_s - block.held_s, 0, rejoined=False))
            lags_s.append(timed[-1].host_s - timed[-1].time_s[-1])
    numbers = np.hstack([block.time_s for block in timed]) * RATE_HZ
    return numbers, np.hstack([block.channels["roll"] for block in timed]), counts, lags_s


@pytest.mark.parametrize("size", [1, 5])
@pytest.mark.parametrize("kind", STAMPS)
def test_late_and_repeated_datagrams_leave_every_sample_in_its_place(kind, size):
    (name, stamp), rng, arrivals, expected = (
        STAMPS[kind],
        np.random.default_rng(size),
        [],
        Counter(),
    )
    for index, (sent_s, lines) in enumerate(datagrams(stamp, size)):
        at_the_roll_over = (index + 1) * size == 1200
        late = 1.5 < sent_s < 9 and (at_the_roll_over or rng.random() < 0.05)
        arrivals.append((sent_s + late * rng.uniform(0.2, 0.45), lines))
        expected["late"] += size * late
        if sent_s < 9 and rng.random() < 0.2:
            arrivals.append((sent_s + rng.choice([0, 0.1, 0.45]) * (not late) + 0.46 * late, lines))
            expected["repeated"] += size
    numbers, roll, counts, _ = received(name, arrivals)
    assert roll.tolist() == list(range(SAMPLES))
    np.testing.assert_allclose(numbers, roll, atol=0.01)
    assert counts == expected


@pytest.mark.parametrize("kind", ["counter", "micros"])
def test_a_datagram_that_is_too_late_leaves_a_gap_and_moves_nothing(kind):
    name, stamp = STAMPS[kind]
    arrivals = list(datagrams(stamp, 5))
    arrivals[100] = arrivals[100][0] + 7, arrivals[100][1]
    numbers, roll, counts, _ = received(name, [*arrivals, (9, arrivals[3][1])])
    assert roll.tolist() == [*range(500), *range(505, SAMPLES)]
    np.testing.assert_allclose(numbers, roll, atol=0.01)
    assert counts == Counter(late=5, repeated=5)


def test_waiting_for_lost_datagrams_neither_loses_the_last_lines_nor_shifts_their_arrival():
    arrivals = list(datagrams(lambda n: 1000 + n, 5))
    del arrivals[38::10]
    numbers, roll, counts, lags_s = received("n", arrivals)
    assert (len(roll), roll[-1], counts) == (5 * len(arrivals), SAMPLES - 1, Counter())
    np.testing.assert_allclose(numbers, roll, atol=0.01)
    assert max(lags_s) < 0.03


@pytest.mark.parametrize("away_s", [0, 1.5])
@pytest.mark.parametrize("kind", ["counter", "seconds"])
def test_a_restart_is_followed_and_loses_no_line(kind, away_s):
    name, stamp = STAMPS[kind]
    sent = datagrams(lambda n: stamp(n % 1200), 5)
    arrivals = [(sent_s + away_s * (n >= 240), lines) for n, (sent_s, lines) in enumerate(sent)]
    numbers, roll, counts, _ = received(name, arrivals)
    assert (roll.tolist(), counts) == (list(range(SAMPLES)), Counter())
    np.testing.assert_allclose(numbers, roll + (roll >= 1200) * away_s * RATE_HZ, atol=10)


@pytest.mark.parametrize("garbled", [7, 1890, 99_999])
def test_a_garbled_stamp_costs_only_its_line(garbled):
    sent = datagrams(lambda n: garbled if n == 600 else 1000 + n, 5)
    numbers, roll, *_ = received("n", sent)
    assert roll.tolist() == [*range(600), *range(601, SAMPLES)]
    np.testing.assert_allclose(numbers, roll, atol=0.01)


def test_equal_lines_of_a_still_sensor_with_coarse_stamps_are_no_repeats():
    sent = datagrams(lambda n: f"{n / RATE_HZ:.2f}", 5, roll=lambda n: 0)
    numbers, _, counts, _ = received("time", sent)
    np.testing.assert_allclose(numbers, range(SAMPLES), atol=2)
    assert not counts
