"""The nine channels of the experiment, and the names that people give them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from daq.units import Quantity, split_unit
from processing.inputs import Term

NOMINAL_RATE_HZ = 237.0


@dataclass(frozen=True)
class Role:
    title: str
    quantity: Quantity
    unit: str
    names: str  # A pattern for the column's name, in lower case, with only letters and digits.


_WAVE = "(waves?|wav|wv|waveprobe|wavegauge|probe|gauge|wp|waveheight|waveelevation)"
_FIXED = "(fix|fixed|stationary)"
_TRAVEL = "(trav|travel|travell?ing|moving|carriage)"

# In the order of a serial stream that has no header.
ROLES = {
    "roll": Role("Roll", "angle", "deg", "(roll|heel)(angle)?|phi"),
    "pitch": Role("Pitch", "angle", "deg", "pitch(angle)?|theta"),
    "yaw": Role("Yaw", "angle", "deg", "yaw(angle)?|psi"),
    "heave": Role("Heave", "length", "m", "heave|z"),
    "surge": Role("Surge", "length", "m", "surge|x"),
    "sway": Role("Sway", "length", "m", "sway|y"),
    "carriage_speed": Role(
        "Carriage speed", "speed", "m/s", "carriage|(carriage|carr|car)?(speed|spd|vel|velocity)"
    ),
    "wave_fixed": Role(
        "Fixed wave", "length", "m", f"{_FIXED}{_WAVE}?|{_WAVE}({_FIXED}|fore)?|eta"
    ),
    "wave_travel": Role(
        "Travelling wave", "length", "m", f"{_TRAVEL}{_WAVE}|{_WAVE}{_TRAVEL}|trav(el|ell?ing)?"
    ),
}
WAVE_ROLES = ("wave_fixed", "wave_travel")

_TIME = re.compile("t|(elapsed|rel)?time(stamp)?|elapsed|sec|secs|seconds|zeit|temps|tid")


def role_term(role: str) -> Term:
    """A role, or "time", as a fact of a sentence."""
    return Term(role, ROLES[role].title.lower() if role in ROLES else role)


def any_of(roles: Sequence[str]) -> Term:
    """Roles of which any one will do, as a fact of a sentence."""
    return Term(" or ".join(roles), " or ".join(role_term(role).title for role in roles))


def title_of(name: str) -> str:
    """A column's name without its Spike2 number, its unit and the mark of a repeated name."""
    return re.sub(r"^\d+[a-z]?\s+(?=\S)", "", split_unit(re.sub(r" #\d+$", "", name))[0])


def squeezed(name: str) -> str:
    """A name as people mean it, whatever its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def role_named(name: str) -> str | None:
    title = squeezed(title_of(name))
    return next((key for key, role in ROLES.items() if re.fullmatch(role.names, title)), None)


def names_time(name: str) -> bool:
    return _TIME.fullmatch(squeezed(title_of(name))) is not None


def names_probe(name: str) -> bool:
    """Whether it is a numbered wave probe, such as WP_1, which has no role of its own."""
    return re.fullmatch(rf"({_WAVE}|wg|eta)\d+", squeezed(title_of(name))) is not None
