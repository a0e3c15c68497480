"""Every word of the `flags` column, and what it means. A released word keeps its meaning."""

from collections.abc import Collection

from processing.notices import Notice, Weight

_MEANINGS = {
    "no_waves": "No wave rose over the threshold.",
    "no_calm_water": "The water was not calm when the record began.",
    "no_roll": "There is no good roll signal after the start.",
    "over_at_start": "The model was already over the capsize angle at the start.",
    "early_start": "The start comes well before waves of any size.",
    "late_start": "The probe may have missed the first waves.",
    "dead_probe": "The travelling probe was dead, so the fixed probe gave the start.",
    "start_decides": "A start at the first wave of any size gives another outcome or time.",
    "false_start": "A short burst of waves came first. The run is timed from the waves after it.",
    "second_run": "The waves stopped and began again. Only the first part is judged.",
    "last_waves": "The outcome turns on just when the waves ended.",
    "brief_exceedance": "The roll passed the capsize angle and came back.",
    "ended_after_exceedance": "The run ended during or soon after an excursion.",
    "ended_early": "The run ended before its time, and the roll shows no capsize.",
    "late_capsize": "The model capsized after the exposure time.",
    "rope": "The operator's rope mark made this a capsize.",
    "rope_uncounted": "The rope was marked, but the run does not count as a capsize.",
    "settled": "The model's mean heave or pitch changed, as if it sank.",
    "roll_glitch": "Stray roll samples were left out.",
    "roll_jump": "The roll jumps and does not come back. No model moves like that.",
    "roll_gap": "Some roll samples are missing.",
    "long_gap": "A capsize could hide in the missing roll, so this is no survival.",
    "gap_near_capsize": "Roll is missing where the model could have gone over.",
    "frozen_roll": "The roll held one value in waves. That stretch counts as missing.",
    "clamped_roll": "The roll has a flat top beyond the capsize angle: its peak is not known.",
    "clipped_roll": "The largest roll has a flat top, as at the end of a sensor's range.",
    "roll_spike": "The capsize is too brief or abrupt to be real. It may be a fault of the sensor.",
    "roll_died": "The roll is all but still in waves.",
    "waves_stopped": "The waves all but stop during the run.",
    "probe_died": "The model went on moving, so it is the probes that failed, and not the sea.",
    "probe_fault": "Frozen or wild samples of the probe were left out.",
    "tilted": "The model tilts past the capsize angle, but not in roll.",
    "calm_roll_off": "The roll in calm water is not the condition's heel.",
    "small_roll": "The roll's unit was assumed, and it is small enough to be radians.",
    "sea_mismatch": "The measured Hs is far from the nominal one.",
    "period_mismatch": "The waves' period is far from the nominal one, as on a wrong clock.",
    "sea_fell": "The sea fell well under its nominal height during the run.",
    "sea_unmeasured": "The model survived, but no calibrated probe measured the sea.",
    "train_differs": "The waves are a known train's, but higher or lower than in its record.",
    "uncalibrated_probe": "A wave probe is in volts, so it gives no wave height.",
    "interrupted": "A fault or a crash cut the recording short.",
    "off_rate": "A device's clock or rate was off. Where the run says so, the computer's was used.",
    "replay": "Recorded from a file that was being played, not from a measurement.",
    "clock_in_doubt": "The run's clocks may disagree, so its times may be wrong.",
    "euler_roll": "The roll is an Euler angle that may not be the ship's heel.",
    "amended": "The operator has changed this run.",
    "confirmed": "The operator has looked at this run, and its verdict stands.",
    "changed_since_review": "The result has changed since the operator confirmed it.",
    "changed_by_upgrade": "An earlier release of TankLab gave this run another outcome.",
    "split": "The operator has parted this run from another in the same record.",
    "excluded": "The operator has left this run out of the statistics.",
    "damaged_file": "The stored samples cannot be read. The row shows their last analysis.",
}
# A flag that needs a person brings a question. Of the rest, only these call for more than a glance.
_WARNINGS = ("late_capsize", "small_roll", "train_differs", "replay", "damaged_file")

FLAGS = {
    flag: Notice(flag, meaning, weight=Weight.WARNING if flag in _WARNINGS else Weight.DETAIL)
    for flag, meaning in _MEANINGS.items()
}


def ordered_flags(flags: Collection[str]) -> tuple[str, ...]:
    return tuple(flag for flag in FLAGS if flag in flags)
