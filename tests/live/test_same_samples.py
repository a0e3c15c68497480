"""The live judge and the stored run's see the same samples, and so give the same verdict."""

from dataclasses import replace

import numpy as np
import pytest

from daq.live.feed import Arrival
from daq.live.source import Block, Description
from daq.read_options import ReadOptions
from daq.recording import Origin
from daq.simulation.simulator import simulate
from sessions.live import streams_so_far
from sessions.live.run_in_progress import RunInProgress, new_header
from sessions.live.view import LiveView
from sessions.store.journal import Ending, StreamHeader
from tests.support import SCALE

HS_M, LENGTH_S, BLOCK_S = 1.5, 50, 0.1
MOTIONS = {"roll": "deg", "pitch": "deg", "heave": "m"}
PROBES = {"wave_fixed": "m", "wave_travel": "m"}


def recorded(campaign, seed, sources, sinks_m=0):
    """A run under way, and its time. Each source has its rate and its channels' units."""
    truth, rng, arrivals = simulate(HS_M, seed, scale=SCALE), np.random.default_rng(seed), []
    headers = []
    for stream, (rate_hz, units) in enumerate(sources):
        origins = {role: Origin(role, unit) for role, unit in units.items()}
        headers.append(
            StreamHeader(source="device", description=Description(rate_hz, units, origins))
        )
        clock_s = np.arange(rng.uniform(0, 0.05), LENGTH_S, 1 / rate_hz)
        for true_s in np.array_split(clock_s, round(LENGTH_S / BLOCK_S)):
            channels = {
                role: np.interp(true_s, truth.time_s, truth.channels[role])
                + rng.normal(0, 2e-4, len(true_s))
                - (role == "heave") * sinks_m * (true_s > 25) * (true_s - 25) / 20
                for role in units
            }
            host_s = true_s[-1] + rng.uniform(0, 0.03)
            arrivals.append((stream, Arrival(Block(true_s + 100 * stream, channels), host_s)))
    view = LiveView([header.description for header in headers])
    run = RunInProgress(campaign, new_header(HS_M, None, headers, ReadOptions()), view)
    for stream, arrival in sorted(arrivals, key=lambda each: each[1].host_s):
        block = view.place(stream, arrival.block, arrival)
        run.journal.write(stream, block)
        run.add(stream, block, view.add(stream, block))
    return run, view.now_s(LENGTH_S)


def stored(run, campaign):
    run.journal.end(Ending.DURATION)
    return campaign.run(run.save(campaign.folder, LENGTH_S, link_lost=False).run_id)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("probes_hz", [None, 50, 237, 1000])
def test_at_any_two_rates_the_samples_and_the_start_are_the_stored_runs(empty, seed, probes_hz):
    """With no floor the start rests on the calm water's noise, which joining changes."""
    empty.configure({"start.floor": 0})
    sources = [(237, MOTIONS), (probes_hz, PROBES)] if probes_hz else [(237, MOTIONS | PROBES)]
    run, now_s = recorded(empty, seed, sources)
    run.mark_rope(now_s - 1)
    live, seen = run.read(now_s).verdict, run.monitor.detector
    kept = stored(run, empty)
    for role in (*MOTIONS, *PROBES):
        time_s, values = seen._buffers[role].samples()
        np.testing.assert_array_equal(time_s, kept.recording.time_s)
        np.testing.assert_array_equal(values, kept.recording.channels[role])
    assert seen.marks.ropes_s == kept.result.info.ropes_s
    assert live.start_s == kept.result.verdict.start_s > 0
    assert replace(live.fate, reason="") == replace(kept.result.verdict.fate, reason="")


@pytest.mark.parametrize("joined", [True, False])
def test_the_live_judge_sees_a_model_that_sinks_upright(empty, joined):
    empty.configure({"capsize.exposure_s": 100, "capsize.mean_window_s": 40})
    sources = [(237, MOTIONS), (100, PROBES)] if joined else [(237, MOTIONS | PROBES)]
    run, now_s = recorded(empty, 1, sources, sinks_m=0.1)
    live = run.read(now_s).verdict
    assert "settled" in live.flags
    assert "settled" in stored(run, empty).result.verdict.flags


def test_a_stream_too_long_to_hold_is_thinned_for_the_live_judge_alone(empty, monkeypatch):
    monkeypatch.setattr(streams_so_far, "_MOST_SAMPLES", 4000)
    run, now_s = recorded(empty, 1, [(237, MOTIONS), (1000, PROBES)])
    live, roll = run.read(now_s).verdict, run.monitor.detector.evidence.roll.signal
    kept = stored(run, empty)
    assert (roll.rate_hz, kept.recording.rate_hz) == (237 / 4, 237)
    assert np.isnan(roll.values).sum() < 5
    assert live.start_s == pytest.approx(kept.result.verdict.start_s, abs=0.1)
