"""The report's terms in plain words. Each is explained once, beside its first use."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from sessions.output.text_tables import Table
from sessions.report.document import Block, Paragraph, Picture

# What shows that a term is in use, and what it means.
TERMS = {
    r"\bHs\b": "Hs is the significant wave height, about the mean of the highest third of the "
    "waves. A run's nominal Hs is the one that the wave maker was set to.",
    "credible interval": "A credible interval holds the true value with the stated probability, "
    "given these runs.",
    "Condition": "A condition is one case of loading and damage.",
    r"\bsigma\b|Sigma|apsize band|no band": "The capsize band is the span of Hs in which some runs "
    "capsize and others survive. The probit fit takes it to be a normal distribution, whose "
    "middle is the critical Hs and whose standard deviation is sigma.",
    r"\bHm0\b": "Hm0 is the significant wave height as measured: four times the standard deviation "
    "of the water's level.",
    "[Ii]ncomplete": "An incomplete run ended early, without a capsize.",
    "[0-9] left out|Left out": "A run is left out if it is invalid or the operator excluded it.",
    "% last": 'A heading such as "95% last" means that so large a share of ships stay upright '
    "for the time given.",
    "steady hazard|Bernoulli": "A steady hazard, or the Bernoulli-trial model, gives the ship the "
    "same chance of capsizing in every second.",
    "[Tt]ime model": "The time model allows for water taking time to gather on deck: it gives "
    "the times to capsize a log-normal distribution.",
    r"\bAIC\b": "AIC, Akaike's information criterion, is lower for the model that fits better.",
    "s-factor|analytical band": "The s-factor is the probability of surviving a damage in whatever "
    "sea there is. An analytical band takes as the critical Hs the sea that is not exceeded for "
    "that share of the time.",
    "Implied s-factor": "The implied s-factor is the one that the measured band gives in each "
    "area's wave statistics.",
    "Ro-Pax": "The Ro-Pax form of the s-factor, for ro-ro passenger ships, asks for a larger "
    "righting lever than SOLAS 2009.",
    "FLOODSTAND": "FLOODSTAND was a research project. Its numbered models and its breach model "
    "were fitted to earlier model tests.",
    "Reliability model": "The reliability model sets the water that comes on deck against the "
    "water that leaves it.",
    r"\bTp\b": "Tp is the peak period, that of the waves which hold the most energy.",
    r"\bTz\b": "Tz is the mean time between the water's upward crossings of its calm level.",
    "H1/3": "H1/3 is the mean height of the highest third of the waves, and H the height of one.",
    "Crossing Tz": "The crossing Tz is counted wave by wave; the other comes from the spectrum.",
    "[Gg]amma": "Gamma sets how sharp the peak of the JONSWAP wave spectrum is.",
    "wave train": "A wave train is one particular sequence of irregular waves.",
    "[Ff]ixed (wave )?probe": "The fixed probe measures the waves at one place in the tank.",
    "[Tt]ravelling (wave )?probe": "The travelling probe moves along with the model.",
    r"\b(KG|KM|GM)\b": "KG and KM are the heights of the centre of gravity and of the metacentre "
    "above the keel. GM, the metacentric height, is KM less KG.",
    "GZmax": "GZmax is the largest righting lever.",
    "mean tangent": "Least squares fits one line through all the readings. The mean tangent "
    "averages the heels to port and to starboard, each from the zero reading before it.",
    r"\bRMS\b": "RMS is the root mean square about the mean.",
    r"\bpf\b": "The capsize rate, pf, is the share that capsized among the runs that capsized or "
    "survived.",
    "[Pp]osterior|Likelihood": "The likelihood's figure is the one that fits the runs best. The "
    "posterior is the spread of all the figures that fit them, and sd its standard deviation.",
    r"\balpha\b": "The band is pf = Φ(alpha + beta Hs), where Φ is the normal distribution.",
    "R-hat": "The prior is what is assumed before any run. Acceptance, R-hat and the effective "
    "draws check the sampling of the posterior: R-hat should be near 1.",
    r"\btau\b": "In the time model, the logarithm of the time to capsize has the middle m0, which "
    "changes by m1 for each metre of Hs, and the spread tau.",
    r"At least \(min\)": '"At least" takes pf at its upper bound.',
    "Bernoulli gap": "A gap is the furthest that a model's share of capsizes lies from the "
    "measured one. The exponential and Weibull fits, at each Hs alone, give the time by which 63% "
    "would capsize. A shape over 1 means that the hazard grows.",
    "Capsize modes": "Modes are groups of capsizes that come at like times, each given with its "
    "share and mean time. R² is 1 for a perfect fit; the adjusted one allows for its parameters.",
    "Kaplan-Meier": "The Kaplan-Meier curve is the measured share that has capsized by each time. "
    "A run that did not capsize counts for as long as it lasted.",
    "Standard uncertainty": "A standard uncertainty is one standard deviation. The coverage factor "
    "multiplies the combined one to reach the stated confidence.",
}


class Glossary:
    """Remembers which terms it has explained."""

    def __init__(self) -> None:
        self._unexplained = dict(TERMS)

    def explain(self, texts: Iterable[str]) -> list[str]:
        """What each term means that is new in these texts."""
        whole = "\n".join(texts)
        new = [pattern for pattern in self._unexplained if re.search(pattern, whole)]
        return [self._unexplained.pop(pattern) for pattern in new]

    def annotated(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """With notes under each table, picture or run of paragraphs that brings a new term."""
        for kind, alike in groupby(blocks, type):
            for group in [[*alike]] if kind is Paragraph else ([block] for block in alike):
                yield from group
                notes = self.explain(text for block in group for text in _texts(block))
                yield from (Paragraph(note, aside=True) for note in notes)


def _texts(block: Block) -> list[str]:
    match block:
        case Paragraph():
            return [block.text]
        case Picture():
            return [block.description]
        case Table():
            return [block.title, *block.labels, *(cell for row in block.rows for cell in row)]
        case _:
            return []
