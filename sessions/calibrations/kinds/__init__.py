"""One module for each kind of calibration, named as in `records.KINDS`. Each holds a `KIND`.

The terminal, the window and the report show any calibration from that record alone.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Generic, TypeAlias, TypeVar

from daq.read_options import ReadOptions
from processing.inputs import Input
from processing.rules import Rules
from processing.scaling import Froude
from sessions.calibrations.gains import reading_for
from sessions.calibrations.records import KINDS, Calibration
from sessions.campaign import Campaign
from sessions.operations import announced
from sessions.output.answer import Block
from sessions.store.labels import SCALE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Result = TypeVar("Result")
Panels: TypeAlias = "Callable[[int], Sequence[Axes]]"  # Makes so many axes, one under another.

KEEP = Input(
    "campaign", "--campaign", "Campaign", "Keep the result in this campaign's folder.", "", "DIR"
)


@dataclass(frozen=True)
class Bench:
    """The campaign, if any, that a calibration draws on, and the model's scale, if it is known."""

    campaign: Campaign | None = None
    froude: Froude | None = None

    @classmethod
    def of(cls, campaign: Campaign) -> "Bench":
        return cls(campaign, campaign.settings.model.froude)

    @classmethod
    def from_inputs(
        cls,
        *,
        campaign: Annotated[Path | None, KEEP] = None,
        scale: Annotated[float | None, SCALE] = None,
    ) -> "Bench":
        """The campaign is created if there is none yet."""
        if campaign:
            return cls.of(announced(Campaign.open_or_create(campaign, scale)))
        return cls(None, None if scale is None else Froude(scale))

    @property
    def rules(self) -> Rules:
        return self.campaign.settings if self.campaign else Rules()

    def reading(self, given: ReadOptions) -> ReadOptions:
        """With the campaign's channels, units and gains behind what was given."""
        return reading_for(self.campaign, given) if self.campaign else given


@dataclass(frozen=True)
class Measured:
    """A calibration that was just made, with the `remarks` and `more` data that are not kept."""

    calibration: Calibration
    bench: Bench
    remarks: Sequence[str] = ()
    more: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Kind(Generic[Result]):
    """All that a front end needs to know of one kind of calibration.

    Args:
        tab: Its name in the window.
        about: What to do, for the window to show until there is a result.
        measure: Makes one from its declared inputs and a `bench`. Its command and its tab's form
            follow from its signature. A kind with none has a command and a tab of its own.
        title: A result's heading.
        summary: What a result comes to, in a screenful. It is given the scale, if that is known.
        details: The rest.
        draw: Draws a result on the panels that it asks for.
        caption: What the figure shows.
        has_figure: Whether a result has anything to draw.
    """

    tab: str
    about: str
    measure: Callable[..., Measured] | None
    title: Callable[[Result], str]
    summary: Callable[[Result, Froude | None], Sequence[Block]]
    draw: Callable[[Result, Panels], None]
    caption: str
    details: Callable[[Result, Froude | None], Sequence[Block]] = lambda *_: ()
    has_figure: Callable[[Result], bool] = lambda _: True


def kind_of(result_type: type) -> Kind[Any]:
    kind: Kind[Any] = import_module(f"{__name__}.{KINDS[result_type]}").KIND
    return kind
