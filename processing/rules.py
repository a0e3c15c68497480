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


def _threshold(default: float, title: str, reason: str, **limits: Any) -> Any:
    """A setting that decides a verdict. The window shows the reason for its default."""
    return Field(default=default, title=title, description=reason, **limits)


class Section(BaseModel):
    """A group of settings: immutable, finite, and with no room for a misspelt key."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class StartRule(Section):
    calm_model_s: Positive = _threshold(
        4.0, "Calm window (model s)", "The thesis's window: a few periods of any ripple."
    )
    factor: float = _threshold(
        1.5,
        "Threshold over the calm water's largest elevation",
        "The thesis's margin over the ripples.",
        ge=1,
    )
    floor: Fraction = _threshold(
        0.03,
        "Least threshold over the ripples, as a share of Hs",
        "Old ripples, drift and the paddle's pickup stay under it. The first real waves do not.",
    )
    sizeable_wave: Fraction = _threshold(
        0.1, "A wave of any size, as a share of Hs", "A lower wave cannot capsize a model."
    )
    early_periods: Positive = _threshold(
        3.0,
        "An early start, in peak periods",
        "A sea that is building up sends a crest more often than this.",
    )
    calm_ratio: Positive = _threshold(
        0.3,
        "Calm water's largest share of the waves' spread",
        "Waves in the calm window would set a threshold that no first wave reaches.",
    )
    dead_ratio: Fraction = _threshold(
        0.1,
        "A dead probe's share of the other's spread",
        "Two probes in one sea never differ by so much.",
    )


class CapsizeRule(Section):
    criterion: Criterion = Field(default="20-degree", title="Criterion")
    exposure_s: Positive = _threshold(
        EXPOSURE_S, "Exposure time (s)", "The test method's 30 minutes."
    )
    angle_deg: Angle = _threshold(
        20.0,
        "An excursion begins over (deg)",
        "The angle of the thesis's rule, and of the test method's mean heel.",
    )
    release_deg: Angle = _threshold(
        19.0,
        "An excursion ends under (deg)",
        "A degree of margin, so that noise does not part one excursion into many.",
    )
    certain_deg: Angle = _threshold(
        30.0, "A capsize at once over (deg)", "The test method's limit for the roll."
    )
    sustained_s: Positive = _threshold(
        20.0,
        "A capsize after lasting (s)",
        "Longer than a ship's roll period, so it is a heel and no swing.",
    )
    mean_window_s: Positive = _threshold(
        180.0, "Window of the mean heel (s)", "The test method's 3 minutes."
    )
    rope_s: Positive = _threshold(
        20.0,
        "A rope pull counts within (s)",
        "The time that it takes to pull the rope and press the key.",
    )
    stopped_s: Positive = 60.0
    stop_model_s: Positive = _threshold(
        60.0,
        "A crew stops a run within (model s)",
        "The time that it takes to right the model and press Stop.",
    )
    solas_deg: Angle = _threshold(
        15.0,
        "Angle of solas-15 (deg)",
        "The heel at which SOLAS gives a passenger ship no survival.",
    )
    threshold_deg: Angle = _threshold(
        40.0,
        "Angle of threshold-40 (deg)",
        "It is the angle that the criterion is named for.",
    )

    @model_validator(mode="after")
    def _angles_in_order(self) -> Self:
        if not self.release_deg <= self.angle_deg <= self.certain_deg:
            raise ValueError("angle_deg must lie from release_deg up to certain_deg")
        return self


class FaultRule(Section):
    glitch_deg: Positive = _threshold(
        10.0, "A lone jump ends the roll over (deg)", "No model rolls so far between two samples."
    )
    glitch_samples: int = _threshold(
        3,
        "Longest stray ending (samples)",
        "A recorder that is stopped may write a few wild samples.",
        ge=1,
        le=20,
    )
    frozen_model_s: Positive = _threshold(
        5.0,
        "Roll is frozen after (model s)",
        "Several roll periods, in which waves would have moved any model.",
    )
    bridged_s: Positive = _threshold(
        2.0,
        "Longest gap that counts within an excursion (s)",
        "Far too short for a ship to right itself and go over again.",
    )
    missing_limit_s: Positive = _threshold(
        180.0, "Most missing roll in a survival (s)", "A tenth of the exposure time."
    )
    jump_ratio: float = _threshold(
        6.0,
        "A jump, in steps of its neighbours",
        "The steps of a smooth signal differ from their neighbours by far less.",
        ge=3,
    )
    jump_deg: Positive = _threshold(
        2.0,
        "Least jump of the roll (deg)",
        "Over a sensor's noise, and too little to make a capsize.",
    )
    jump_spreads: Positive = _threshold(
        0.5,
        "Least jump of a probe, in its spreads",
        "Over a probe's noise, and too little to change the measured sea.",
    )


class ExposureRule(Section):
    window_periods: int = _threshold(
        10,
        "Shortest calm, in peak periods",
        "Longer than the lull between two groups of waves.",
        ge=4,
        le=100,
    )
    calm_share: Fraction = _threshold(
        0.25,
        "A stopped sea's share of the usual spread",
        "No running sea falls so low for that long.",
    )
    last_periods: Positive = _threshold(
        3.0,
        "The last waves act for (peak periods)",
        "A model that the last waves have flooded takes this long to go over.",
    )
    false_start_s: Positive = _threshold(
        300.0, "Longest false start (s)", "A longer spell of waves is a run of its own."
    )
    steady_periods: int = _threshold(
        20,
        "The sea is checked over (peak periods)",
        "Long enough for the groups of a JONSWAP sea to even out.",
        ge=5,
    )
    least_share: Fraction = _threshold(
        0.5,
        "Its least share of the nominal sea",
        "A steady JONSWAP sea stays over it, and one that pauses or sags does not.",
    )


class ReviewRule(Section):
    near_deg: Positive = _threshold(
        5.0, "Near the capsize angle is within (deg)", "One swing can add this much to a heel."
    )
    hiding_s: Positive = _threshold(
        10.0,
        "A gap there hides a capsize after (s)",
        "Half of an excursion that would be a capsize.",
    )
    heel_deg: Positive = _threshold(
        1.0,
        "Calm-water roll may be off by (deg)",
        "The test method's least heel, which a wrong zero could fake or hide.",
    )
    sinkage_m: Positive = _threshold(
        1.0,
        "A survivor's mean heave may change by (m)",
        "Floodwater on deck sinks a model that survives by less.",
    )
    trim_deg: Positive = _threshold(
        2.0,
        "Its mean pitch may change by (deg)",
        "Floodwater on deck trims a model that survives by less.",
    )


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
