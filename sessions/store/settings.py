"""`campaign.toml`: reading it, checking it, and changing it without losing a user's comments."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any

import tomlkit
from pydantic import BaseModel, Field, PrivateAttr, ValidationError, ValidationInfo, field_validator

from daq.read_options import Choice, ReadOptions, parse_map
from daq.units import Quantity, size_of, spellings
from processing.errors import TankLabError
from processing.inputs import Setting
from processing.limits import far_out
from processing.notices import Notice, Words
from processing.rules import RETIRED, Positive, Rules, Section
from processing.signals.jonswap import SeaTarget
from sessions.store.laboratory import Cover, MethodSettings, UncertaintySettings
from sessions.store.particulars import DamageCase, Model

SETTINGS_FILE = "campaign.toml"
FORMAT_VERSION = 2
MAX_HS_M = 20.0
DEFAULT_CONDITION = "default"

# What format 1 meant where its file is silent, and format 2 does not.
_DEFAULTS_OF_FORMAT_1 = {("format_version",): 1, ("start", "floor"): 0.0}

# A dotted key, or its parts where one of them, a condition's name, may hold a dot.
Key = str | tuple[str, ...]
Changes = Mapping[str, object] | Mapping[tuple[str, str], object] | Mapping[Key, object]


class Plan(Section):
    hs_m: tuple[Annotated[float, Field(gt=0, le=MAX_HS_M)], ...] = Field(
        default=(), title="Wave heights (m)"
    )
    runs: int = Field(default=10, ge=1, title="Runs at each height")


class Channels(Section):
    """Those with no title are remembered from imports, and have no field in the window."""

    map: dict[str, str] = Field(default_factory=dict)
    rate_hz: Positive | None = None
    body: str | None = None
    group: str | None = None
    align: str | None = None
    rope_key: str | None = Field(default=None, title="Key or mark for the rope")
    onset_model_s: Positive = Field(default=3.0, title="Waves and motions begin within (model s)")
    missing: tuple[float, ...] = Field(default=(), title="Values that mean no reading")

    @field_validator("map")
    @classmethod
    def _known_roles(cls, entries: dict[str, str]) -> dict[str, str]:
        return {role: str(choice) for role, choice in parse_map(entries).items()}


class Units(Section):
    """For columns that state none."""

    angle: str | None = Field(default=None, title="Angles with no unit")
    length: str | None = Field(default=None, title="Lengths with no unit")
    speed: str | None = Field(default=None, title="Speeds with no unit")

    @field_validator("*")
    @classmethod
    def _known_unit(cls, unit: str | None, info: ValidationInfo) -> str | None:
        quantity: Any = info.field_name
        if unit is not None and size_of(unit, quantity) is None:
            raise ValueError(f"it must be one of {spellings(quantity)}")
        return unit


class Settings(Rules):
    format_version: int = Field(default=FORMAT_VERSION, ge=1, le=FORMAT_VERSION)
    model: Model
    plan: Plan = Plan()
    conditions: dict[str, DamageCase] = Field(default_factory=dict)
    channels: Channels = Channels()
    units: Units = Units()
    method: MethodSettings = MethodSettings()
    uncertainty: UncertaintySettings = UncertaintySettings()
    report: Cover = Cover()
    _warnings: tuple[str, ...] = PrivateAttr(default=())

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is valid in their text, but may not be what was meant."""
        return self._warnings

    @property
    def exposure_model_s(self) -> float:
        return self.capsize.exposure_s / self.model.froude.time

    def target(self, hs_m: float, condition: str = DEFAULT_CONDITION) -> SeaTarget:
        """The full-scale sea that the condition's runs at this Hs should meet."""
        return self.conditions.get(condition, DamageCase()).target(hs_m, self.sea)

    def read_options(self, given: ReadOptions) -> ReadOptions:
        """The given options, with what the campaign remembers behind them."""
        units: dict[Quantity, str] = self.units.model_dump(exclude_none=True)  # type: ignore[assignment]
        return replace(
            given,
            remembered={role: Choice.parse(text) for role, text in self.channels.map.items()},
            remembered_rate_hz=self.channels.rate_hz,
            remembered_body=self.channels.body,
            remembered_group=self.channels.group,
            units=units,
            long_axis=self.model.long_axis,
            missing=self.channels.missing,
        )

    def analysis_inputs(self) -> str:
        """All that a run's analysis depends on, to tell when it is out of date."""
        rules = f"{self.model.scale} {self.rules_json()}"
        # Left out at their defaults, so that runs from before these settings stay up to date.
        more = {"model": {"long_axis"}, "channels": {"rope_key", "missing"}}
        changed = self.model_dump(include=more, exclude_defaults=True)
        changed["seas"] = {name: c.own_sea for name, c in self.conditions.items() if c.own_sea}
        return "".join([rules, *(f" {values}" for values in changed.values() if values)])


def parse_settings(text: str) -> Settings:
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise TankLabError(
            Words("The settings are not valid TOML: {why}.", why=str(error)),
            "Mend them.",
            code="settings_unreadable",
        ) from None
    version = content.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise TankLabError(
            Words(
                "The campaign has format {version}, and this TankLab knows up to {known}.",
                version=version,
                known=FORMAT_VERSION,
            ),
            "Upgrade TankLab to open it. Nothing was changed.",
            code="newer_format",
        )
    for path, value in _unsaid_in_format_1(content).items():
        _put(content, _path(path), value)
    settings = _validated(content)
    # Only a warning here, since a campaign that has such a value must go on opening.
    far = (
        Notice("setting_far_out", refusal.cause, *refusal.advice).about(SETTINGS_FILE)
        for refusal in far_out(content).values()
    )
    settings._warnings = (*_doubtful_lists(text), *far)
    return settings


def upgraded_settings_text(text: str) -> str:
    """The same settings in today's format, with the user's comments."""
    unsaid = _unsaid_in_format_1(tomllib.loads(text))
    return changed_settings_text(text, unsaid | {("format_version",): FORMAT_VERSION})


def values_in(text: str) -> dict[str, Any]:
    """What a valid campaign.toml says, by dotted key."""

    def flat(table: Mapping[str, Any], above: str) -> Iterator[tuple[str, Any]]:
        for key, value in table.items():
            if isinstance(value, Mapping):
                yield from flat(value, f"{above}{key}.")
            else:
                yield above + key, value

    return dict(flat(tomllib.loads(text), ""))


def _unsaid_in_format_1(content: Mapping[str, Any]) -> dict[Key, object]:
    unsaid: dict[Key, object] = {}
    if content.get("format_version", 1) == 1:
        for path, value in _DEFAULTS_OF_FORMAT_1.items():
            try:
                _get(content, path)
            except (KeyError, TypeError):
                unsaid[path] = value
    return unsaid


def _doubtful_lists(text: str) -> Iterator[Notice]:
    """Only a warning, since a campaign that has such a list must go on opening."""
    for match in re.finditer(r"(?m)^[ \t]*([\w.]+)[ \t]*=[ \t]*(\[[^\]]*\])", text):
        key, listed = match[1], " ".join(match[2].split())
        parts = re.split(r", ", listed.strip("[], "))
        pairs = [part for part in parts if re.fullmatch(r"-?\d+,\d+", part)]
        if pairs or re.fullmatch(r"(\d+,\d+,)+\d+,\d+", parts[0]):
            count = listed.strip("[], ").count(",") + 1
            line = text.count("\n", 0, match.start()) + 1
            yield Notice(
                "list_ambiguous",
                Words(
                    "{key} = {listed} is ambiguous. It was read as {count} numbers, but a comma "
                    "may have been meant as a decimal mark.",
                    key=key,
                    listed=listed,
                    count=count,
                ),
                "Write decimals with a point, and a space after each comma.",
            ).about(f"{SETTINGS_FILE}, line {line}")


def new_settings_text(scale: float) -> str:
    """Every rule is written out, so that a later release's defaults cannot alter the results."""
    defaults = Settings(model=Model(scale=1)).model_dump(exclude_none=True)
    defaults = {"model": {"scale": 1, **defaults.pop("model")}, **defaults}
    del defaults["conditions"]
    for section, key in RETIRED:
        del defaults[section][key]
    heading = "# A TankLab campaign. Times and lengths are full scale unless marked model.\n"
    return changed_settings_text(heading + tomlkit.dumps(defaults), {"model.scale": scale})


def changed_settings_text(text: str, changes: Changes) -> str:
    """Apply the changes, or refuse them all. A value of None removes its key."""
    content, document = tomllib.loads(text), tomlkit.parse(text)
    paths = {_path(key): value for key, value in changes.items()}
    for path, value in paths.items():
        _put(content, path, _typed(path, value))
    checked = _validated(content).model_dump(mode="json", exclude_none=True)
    for key, refusal in far_out(checked).items():
        if any(key[: len(path)] == path for path in paths):
            raise refusal
    for path, value in paths.items():
        _put(document, path, None if value is None else _get(checked, path))
    return tomlkit.dumps(document)


def parse_changes(entries: Iterable[str]) -> dict[Key, object]:
    """From `KEY=VALUE` entries. An empty value removes the key."""
    changes: dict[Key, object] = {}
    for entry in entries:
        key, equals, value = entry.partition("=")
        if not equals:
            raise TankLabError(
                Words('The setting "{entry}" has no value.', entry=entry),
                "Write it as KEY=VALUE.",
                code="setting_refused",
            )
        changes[key.strip()] = value.strip().strip("\"'") or None
    return changes


def dotted(key: Key) -> str:
    return ".".join(_path(key))


def touches(changes: Changes, section: str) -> bool:
    return any(_path(key)[0] == section for key in changes)


def _path(key: Key) -> tuple[str, ...]:
    if isinstance(key, tuple):
        return key
    if key.startswith("conditions.") and key.count(".") > 1:
        return ("conditions", *key.removeprefix("conditions.").rsplit(".", 1))
    return tuple(key.split("."))


def _typed(path: tuple[str, ...], value: object) -> object:
    """Typed text as pydantic can take it: a list in parts, and a decimal comma as a point."""
    listed = path in (("plan", "hs_m"), ("channels", "missing"))
    if listed and isinstance(value, int | float):
        return [value]
    words = path[-1] == "name" or (path[0] in ("channels", "report") and not listed)
    if not isinstance(value, str) or words:
        return value
    if listed:
        return [part.replace(",", ".") for part in re.split(_list_marks(value), value.strip("[] "))]
    return (
        value.replace(",", ".") if re.fullmatch(r"-?(0,\d+|\d+,(\d\d?|\d{4,}))", value) else value
    )


def _list_marks(text: str) -> str:
    """In `1,5 1,7` the commas are decimal; in `1.5,1.7` they part the numbers."""
    return r"[,;\s]+" if "." in text else r",?[;\s]+|,(?=-)"


def _get(table: Any, path: tuple[str, ...]) -> object:
    for part in path:
        table = table[part]
    return table


def _put(table: Any, path: tuple[str, ...], value: object) -> None:
    for part in path[:-1]:
        if not isinstance(table.get(part, {}), Mapping):
            raise _unknown(".".join(path))
        if part not in table:
            table[part] = {}
        table = table[part]
    if value is None:
        table.pop(path[-1], None)
    else:
        table[path[-1]] = value


def _validated(content: Mapping[str, object]) -> Settings:
    try:
        return Settings.model_validate(content)
    except ValidationError as error:
        said = ""
        for fault in error.errors():
            key = ".".join(map(str, fault["loc"]))
            if fault["type"] == "extra_forbidden":
                inner = fault["input"] if isinstance(fault["input"], Mapping) else {}
                raise _unknown(".".join([key, *list(inner)[:1]])) from None
            given = "" if isinstance(fault["input"], Mapping) else f" = {fault['input']}"
            reason = str(fault.get("ctx", {}).get("error", fault["msg"])).rstrip(".")
            said = Words(
                "{before}The setting {key}{given} is refused: {reason}.",
                before=said and Words("{said} ", said=said),
                key=Setting(key),
                given=given,
                reason=reason[0].lower() + reason[1:],
            )
        raise TankLabError(said, "Give another value.", code="setting_refused") from None


def _unknown(key: str) -> TankLabError:
    close = difflib.get_close_matches(key, list(_keys(Settings)), n=1)
    return TankLabError(
        Words("There is no setting {key}.", key=key),
        Words("Did you mean {key}?", key=close[0])
        if close
        else "campaign.toml lists the settings.",
        code="no_such_setting",
    )


def _keys(section: type[BaseModel]) -> Iterator[str]:
    for name, field in section.model_fields.items():
        kind = field.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from (f"{name}.{key}" for key in _keys(kind))
        else:
            yield name
