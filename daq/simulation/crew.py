"""The people at a simulated tank, who catch the model, right it, and end the run."""

from dataclasses import dataclass, replace

import numpy as np

from processing.errors import require_positive


@dataclass(frozen=True)
class Crew:
    """What a crew does when the model goes over. None of it leaves a mark in the record.

    Args:
        rope_deg: The heel at which the rope takes the model's weight.
        hold_model_s: How long the model hangs on the rope before it is righted.
        waves_model_s: How long after the rope the wave maker is stopped.
        stop_model_s: How long after the rope Stop is pressed. After a survival, it counts from
            when the wave maker has run its time.
    """

    rope_deg: float = 40.0
    hold_model_s: float = 3.0
    waves_model_s: float = 10.0
    stop_model_s: float = 20.0

    def __post_init__(self) -> None:
        require_positive(angle_of_the_rope=self.rope_deg)
        require_positive(
            or_zero=True,
            time_on_the_rope=self.hold_model_s,
            time_to_stop_the_waves=self.waves_model_s,
            time_to_press_Stop=self.stop_model_s,
        )

    @classmethod
    def ordinary(cls, random: np.random.Generator) -> "Crew":
        """A crew that lets the model go past 30°, and takes up to a model minute to press Stop."""
        return cls(
            rope_deg=random.uniform(31, 60),
            hold_model_s=random.uniform(1, 5),
            waves_model_s=random.uniform(2, 20),
            stop_model_s=random.triangular(3, 10, 60),
        )

    @classmethod
    def quick(cls, random: np.random.Generator) -> "Crew":
        """A crew that spares the model, and catches it between 21° and 30°."""
        return replace(cls.ordinary(random), rope_deg=random.uniform(21, 30))
