"""The capsize band: pf = Phi(alpha + beta Hs), with Hs_crit = -alpha/beta and sigma = 1/beta."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import scipy

from processing.arrays import BoolArray, FloatArray
from processing.errors import TankLabError
from processing.notices import Weight
from processing.survival.estimates import Estimate as Estimate
from processing.survival.estimates import estimate as estimate
from processing.survival.estimates import height_estimate, tamed
from processing.survival.likelihood import LEAST_CAPSIZES, Evidence, LawFit, Times
from processing.survival.probit import Prior
from processing.survival.sampler import Chains
from processing.survival.time_model import Lasting, TimeModel, TimesBy, lasting_of, steady_lasts_s

_KEPT_STEP = 4
_TRUSTED_R_HAT, _ROUGH_R_HAT = 1.02, 1.1
_FEW = 5
_LEAST_SLOPE = 1e-6


@dataclass(frozen=True)
class Posterior:
    """`draws` has a row of alpha and beta for each of an even share of the draws."""

    alpha: Estimate
    beta: Estimate
    hs_crit_m: Estimate
    coefficients: Mapping[str, Estimate]
    confidence: float
    acceptance_rate: float
    r_hat: float
    effective_sample_size: float
    draws: FloatArray = field(repr=False)
    prior: Prior = "jeffreys"

    def pf_draws(self, hs_m: FloatArray) -> FloatArray:
        """A row for each draw."""
        return scipy.special.ndtr(self.draws[:, :1] + self.draws[:, 1:] * hs_m)

    def pf_band(self, hs_m: FloatArray) -> FloatArray:
        """Rows of the lower bound, the median and the upper bound."""
        tail = (1 - self.confidence) / 2
        return np.quantile(self.pf_draws(hs_m), [tail, 0.5, 1 - tail], axis=0)

    def cdf_band(self, hs_m: float, exposures: FloatArray) -> FloatArray:
        """The same for F(t) by the Bernoulli-trial model, at times given as t/t0."""
        return 1 - (1 - self.pf_band(np.array([hs_m]))) ** exposures

    def hs_at(self, pf: float) -> Estimate:
        """Unbounded unless the slope is positive with the wanted confidence."""
        return height_estimate(_hs_at(self.draws, pf), self.confidence)

    def critical_draws(self) -> FloatArray | None:
        """Of Hs_crit, unless it is unbounded."""
        return (
            None if self.hs_crit_m.mean is None else tamed(_hs_at(self.draws, 0.5), self.confidence)
        )


@dataclass(frozen=True)
class CapsizeBand:
    """The likelihood's peak, and the posterior. What the data cannot give is None; `notes` say why.

    With further predictors, alpha and Hs_crit hold at their means, which `held_at` gives.
    `times_by` is the model that fits the times better. `incomplete_by` is the one through which
    incomplete runs count, if there are any.
    """

    condition: str
    survival_bound_m: float | None
    capsize_bound_m: float | None
    alpha: float | None = None
    beta: float | None = None
    hs_crit_m: float | None = None
    sigma_m: float | None = None
    coefficients: Mapping[str, float] = field(default_factory=dict)
    held_at: Mapping[str, float] = field(default_factory=dict)
    separated: bool = False
    posterior: Posterior | None = None
    notes: tuple[str, ...] = ()
    time_model: TimeModel | None = None
    times_by: TimesBy = "steady-hazard"
    incomplete_by: TimesBy | None = None
    time_notes: tuple[str, ...] = ()

    @property
    def critical_m(self) -> float | None:
        """The likelihood's Hs_crit, or for separated data the posterior's."""
        return self.critical_estimate.mean if self.hs_crit_m is None else self.hs_crit_m

    @property
    def critical_estimate(self) -> Estimate:
        """The posterior's Hs_crit, which is empty where there is none or it is unbounded."""
        return self.posterior.hs_crit_m if self.posterior else Estimate()

    def steady_lasting(self, hs_m: float, assurance: float, exposure_s: float) -> Lasting | None:
        """How long that share of ships last, by a steady hazard at the band's pf."""
        if self.posterior is None:
            return None
        scores = self.posterior.draws @ np.array([1, hs_m])
        peak = np.median(scores) if self.alpha is None else self.alpha + (self.beta or 0) * hs_m
        peak_s, draws_s = (
            steady_lasts_s(np.asarray(at), assurance, exposure_s) for at in (peak, scores)
        )
        return lasting_of(float(peak_s), draws_s, self.posterior.confidence, exposure_s)


def fit_band(
    condition: str,
    predictors: Mapping[str, FloatArray],
    capsized: FloatArray,
    confidence: float,
    random: np.random.Generator,
    *,
    times: Times | None = None,
    prior: Prior = "jeffreys",
) -> CapsizeBand:
    """One entry for each run that capsized (1) or did not (0). `hs_m` is the first predictor.

    With `times` it fits the time model too, and counts the runs that were stopped early.
    """
    hs_m, over = predictors["hs_m"], capsized > 0
    stopped = np.zeros(len(hs_m), bool) if times is None else times.stopped
    rates = {h: over[~stopped & (hs_m == h)].mean() for h in np.unique(hs_m[~stopped]).tolist()}
    band = CapsizeBand(
        condition,
        survival_bound_m=max((hs for hs, pf in rates.items() if pf == 0), default=None),
        capsize_bound_m=min((hs for hs, pf in rates.items() if pf == 1), default=None),
    )
    try:
        evidence = evidence_of(predictors, over, times, prior)
    except TankLabError as refusal:
        return replace(band, notes=(refusal.notice.weighing(Weight.WARNING),))

    names, probit = ["intercept", *predictors], evidence.probit
    chains = evidence.sample(random)
    kept = chains.draws[::_KEPT_STEP].reshape(-1, chains.draws.shape[-1])
    own, law = (
        Chains(part, chains.acceptance) for part in np.split(chains.draws, [len(names)], axis=-1)
    )
    lines, drawn = evidence.line(own.pooled), probit.restored(own.pooled)
    posterior = Posterior(
        alpha=estimate(lines[:, 0], confidence),
        beta=estimate(lines[:, 1], confidence),
        hs_crit_m=height_estimate(_hs_at(lines, 0.5), confidence),
        coefficients={n: estimate(d, confidence) for n, d in zip(names, drawn.T, strict=True)},
        confidence=confidence,
        acceptance_rate=chains.acceptance,
        r_hat=own.r_hat,
        effective_sample_size=own.effective_size,
        draws=evidence.line(kept),
        prior=prior,
    )
    held_at = dict(zip(names[2:], probit.means[1:].tolist(), strict=True))
    band = replace(band, posterior=posterior, separated=evidence.separated, held_at=held_at)
    if not evidence.separated:
        alpha, beta = evidence.line(evidence.peak).tolist()
        coefficients = dict(zip(names, probit.restored(evidence.peak).tolist(), strict=True))
        band = replace(band, alpha=alpha, beta=beta, coefficients=coefficients)
        if beta > _LEAST_SLOPE:
            band = replace(band, hs_crit_m=-alpha / beta, sigma_m=1 / beta)
    if stopped.any():
        band = replace(band, incomplete_by="time-model" if evidence.joint else "steady-hazard")
    if times and evidence.law:
        model = _time_model(evidence, evidence.law, kept, times.exposure_s, confidence)
        band = replace(band, time_model=model)
        band = replace(band, times_by="time-model") if model.fits_better else band
    notes = _notes(band, posterior, hs_m, min(over.sum(), evidence.seen[~over].sum()))
    notes += _gap_notes(posterior, hs_m[~over & ~stopped], hs_m[over])
    if (over | stopped).all():
        notes += ("No run was watched to a survival, so the band rests on a model of the times.",)
    return replace(band, notes=notes, time_notes=_time_notes(evidence, law) if times else ())


def evidence_of(
    predictors: Mapping[str, FloatArray], capsized: BoolArray, times: Times | None, prior: Prior
) -> Evidence:
    """Refuses runs that give no band, and says what they lack."""
    hs_m = predictors["hs_m"]
    watched = np.ones(len(hs_m)) if times is None else times.time_s / times.exposure_s
    if not len(hs_m) or (times and times.stopped.all()):
        raise TankLabError(
            "No run has capsized or survived yet, so there is no band.", code="no_band"
        )
    if not capsized.any():
        raise TankLabError(
            "No run capsized, so there is no band.",
            f"Try a sea above {hs_m.max():g} m.",
            code="no_band",
        )
    if watched[~capsized].sum() < 0.5:
        fate = "capsized" if capsized.all() else "capsized or was soon stopped"
        raise TankLabError(
            f"Every run {fate}, so there is no band.",
            f"Try a sea below {hs_m.min():g} m.",
            code="no_band",
        )
    if np.ptp(hs_m) == 0:
        raise TankLabError("A band needs runs at two wave heights or more.", code="no_band")
    return Evidence(np.column_stack(list(predictors.values())), capsized, times, prior)


def critical_hs_m(evidence: Evidence) -> float | None:
    """At its peak, with no sampling."""
    alpha, beta = evidence.line(evidence.peak).tolist()
    return -alpha / beta if beta > _LEAST_SLOPE else None


def _hs_at(lines: FloatArray, pf: float) -> FloatArray:
    alpha, beta = lines.T
    return np.asarray((scipy.special.ndtri(pf) - alpha) / np.where(beta > 0, beta, np.nan))


def _time_model(
    evidence: Evidence, law: LawFit, points: FloatArray, exposure_s: float, confidence: float
) -> TimeModel:
    (alpha, beta), (m0, m1, tau) = (f(law.point).tolist() for f in (evidence.line, evidence.terms))
    terms = evidence.terms(points)
    return TimeModel(
        m0=m0,
        m1=m1,
        tau=tau,
        reference_hs_m=evidence.reference_hs_m,
        aic=law.aic,
        steady_hazard_aic=law.steady_hazard_aic,
        log_likelihood=law.log_likelihood,
        alpha=alpha,
        beta=beta,
        exposure_s=exposure_s,
        highest_hs_m=float(evidence.probit.rows[:, 0].max()),
        confidence=confidence,
        intervals={
            name: estimate(drawn, confidence)
            for name, drawn in zip(("m0", "m1", "tau"), terms.T, strict=True)
        },
        draws=np.column_stack([evidence.line(points), terms]),
    )


def _notes(
    band: CapsizeBand, posterior: Posterior, hs_m: FloatArray, fewer: float
) -> tuple[str, ...]:
    falling = (posterior.beta.mean or 0) <= 0 if band.beta is None else band.hs_crit_m is None
    beyond = band.hs_crit_m is not None and not hs_m.min() <= band.hs_crit_m <= hs_m.max()
    tail_draws = posterior.effective_sample_size * (1 - posterior.confidence) / 2
    notes = {
        "The data are separated: capsizes and survivals do not overlap, so the likelihood has no "
        "peak. The posterior is finite, but its slope comes from the prior.": band.separated,
        "The capsize rate does not rise with Hs, so there is no critical Hs.": falling,
        "The rise with Hs is too uncertain to bound the critical Hs. More runs are needed.": (
            not falling and posterior.hs_crit_m.low is None
        ),
        "The critical Hs lies outside the heights that were tested.": beyond,
        f"With under {_FEW} capsizes or survivals, the band is rough.": fewer < _FEW,
        "Without the time model, incomplete runs count by a steady hazard, which tends to put the "
        "critical Hs low.": band.incomplete_by == "steady-hazard",
        "The sampler's chains disagree, so do not rely on the posterior.": (
            posterior.r_hat > _TRUSTED_R_HAT
        ),
        "The sampler has too few draws for so high a confidence: the intervals are too narrow.": (
            tail_draws < 2
        ),
    }
    return tuple(note for note, applies in notes.items() if applies)


def _gap_notes(
    posterior: Posterior, survived_m: FloatArray, capsized_m: FloatArray
) -> tuple[str, ...]:
    """A steep band anywhere between the last survival and the first capsize fits every run."""
    found, last_m, first_m = posterior.hs_crit_m, survived_m.max(initial=0), capsized_m.min()
    if found.low is None or found.high is None or not 0 < last_m < first_m:
        return ()
    if found.low <= last_m and first_m <= found.high:
        return ()
    return (
        f"The runs fit any critical Hs from {last_m:g} to {first_m:g} m, and only the prior "
        "narrows that. Run heights between the two.",
    )


def _time_notes(evidence: Evidence, chains: Chains) -> tuple[str, ...]:
    law, few = evidence.law, evidence.timed < LEAST_CAPSIZES
    notes = {
        f"The time model needs {LEAST_CAPSIZES} capsizes, and has {evidence.timed}.": few,
        "The capsizes' times are too alike for the time model.": not law and not few,
        "The capsizes span too few heights to tell how their time goes with Hs, so m1 is held at "
        "0. The intervals allow for that.": law and law.level,
        "The times show no peak within the exposure, so m0 and tau are not settled. The time "
        "model's curve holds all the same.": law and law.loose,
        "The sampler's chains disagree on the time model, so its intervals are rough.": law
        and chains.r_hat > _ROUGH_R_HAT,
    }
    return tuple(note for note, applies in notes.items() if applies)
