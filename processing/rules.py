"""Every threshold of a run's analysis. Times are full scale unless their name says model."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator

from processing.method import EXPOSURE_S
from processing.signals.jonswap import GAMMA, GAMMA_RANGE, TP_FACTOR, SeaTarget, peak_period_s

Criterion = Literal["20-degree", "first-20", "stockholm", "solas-15", "threshold-40"]
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)

Positive = Annotated[float, Field(gt=0)]
Angle = Annotated[float, Field(gt=0, lt=180)]
Fraction = Annotated[float, Field(ge=0, le=1)]
TpFactor = Annotated[float, Field(ge=1, le=20)]
Gamma = Annotated[float, Field(ge=GAMMA_RANGE[0], le=GAMMA_RANGE[1])]

# These decide nothing any more. A campaign that holds them still opens.
RETIRED = (("capsize", "stopped_s"),)
# The settings that the first campaigns did not have.
_LATER_SECTIONS = ("exposure", "review")
_LATER_KEYS = {
    "capsize": ("stop_model_s",),
    "exposure": ("steady_periods", "least_share"),
    "review": ("sinkage_m", "trim_deg"),
    "faults": ("jump_ratio", "jump_deg", "jump_spreads"),
    "sea": ("tp_factor", "gamma", "train_correlation", "train_height"),
}


class Section(BaseModel):
    """A group of settings: immutable, finite, and with no room for a misspelt key."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class StartRule(Section):
    calm_model_s: Positive = Field(default=4.0, title="Calm window (model s)")
    factor: float = Field(
        default=1.5, ge=1, title="Threshold over the calm water's largest elevation"
    )
    floor: Fraction = Field(default=0.03, title="Least threshold, as a share of Hs")
    sizeable_wave: Fraction = Field(default=0.1, title="A wave of any size, as a share of Hs")
    early_periods: Positive = Field(default=3.0, title="An early start, in peak periods")
    calm_ratio: Positive = Field(
        default=0.3, title="Calm water's largest share of the waves' spread"
    )
    dead_ratio: Fraction = Field(default=0.1, title="A dead probe's share of the other's spread")


class CapsizeRule(Section):
    criterion: Criterion = Field(default="20-degree", title="Criterion")
    exposure_s: Positive = Field(default=EXPOSURE_S, title="Exposure time (s)")
    angle_deg: Angle = Field(default=20.0, title="An excursion begins over (deg)")
    release_deg: Angle = Field(default=19.0, title="An excursion ends under (deg)")
    certain_deg: Angle = Field(default=30.0, title="A capsize at once over (deg)")
    sustained_s: Positive = Field(default=20.0, title="A capsize after lasting (s)")
    mean_window_s: Positive = Field(default=180.0, title="Window of the mean heel (s)")
    rope_s: Positive = Field(default=20.0, title="A rope pull counts within (s)")
    stopped_s: Positive = 60.0
    stop_model_s: Positive = Field(default=60.0, title="A crew stops a run within (model s)")
    solas_deg: Angle = Field(default=15.0, title="Angle of solas-15 (deg)")
    threshold_deg: Angle = Field(default=40.0, title="Angle of threshold-40 (deg)")

    @model_validator(mode="after")
    def _angles_in_order(self) -> Self:
        if not self.release_deg <= self.angle_deg <= self.certain_deg:
            raise ValueError("angle_deg must lie from release_deg up to certain_deg")
        return self


class FaultRule(Section):
    glitch_deg: Positive = Field(default=10.0, title="A lone jump ends the roll over (deg)")
    glitch_samples: int = Field(default=3, ge=1, le=20, title="Longest stray ending (samples)")
    frozen_model_s: Positive = Field(default=5.0, title="Roll is frozen after (model s)")
    bridged_s: Positive = Field(
        default=2.0, title="Longest gap that counts within an excursion (s)"
    )
    missing_limit_s: Positive = Field(default=180.0, title="Most missing roll in a survival (s)")
    jump_ratio: float = Field(default=6.0, ge=3, title="A jump, in steps of its neighbours")
    jump_deg: Positive = Field(default=2.0, title="Least jump of the roll (deg)")
    jump_spreads: Positive = Field(default=0.5, title="Least jump of a probe, in its spreads")


class ExposureRule(Section):
    window_periods: int = Field(default=10, ge=4, le=100, title="Shortest calm, in peak periods")
    calm_share: Fraction = Field(default=0.25, title="A stopped sea's share of the usual spread")
    last_periods: Positive = Field(default=3.0, title="The last waves act for (peak periods)")
    false_start_s: Positive = Field(default=300.0, title="Longest false start (s)")
    steady_periods: int = Field(default=20, ge=5, title="The sea is checked over (peak periods)")
    least_share: Fraction = Field(default=0.5, title="Its least share of the nominal sea")


class ReviewRule(Section):
    near_deg: Positive = Field(default=5.0, title="Near the capsize angle is within (deg)")
    hiding_s: Positive = Field(default=10.0, title="A gap there hides a capsize after (s)")
    heel_deg: Positive = Field(default=1.0, title="Calm-water roll may be off by (deg)")
    sinkage_m: Positive = Field(default=1.0, title="A survivor's mean heave may change by (m)")
    trim_deg: Positive = Field(default=2.0, title="Its mean pitch may change by (deg)")


class SeaRule(Section):
    tp_factor: TpFactor = Field(default=TP_FACTOR, title="Tp over the root of Hs (s/√m)")
    gamma: Gamma = Field(default=GAMMA, title="Peak enhancement, gamma")
    segment_periods: float = Field(default=30.0, ge=5, title="Welch segment, in peak periods")
    band_low: float = Field(default=0.3, gt=0, le=0.7, title="Band's low end, in peak frequencies")
    band_high: float = Field(default=6.0, ge=2, title="Band's high end, in peak frequencies")
    least_waves: int = Field(default=200, ge=1, title="Waves needed for a verdict")
    hs_over: Fraction = Field(default=0.025, title="Hs may be over its target by (share)")
    tp_tolerance: Fraction = Field(default=0.025, title="Tolerance on Tp (share)")
    tz_tolerance: Fraction = Field(default=0.05, title="Tolerance on Tz (share)")
    train_correlation: float = Field(
        default=0.9, ge=0.8, le=1, title="A run met a train at a correlation of"
    )
    train_height: Fraction = Field(default=0.025, title="It agrees with its train within (share)")

    def target(self, hs_m: float) -> SeaTarget:
        """At the scale of `hs_m`. A condition can have another: see `Settings.target`."""
        return SeaTarget(hs_m, peak_period_s(hs_m, self.tp_factor), self.gamma)


class Rules(Section):
    start: StartRule = StartRule()
    capsize: CapsizeRule = CapsizeRule()
    faults: FaultRule = FaultRule()
    sea: SeaRule = SeaRule()
    exposure: ExposureRule = ExposureRule()
    review: ReviewRule = ReviewRule()

    def rules_json(self) -> str:
        """The rules as text. Those that came later are left out while at their defaults.

        So an upgrade alone does not make a damaged run's last row look outdated.
        """
        usual = Rules()
        left_out: dict[str, Any] = {}
        for name, keys in _LATER_KEYS.items():
            mine, default = getattr(self, name), getattr(usual, name)
            left_out[name] = {key for key in keys if getattr(mine, key) == getattr(default, key)}
            if name in _LATER_SECTIONS and mine == default:
                left_out[name] = True
        return self.model_dump_json(include=set(Rules.model_fields), exclude=left_out)
