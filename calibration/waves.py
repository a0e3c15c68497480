"""The wave check: each probe's sea against the target, and the probes against each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.steady import Stretch, steady_stretch
from processing.arrays import FloatArray
from processing.errors import require_positive
from processing.notices import Notice, Words
from processing.rules import FaultRule, SeaRule
from processing.shown import Shown
from processing.signals.jonswap import SeaTarget
from processing.signals.sampling import flat_top
from processing.signals.sea import WITHIN, Tolerance, sea_of, sea_verdict, tolerances_of
from processing.verdict.screen import screen_probe

LOCATIONS_NEEDED = 3
LOCATION_TOLERANCE = 0.05
_CLIPPED_LEVELS = (100, 200, 400)  # Over the range of the waves, for more noise or less.
_CLIPPED_SHARE = 0.002
CLIPPED = Notice(
    "probe_clipped",
    "The probe is clipped at the end of its range, so its figures cannot be trusted.",
    "Lower its gain or change its depth, and record again.",
)


@dataclass(frozen=True)
class ProbeSea:
    """At model scale, between two times on the record's clock. Old records have no `stretch`."""

    name: str
    role: str | None
    from_s: float
    until_s: float
    hm0_m: float
    tp_s: float
    tz_s: float
    h13_m: float
    hmax_m: float
    h_mean_m: float
    tz_crossing_s: float
    waves: int
    band_hz: tuple[float, float]
    verdict: str | None
    tolerances: tuple[Tolerance, ...]
    trace_hz: tuple[float, ...]
    trace_m2_hz: tuple[float, ...]
    faulty_samples: int = 0
    clipped: bool = False
    stretch: Stretch | None = None

    @property
    def is_location(self) -> bool:
        """Whether its figures are fit to set beside those of other probes."""
        return not self.clipped and (not self.stretch or self.stretch.steady or self.stretch.stated)

    def notices(self) -> list[Notice]:
        found = [CLIPPED] * self.clipped + (self.stretch.notices() if self.stretch else [])
        if count := self.faulty_samples:
            left_out = Words("{count} frozen or wild samples were left out.", count=count)
            found.append(Notice("samples_left_out", left_out))
        return [notice.about(self.name) for notice in found]


@dataclass(frozen=True)
class Locations:
    """The largest departure of any location from their mean, as a share of it."""

    hs_spread: float
    tp_spread: float
    met: bool


@dataclass(frozen=True, repr=False)
class WaveCheck(Shown):
    """`locations` is None unless three probes or more are fit to compare."""

    target_hs_m: float | None
    probes: tuple[ProbeSea, ...]
    locations: Locations | None
    warnings: tuple[str, ...]
    target: SeaTarget | None = None  # Earlier records have none: theirs was the method's.


def measure_probe(
    name: str,
    role: str | None,
    time_s: FloatArray,
    elevation_m: FloatArray,
    rate_hz: float,
    *,
    target_hs_m: float | None = None,
    from_s: float | None = None,
    until_s: float | None = None,
    rule: SeaRule | None = None,
    faults: FaultRule | None = None,
    target: SeaTarget | None = None,
) -> ProbeSea:
    """Measure the steady stretch of a probe's waves. An end that is given is kept.

    The sea is judged against `target`, or else against the rule's at `target_hs_m`. A clipped probe
    gets no verdict. Unsteady waves can fail, but they pass only over a stretch that was given.
    """
    rule = rule or SeaRule()
    if target_hs_m is not None:
        require_positive(target_Hs=target_hs_m)
        target = target or rule.target(target_hs_m)
    probe = screen_probe(time_s, elevation_m, rate_hz, faults)
    stretch = steady_stretch(time_s, probe.values, rate_hz, from_s, until_s)
    sea = sea_of(probe, stretch.from_s, stretch.until_s, rule)
    clipped = is_clipped(probe.without(probe.holds)[probe.window(stretch.from_s, stretch.until_s)])
    checks = tolerances_of(sea, target, rule) if target and not clipped else ()
    verdict = sea_verdict(checks) if target and not clipped else None
    if verdict == WITHIN and not (stretch.steady or stretch.stated):
        checks, verdict = (), None
    return ProbeSea(
        name=name,
        role=role,
        from_s=stretch.from_s,
        until_s=stretch.until_s,
        hm0_m=sea.hm0_m,
        tp_s=sea.tp_s,
        tz_s=sea.tz_s,
        h13_m=sea.h13_m,
        hmax_m=sea.hmax_m,
        h_mean_m=sea.h_mean_m,
        tz_crossing_s=sea.tz_crossing_s,
        waves=sea.waves,
        band_hz=sea.band_hz,
        verdict=verdict,
        tolerances=checks,
        faulty_samples=sea.faulty_samples,
        trace_hz=tuple(sea.frequency_hz.tolist()),
        trace_m2_hz=tuple(sea.density_m2_hz.tolist()),
        clipped=clipped,
        stretch=stretch,
    )


def compare_locations(probes: Sequence[ProbeSea]) -> Locations | None:
    probes = [probe for probe in probes if probe.is_location]
    if len(probes) < LOCATIONS_NEEDED:
        return None
    figures = np.array([(probe.hm0_m, probe.tp_s) for probe in probes])
    hs_spread, tp_spread = np.abs(figures / figures.mean(axis=0) - 1).max(axis=0).tolist()
    return Locations(hs_spread, tp_spread, max(hs_spread, tp_spread) <= LOCATION_TOLERANCE)


def is_clipped(elevation_m: FloatArray) -> bool:
    """Whether the crests or the troughs are cut off at one level, with or without noise on it."""
    values = elevation_m[np.isfinite(elevation_m)]
    if not (span_m := np.ptp(values) if len(values) else 0):
        return False
    for side in (values, -values):
        # Noise is rounded away. One flat crest is then no proof, so many samples must agree.
        depth = np.maximum(np.quantile(side, 1 - _CLIPPED_SHARE) - side, 0) / span_m
        blurred = max(len(flat_top(-np.floor(depth * levels))) for levels in _CLIPPED_LEVELS)
        if len(flat_top(side)) or blurred > 4 * _CLIPPED_SHARE * len(values):
            return True
    return False
