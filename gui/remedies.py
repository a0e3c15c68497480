"""The one place where what is written for the command line gets the window's words.

Options become the names of their controls, and keys of settings, roles and flags their titles.
"""

import re
from collections.abc import Iterator

from pydantic import BaseModel

from daq.roles import ROLES
from processing.rules import CapsizeRule
from processing.verdict.flags import FLAGS
from sessions.store.particulars import PREDICTION_INPUTS, DamageCase, Model
from sessions.store.settings import Settings

_FIELDS = {
    "align": "Align by",
    "at": "The time of the split",
    "body": "Rigid body",
    "capsize": "The capsize",
    "condition": "Condition",
    "confirm": "Confirm",
    "exposure": "Study > Exposure time",
    "from": "From",
    "group": "Sheet or group",
    "until": "Until",
    "offset": "Offset",
    "together": "These files are one run",
    "pendulum": "Pendulum length",
    "probe": "Position",
    "rate": "Rate",
    "reread": "Read imported files anew",
}
_IN_TABLE = "in the channel table"
_MAP = r'--map (?:"[^"]*"|\S+=[A-Z:]+)'
# Each pattern, in order, and what stands in its place.
_PHRASES = (
    (r", or several with --probe COLUMN", ""),
    (r"name each with --probe COLUMN:UNIT", 'choose it under "Unit"'),
    (r"(?<=Give a position for each), as in 0,0.6,0.9", " in the table"),
    (r'give --map "time=-" and', f"take the time's role away {_IN_TABLE}, and give"),
    (rf"Give its name: {_MAP}", f"Choose it {_IN_TABLE}"),
    (rf"Say what it is in, as with {_MAP}", f"Choose its unit {_IN_TABLE}"),
    (rf"(?:: | with ){_MAP}", f" {_IN_TABLE}"),
    (rf"(?:give|use) {_MAP}", f"set that {_IN_TABLE}"),
    (r"the --map", "the channel table"),
    (r" with --hs M", ""),
    (r"with --start S", "by dragging its marker"),
    (r"--align start, --align COLUMN or", "with --align or"),
    (r"--exposure ([\d.]+)", r"\1 under --exposure"),
    (r"Give it as in --range [\d. ]*\d", "Plan the wave heights under Settings"),
    *((rf"(?<!\S)--{option}(?: [A-Z]+)?\b", f'"{title}"') for option, title in _FIELDS.items()),
    (r"with tanklab probe, and give that --campaign here", "under Wave probes"),
    (r"with tanklab channel", _IN_TABLE),
    (r"run tanklab recalibrate", "apply them under Calibration, Channels"),
    (r"use tanklab amend", "use Relabel on the Runs page"),
    (r" To forget them, run tanklab process[^.]*\.", ""),
    (r"with tanklab process", "on the Start page"),
    (r"with tanklab recover", "when the campaign is opened"),
    (r"tanklab runs (lists|names)", r"The Runs page \1"),
)
_FLAG_TITLES = {"off_rate": "clock off", "euler_roll": "may not be heel"}


def _titles(section: type[BaseModel], path: str = "") -> Iterator[tuple[str, str]]:
    for name, field in section.model_fields.items():
        kind = field.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from _titles(kind, f"{path}{name}.")
        elif field.title:
            yield path + name, field.title


_SETTINGS = dict(_titles(Settings))
_BARE = dict([*_titles(CapsizeRule), *_titles(DamageCase)])  # These are named without a section.
_NAMES = {
    **{key: f'"{title}"' for key, title in (_SETTINGS | _BARE).items() if re.search("[._]", key)},
    **{key: role.title.lower() for key, role in ROLES.items() if "_" in key},
}
# Not in quotation marks, nor part of a path: those are a user's own words.
_NAME = re.compile(
    rf'"[^"]*"|(?<![\w./\\-])(?:conditions\.[^=]+?\.)?({"|".join(map(re.escape, _NAMES))})'
    r"(?![\w/\\-]|\.\w)"
)
# Only with its count. Alone it could be a run's name.
_COUNTED_FLAG = re.compile(rf"\b({'|'.join(FLAGS)})(?= \(\d+\)[,.])")


def for_window(text: str) -> str:
    for pattern, words in _PHRASES:
        text = re.sub(pattern, words, text)
    text = _COUNTED_FLAG.sub(lambda found: flag_title(found[0]), text)
    return _NAME.sub(lambda found: _NAMES[found[1]] if found[1] else found[0], text)


def role_title(text: str) -> str:
    """Of a role's key. Any other text is left as it is."""
    return ROLES[text].title if text in ROLES else text


def flag_title(flag: str) -> str:
    return _FLAG_TITLES.get(flag, flag.replace("_", " "))


def with_titles(text: str) -> str:
    """The particulars that a text names by key, under their titles in the settings."""
    fields = Model.model_fields | DamageCase.model_fields
    keys = "|".join(PREDICTION_INPUTS)
    return re.sub(rf"\b({keys})\b", lambda key: _short(fields[key[0]].title or key[0]), text)


def _short(title: str) -> str:
    return re.sub(r" \(.*|, .*", "", title)
