"""An endless simulated tank, which several stand-in devices can watch at once."""

import threading
import time
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from daq.roles import NOMINAL_RATE_HZ, ROLES
from daq.simulation.simulator import CALM_MODEL_S, simulated_run
from processing.arrays import FloatArray
from processing.errors import require_positive

TANK_SIDE_ROLES = ("carriage_speed", "wave_fixed", "wave_travel")


class Tank:
    """Calm water, a run, and again with new waves. Samples are counted from its making."""

    def __init__(
        self,
        hs_m: float,
        *,
        scale: float = 27.0,
        seed: int = 1,
        calm_s: float = 30.0,
        speed: float = 1.0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        require_positive(speed=speed)
        require_positive(or_zero=True, calm_time=calm_s)
        calm_s = max(calm_s, CALM_MODEL_S)

        @lru_cache(2)
        def rows(number: int) -> FloatArray:
            run, _ = simulated_run(hs_m, seed + number, scale=scale, calm_model_s=calm_s)
            return np.column_stack([run.channels[role] for role in ROLES])

        self._run = rows
        self._starts = [0, len(self._run(0))]
        self._lock = threading.Lock()
        self.speed, self._clock, self._began_s = speed, clock, clock()

    def due(self) -> int:
        """How many samples there have been."""
        return int((self._clock() - self._began_s) * self.speed * NOMINAL_RATE_HZ)

    def samples(self, first: int, end: int) -> FloatArray:
        """A row for each sample, and a column for each role, in stored units."""
        parts = [np.empty((0, len(ROLES)))]
        with self._lock:
            while self._starts[-1] < end:
                self._starts.append(self._starts[-1] + len(self._run(len(self._starts) - 1)))
            for number, start in enumerate(self._starts[:-1]):
                if first < self._starts[number + 1] and start < end:
                    parts.append(self._run(number)[max(first - start, 0) : end - start])
        return np.concatenate(parts)
