"""The capsize band: pf = Phi(alpha + beta Hs), with Hs_crit = -alpha/beta and sigma = 1/beta."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.survival.probit import Probit

_KEPT_DRAWS = 8000
_TRUSTED_R_HAT = 1.02
_FEW = 5


@dataclass(frozen=True)
class Estimate:
    """A posterior's mean, spread and credible interval. All are None where it is unbounded."""

    mean: float | None = None
    sd: float | None = None
    low: float | None = None
    high: float | None = None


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

    def pf_draws(self, hs_m: FloatArray) -> FloatArray:
        """A row for each draw."""
        return special.ndtr(self.draws[:, :1] + self.draws[:, 1:] * hs_m)

    def pf_band(self, hs_m: FloatArray) -> FloatArray:
        """Rows of the lower bound, the median and the upper bound."""
        tail = (1 - self.confidence) / 2
        return np.quantile(self.pf_draws(hs_m), [tail, 0.5, 1 - tail], axis=0)

    def cdf_band(self, hs_m: float, exposures: FloatArray) -> FloatArray:
        """The same for F(t) by the Bernoulli-trial model, at times given as t/t0."""
        return 1 - (1 - self.pf_band(np.array([hs_m]))) ** exposures

    def hs_at(self, pf: float) -> Estimate:
        return _hs_at(self.draws, pf, self.confidence)


@dataclass(frozen=True)
class CapsizeBand:
    """The likelihood's peak, and the posterior. What the data cannot give is None; `notes` say why.

    With further predictors, alpha and Hs_crit hold at their means, which `held_at` gives.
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


def estimate(draws: FloatArray, confidence: float) -> Estimate:
    low, high = np.quantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2]).tolist()
    return Estimate(float(draws.mean()), float(draws.std()), low, high)


def fit_band(
    condition: str,
    predictors: Mapping[str, FloatArray],
    capsized: FloatArray,
    confidence: float,
    random: np.random.Generator,
) -> CapsizeBand:
    """One entry for each run that capsized (1) or survived (0). `hs_m` is the first predictor."""
    hs_m = predictors["hs_m"]
    rates = {height: capsized[hs_m == height].mean() for height in np.unique(hs_m).tolist()}
    band = CapsizeBand(
        condition,
        survival_bound_m=max((hs for hs, pf in rates.items() if pf == 0), default=None),
        capsize_bound_m=min((hs for hs, pf in rates.items() if pf == 1), default=None),
    )
    if lack := _lack(rates):
        return replace(band, notes=(lack,))
    try:
        probit = Probit(np.column_stack(list(predictors.values())), np.ones(len(hs_m)), capsized)
    except TankLabError as refusal:
        return replace(band, notes=(str(refusal),))

    names, others = ["intercept", *predictors], probit.means[1:]

    def line(coefficients: FloatArray) -> FloatArray:
        alpha = coefficients[..., 0] + coefficients[..., 2:] @ others
        return np.stack([alpha, coefficients[..., 1]], axis=-1)

    fit, chains = probit.fit(), probit.sample(random)
    draws = line(chains.pooled)
    posterior = Posterior(
        alpha=estimate(draws[:, 0], confidence),
        beta=estimate(draws[:, 1], confidence),
        hs_crit_m=_hs_at(draws, 0.5, confidence),
        coefficients={
            n: estimate(d, confidence) for n, d in zip(names, chains.pooled.T, strict=True)
        },
        confidence=confidence,
        acceptance_rate=chains.acceptance,
        r_hat=chains.r_hat,
        effective_sample_size=chains.effective_size,
        draws=draws[:: len(draws) // _KEPT_DRAWS],
    )
    held_at = dict(zip(names[2:], others.tolist(), strict=True))
    band = replace(band, posterior=posterior, separated=fit is None, held_at=held_at)
    if fit:
        alpha, beta = line(fit.coefficients).tolist()
        coefficients = dict(zip(names, fit.coefficients.tolist(), strict=True))
        band = replace(band, alpha=alpha, beta=beta, coefficients=coefficients)
        if beta > 1e-6:
            band = replace(band, hs_crit_m=-alpha / beta, sigma_m=1 / beta)
    return replace(band, notes=_notes(band, posterior, hs_m, capsized))


def _hs_at(draws: FloatArray, pf: float, confidence: float) -> Estimate:
    """Unbounded unless the slope is positive with the wanted confidence."""
    alpha, beta = draws.T
    if np.mean(beta <= 0) > (1 - confidence) / 2:
        return Estimate()
    hs_m = (special.ndtri(pf) - alpha[beta > 0]) / beta[beta > 0]
    # A ratio has wild tails: the rarest draws must not set its mean and spread.
    tail = min(0.0005, (1 - confidence) / 4)
    return estimate(np.clip(hs_m, *np.quantile(hs_m, [tail, 1 - tail])), confidence)


def _lack(rates: Mapping[float, float]) -> str | None:
    if not rates:
        return "No run has capsized or survived yet, so there is no band."
    if not any(rates.values()):
        return f"No run capsized, so there is no band. Try a sea above {max(rates):g} m."
    if min(rates.values()) == 1:
        return f"Every run capsized, so there is no band. Try a sea below {min(rates):g} m."
    return "A band needs runs at two wave heights or more." if len(rates) < 2 else None


def _notes(
    band: CapsizeBand, posterior: Posterior, hs_m: FloatArray, capsized: FloatArray
) -> tuple[str, ...]:
    falling = (posterior.beta.mean or 0) <= 0 if band.beta is None else band.hs_crit_m is None
    beyond = band.hs_crit_m is not None and not hs_m.min() <= band.hs_crit_m <= hs_m.max()
    notes = {
        "The data are separated: capsizes and survivals do not overlap, so the likelihood has no "
        "peak. The posterior is finite, but its slope comes from the prior.": band.separated,
        "The capsize rate does not rise with Hs, so there is no critical Hs.": falling,
        "The rise with Hs is too uncertain to bound the critical Hs. More runs are needed.": (
            not falling and posterior.hs_crit_m.low is None
        ),
        "The critical Hs lies outside the heights that were tested.": beyond,
        f"With under {_FEW} capsizes or survivals, the band is rough.": (
            min(capsized.sum(), (1 - capsized).sum()) < _FEW
        ),
        "The sampler's chains disagree, so do not rely on the posterior.": (
            posterior.r_hat > _TRUSTED_R_HAT
        ),
    }
    return tuple(note for note, applies in notes.items() if applies)
