"""The wand check of a motion-capture volume: two markers a known distance apart."""

from dataclasses import dataclass

import numpy as np

from processing.arrays import FloatArray, envelope_indices
from processing.errors import TankLabError, require_positive
from processing.notices import Notice, Words
from processing.shown import Shown

_LEAST_FRAMES = 3


@dataclass(frozen=True, repr=False)
class WandCheck(Shown):
    """It passes when the mean's error plus two standard deviations is within the tolerance."""

    length_m: float
    tolerance_m: float
    mean_m: float
    sd_m: float
    worst_error_m: float
    passed: bool
    frames: int
    lost_frames: int
    swept_m: tuple[float, ...]
    trace_m: tuple[float, ...]
    warnings: tuple[str, ...]


def check_wand(
    first_m: FloatArray, second_m: FloatArray, *, length_m: float = 0.5, tolerance_m: float = 0.001
) -> WandCheck:
    """Check motion capture by the distance that it measures between a wand's two markers.

    Args:
        first_m: One marker, with a row of x, y, z for each frame, in model metres. Where it is
            lost, the row is NaN or all zeros.
        second_m: The other marker, likewise.
        length_m: The wand's true length, in model metres.
        tolerance_m: The most that the mean's error plus two standard deviations may come to, in
            model metres.

    Returns:
        The measured length and its scatter in model metres, and whether it `passed`.
    """
    require_positive(wand_length=length_m, tolerance=tolerance_m)
    distance_m = np.linalg.norm(first_m - second_m, axis=1)
    at_origin = ~first_m.any(axis=1) | ~second_m.any(axis=1)
    # A marker that really is at the origin still gives the wand's length.
    seen = np.isfinite(distance_m) & ~(at_origin & (np.abs(distance_m / length_m - 1) > 0.02))
    if seen.sum() < _LEAST_FRAMES:
        raise TankLabError(
            f"Both markers are seen in fewer than {_LEAST_FRAMES} frames.",
            "Record the wand again.",
            code="markers_unseen",
        )
    distance_m = distance_m[seen]
    mean_m, sd_m = float(distance_m.mean()), float(distance_m.std(ddof=1))
    if not 0.5 < mean_m / length_m < 2:
        raise TankLabError(
            f"The markers are {mean_m * 1000:.4g} mm apart, not about {length_m * 1000:g} mm.",
            "Check the columns' units, as in x1 [m], and the wand's length.",
            code="wand_length",
        )
    swept_m = np.ptp((first_m + second_m)[seen] / 2, axis=0)
    warnings = []
    if swept_m.max() < length_m:
        statement = "The wand hardly moved, so this checks one spot and not the volume."
        warnings.append(Notice("wand_still", statement))
    if lost := int((~seen).sum()):
        statement = Words(
            "A marker was lost in {lost} of {frames} frames.", lost=lost, frames=len(seen)
        )
        warnings.append(Notice("marker_lost", statement))
    return WandCheck(
        length_m=length_m,
        tolerance_m=tolerance_m,
        mean_m=mean_m,
        sd_m=sd_m,
        worst_error_m=float(np.abs(distance_m - length_m).max()),
        passed=abs(mean_m - length_m) + 2 * sd_m <= tolerance_m,
        frames=len(distance_m),
        lost_frames=lost,
        swept_m=tuple(swept_m.tolist()),
        trace_m=tuple(distance_m[envelope_indices(distance_m, 1000)].tolist()),
        warnings=tuple(warnings),
    )
