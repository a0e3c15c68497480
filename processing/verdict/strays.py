"""Which side of each jump is the signal, and which the fault."""

from collections.abc import Iterator

import numpy as np

from processing.arrays import BoolArray, FloatArray, IntArray, kept
from processing.signals.sampling import GAP_INTERVALS
from processing.verdict.jumps import BRIEF_S, Limits, Steps

LEVEL_S = 2.0  # About a period of the waves or the roll.
_MOST_ROUNDS = 9  # Only a record that is all faults needs more.
_SCRAP_RATIO = 4  # A brief piece amid this many times as much that is wild is no signal.
# The least drop to zero that counts, as a share of the least jump. A probe's is smaller, since in
# calm water it could give a false start.
_LEAST_DROP_OF_ANGLE, _LEAST_DROP_OF_PROBE = 0.5, 0.1
_LARGE_DROP_STEPS = 2  # A large drop to zero is a fault once it is this many usual steps.
_HOLDS_AROUND = 5  # On each side. They show how long a coarse sensor usually holds a value.
# Waves that begin abruptly are no change of level. They swing this many times as much as the calm
# beside them, and by less than so many large steps: 20° to each side, or four times Hs.
_LIVELIER, _MOST_SWING = 3, 4
# First samples that lie off are wild if they last under this time, or lie so many large steps off.
_WILD_BEGINNING_S, _WILD_BEGINNING_STEPS = 5.0, 2
# A later step undoes a jump if it leaves less than this share of it. The signal moves meanwhile,
# and a small jump is more easily matched by chance.
_LEFT_OF_LARGE, _LEFT_OF_SMALL = 0.5, 0.3
# Two small jumps that are further apart than this must show in the level between them: by at
# least and at most these shares of the jump, against the level over so long before.
_APART_S, _LEAST_SHIFT, _MOST_SHIFT, _LEVEL_BEFORE_S = 0.5, 0.6, 1.5, 4.0


def sift(
    time_s: FloatArray, values: FloatArray, rate_hz: float, limits: Limits, spike_samples: int
) -> tuple[BoolArray, Steps, list[tuple[float, float]]]:
    """Which samples are good, the steps between those, and the small jumps that none undoes.

    The plainest faults go first. Each round leaves gaps, and the next looks at the steps across
    those like any other. What is left then is told by pairing each jump with its way back.
    """

    def steps_left() -> Steps:
        return Steps(kept(good, time_s), kept(good, values), rate_hz, limits)

    good = ~_dropped_to_zero(time_s, values, rate_hz, limits)
    steps = steps_left()
    for rounds in range(_MOST_ROUNDS):
        if len(steps.jumps) == 0:
            return good, steps, []
        bad = _brief_or_flat(steps, spike_samples) if rounds else _spikes(steps, spike_samples)
        if rounds and not bad.any() and not (bad := _stuck(steps)).any():
            break
        good[good] = ~bad
        good &= ~_scraps(good, time_s)
        steps = steps_left()
    bad, shifts = _displaced(steps)
    good[good] = ~bad
    return good, steps_left(), shifts


def _marked(length: int, firsts: IntArray, ends: IntArray) -> BoolArray:
    """True from each first up to its end."""
    edges = np.bincount(firsts, minlength=length + 1) - np.bincount(ends, minlength=length + 1)
    return np.asarray(np.cumsum(edges[:-1]) > 0)


def _scraps(good: BoolArray, time_s: FloatArray) -> BoolArray:
    """Brief pieces amid far more that is wild, which look like the signal only by chance."""
    edges = np.flatnonzero(np.diff(good, prepend=False, append=False))
    firsts, ends = edges.reshape(-1, 2).T
    wild = np.diff(np.concatenate([[0], edges, [len(good)]]))[::2]
    scrap = (wild[:-1] + wild[1:] > _SCRAP_RATIO * (ends - firsts)) & (
        time_s[ends - 1] - time_s[firsts] < BRIEF_S
    )
    return _marked(len(good), firsts[scrap], ends[scrap])


def _dropped_to_zero(
    time_s: FloatArray, values: FloatArray, rate_hz: float, limits: Limits
) -> BoolArray:
    """Exact zeros that the signal did not pass through on its way.

    They come first, since a logger may write so many that their jumps look like the usual step.
    """
    zero = values == 0
    if zero.all() or not zero.any():
        return np.zeros(len(values), dtype=bool)
    firsts, ends = np.flatnonzero(np.diff(zero, prepend=False, append=False)).reshape(-1, 2).T
    beside = np.concatenate([[0], values, [0]])
    drop = np.maximum(np.abs(beside[firsts]), np.abs(beside[ends + 1]))
    least = limits.least * (_LEAST_DROP_OF_ANGLE if limits.angle else _LEAST_DROP_OF_PROBE)
    if drop.max() <= least:
        return np.zeros(len(values), dtype=bool)
    lone = ends - firsts == 1
    # A gap may follow a true zero, or end in one. Only the other side then says how it got there.
    apart = np.diff(time_s, prepend=time_s[0], append=time_s[-1]) > GAP_INTERVALS / rate_hz
    near = np.abs(np.where(apart[firsts], beside[ends + 1], beside[firsts]))
    drop = np.where(lone & (apart[firsts] != apart[ends]), near, drop)
    crossing = lone & (beside[firsts] * beside[ends + 1] < 0)
    steps = np.abs(np.diff(values))
    sizeable = ~crossing & (drop > max(least, limits.ratio * steps[steps > 0].min()))
    firsts, ends, drop = firsts[sizeable], ends[sizeable], drop[sizeable]
    others = Steps(time_s[~zero], values[~zero], rate_hz, limits)
    usual = others.usual_step(np.searchsorted(others.time_s, time_s[firsts]) - 1)
    dropped = drop > usual * np.where(drop > limits.large, _LARGE_DROP_STEPS, limits.ratio)
    if len(firsts) and firsts[0] == 0:  # Made-up calm water is zero too.
        after = values[ends[0] :][: round(LEVEL_S * rate_hz) + 1]
        dropped[0] &= not after[after != 0].min() < 0 < after[after != 0].max()
    return _marked(len(values), firsts[dropped], ends[dropped])


def _spikes(steps: Steps, most_samples: int) -> BoolArray:
    """A few samples after which the signal goes on from where it was.

    They come before the rest, which would take the signal between close spikes along with them.
    """
    before, last = steps.jumps[:-1], steps.jumps[1:]
    across = np.abs(steps.values[before] - steps.values[last + 1])
    spike = (last - before <= most_samples) & (across < steps.limits.least)
    return _marked(len(steps.values), before[spike] + 1, last[spike] + 1)


def _brief_or_flat(steps: Steps, least_samples: int) -> BoolArray:
    """The pieces between jumps that are no signal on the face of it: spikes, bursts and codes."""
    firsts, ends = np.append(0, steps.jumps + 1), np.append(steps.jumps + 1, len(steps.values))
    lengths_s = steps.time_s[ends - 1] - steps.time_s[firsts]
    flat = np.searchsorted(steps.moves, firsts) == np.searchsorted(steps.moves, ends - 1)
    flat[[0, -1]] = False  # With a jump at one end only, it may be calm water.
    bad = flat | (lengths_s < BRIEF_S) | (ends - firsts <= least_samples)
    if not bad.all():
        # Between two spikes that come close together, the signal is still where it should be.
        whole = ~_marked(len(steps.values), firsts[bad], ends[bad])
        line = np.interp(steps.time_s, steps.time_s[whole], steps.values[whole])
        on_line = np.maximum.reduceat(np.abs(steps.values - line), firsts) < steps.limits.least
        on_line[1:-1] &= bad[:-2] & bad[2:] & ~(on_line[:-2] | on_line[2:])
        bad[1:-1] &= ~on_line[1:-1]
    return _marked(len(steps.values), firsts[bad], ends[bad])


def _stuck(steps: Steps) -> BoolArray:
    """A value that is held up to a jump or from one, far longer than the sensor's usual."""
    firsts = np.append(0, steps.moves + 1)
    lengths = np.diff(firsts, append=len(steps.values))
    before = np.searchsorted(steps.moves, steps.jumps)
    holds = np.concatenate([before[before > 0], before + 1])
    beside = np.r_[-_HOLDS_AROUND:0, 1 : _HOLDS_AROUND + 1]
    around = lengths.take(holds[:, None] + beside, mode="wrap")
    holds = holds[lengths[holds] > steps.limits.ratio * np.median(around, axis=1)]
    return _marked(len(steps.values), firsts[holds], firsts[holds] + lengths[holds])


def _displaced(steps: Steps) -> tuple[BoolArray, list[tuple[float, float]]]:
    """The stretches from a jump to the one that comes back, and the small lone jumps."""
    bad = np.zeros(len(steps.values), dtype=bool)
    shifts: list[tuple[float, float]] = []
    if len(steps.jumps) == 0:
        return bad, shifts
    jumps = np.array(list(_changes_of_level(steps)), dtype=np.int64)
    done = -1
    if len(jumps) and _begins_wild(steps, jumps):
        done = int(jumps[0])
        bad[: done + 1] = True
    for place, jump in enumerate(jumps.tolist()):
        if jump <= done:
            continue
        size = float(steps.change[jump])
        if (back := _way_back(steps, jumps[place:])) is not None:
            bad[jump + 1 : back + 1], done = True, back
        elif abs(size) <= steps.limits.large:
            shifts.append((float(steps.time_s[jump + 1]), size))
        elif (way_in := _way_in(steps, jump, done)) is not None:
            bad[way_in + 1 : jump + 1], done = True, jump
        else:
            bad[jump + 1 :] = True
            break
    return bad, shifts


def _changes_of_level(steps: Steps) -> Iterator[int]:
    """The jumps, but for those at which a swinging about one level abruptly begins or ends."""
    edges = [0, *(steps.jumps + 1).tolist(), len(steps.values)]
    for first, cut, end in zip(edges, edges[1:], edges[2:], strict=False):
        near = np.searchsorted(steps.time_s, steps.time_s[[cut - 1, cut]] + [-LEVEL_S, LEVEL_S])
        sides = steps.values[max(first, near[0]) : cut], steps.values[cut : min(end, near[1])]
        still, swinging = sorted(sides, key=lambda side: float(np.ptp(side)))
        inside = swinging.min() < still.mean() < swinging.max()
        modest = np.ptp(swinging) < _MOST_SWING * steps.limits.large
        if not (inside and modest and _LIVELIER * still.std() < swinging.std()):
            yield cut - 1


def _begins_wild(steps: Steps, jumps: IntArray) -> bool:
    """Whether the first jump leads to the signal, and not away from it."""
    first, second, *_ = np.split(steps.values, jumps[:2] + 1)
    limits = steps.limits
    level = 0.0 if limits.angle else float(np.median(steps.values))
    off, then_off = (float(np.median(np.abs(piece - level))) for piece in (first, second))
    short = steps.time_s[jumps[0]] - steps.time_s[0] < _WILD_BEGINNING_S
    far = off > _WILD_BEGINNING_STEPS * limits.large
    return off > then_off and bool(short or far or np.ptp(first) == 0)


def _way_back(steps: Steps, jumps: IntArray) -> int | None:
    """The step that undoes the first of these jumps: a later one, or else one lost in a gap."""
    limits, sizes = steps.limits, steps.change[jumps]
    offsets, large = np.cumsum(sizes), abs(sizes[0]) > limits.large
    allowed = abs(sizes[0]) * (_LEFT_OF_LARGE if large else _LEFT_OF_SMALL)
    back = np.abs(limits.wrapped(offsets)) < allowed
    if large and len(jumps) > 1 and sizes[0] * sizes[1] < 0:
        # A sensor that read something else altogether comes back wherever the signal has got to.
        back[1] |= limits.large < abs(sizes[1]) and np.abs(sizes[:2]).max() < limits.most
    found = jumps[back][:1].tolist()
    if not large:
        return found[0] if found and _lies_off(steps, int(jumps[0]), found[0]) else None
    gaps = steps.unseen[steps.unseen > jumps[0]]
    left = limits.wrapped(offsets[np.searchsorted(jumps, gaps) - 1] + steps.change[gaps])
    return min(found + gaps[np.abs(left) < allowed][:1].tolist(), default=None)


def _lies_off(steps: Steps, jump: int, back: int) -> bool:
    """Two small jumps far apart may be noise, unless the level between them shows the shift."""
    if steps.time_s[back] - steps.time_s[jump] < _APART_S:
        return True
    before = np.searchsorted(steps.time_s, steps.time_s[jump] - _LEVEL_BEFORE_S)
    shift = np.mean(steps.values[jump + 1 : back + 1]) - np.mean(steps.values[before : jump + 1])
    return bool(_LEAST_SHIFT < shift / steps.change[jump] < _MOST_SHIFT)


def _way_in(steps: Steps, jump: int, after: int) -> int | None:
    """The gap in which the signal went to where this jump comes back from."""
    gaps = steps.unseen[(steps.unseen > after) & (steps.unseen < jump)]
    left = steps.limits.wrapped(steps.change[gaps] + steps.change[jump])
    found = gaps[np.abs(left) < _LEFT_OF_LARGE * abs(steps.change[jump])]
    return int(found[-1]) if len(found) else None
