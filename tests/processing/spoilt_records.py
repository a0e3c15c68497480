"""Short records of a roll or a probe with random faults, of which every bad sample is known."""

import numpy as np

from processing.verdict.screen import screen_angle, screen_probe


def spoilt_record(seed):
    """Its screen, rate, times and readings, and which of the readings are no measurement."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high)))

    screen, rate_hz = random.choice([screen_angle, screen_probe]), random.choice([10, 25, 50, 200])
    time_s = np.arange(round(between(10, 60) * rate_hz)) / rate_hz
    size = between(1, 15)
    running = np.clip((time_s - random.uniform(-5, 0.9 * time_s[-1])) / between(0.01, 3), 0, 1)
    swing = np.sin(between(2, 7) * time_s) + 0.5 * np.sin(between(2, 7) * time_s + 1)
    noise = between(0.001, 0.2) * random.standard_t(random.choice([2, 30]), len(time_s))
    values = random.choice([0.05, 1, 4]) * random.normal() + size * running * swing + noise
    if random.random() < 0.3:
        step = between(0.02, 0.5)
        values = np.round(values / step) * step
    bad = np.zeros(len(time_s), dtype=bool)
    for _ in range(random.integers(4)):
        first = max(0, random.integers(-len(time_s) // 10, len(time_s) - 5))
        part = slice(first, first + 1 + int(between(0.005, 0.6 * time_s[-1]) * rate_hz))
        count, by = len(values[part]), random.choice([-1, 1]) * between(2, 150)
        thick = random.random(count) < between(0.05, 1)
        kind = random.choice(["shift", "shift", "code", "zero", "burst", "gap"])
        values[part] = {
            "shift": values[part] + by,
            "code": by,
            "zero": 0,
            "burst": values[part] + thick * by * random.uniform(0.5, 1, count),
            "gap": np.nan,
        }[kind]
        bad[part] |= thick if kind == "burst" else True
    return screen, float(rate_hz), time_s, values, bad


def is_screened_rightly(seed, rule):
    """Whether the screen leaves out every bad sample, and no other."""
    screen, rate_hz, time_s, values, bad = spoilt_record(seed)
    return np.array_equal(np.isnan(screen(time_s, values, rate_hz, rule).values), bad)
