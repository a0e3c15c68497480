"""What the sea needs of scipy.fft and scipy.signal, and is tested against them.

Loading those two takes as long as importing twenty runs.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import FloatArray

_ODD_FACTORS: list[int] = [3**threes * 5**fives for threes in range(20) for fives in range(14)]


def fast_length(least: int) -> int:
    """The first length from this one on with no prime factor over 5."""
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in _ODD_FACTORS)


def welch(parts: list[FloatArray], segment: int, rate_hz: float) -> tuple[FloatArray, FloatArray]:
    """Frequencies and densities from Hann windows that overlap by half, over several stretches."""
    # Padding gives the peak a finer grid than one part in thirty, the size of its tolerance.
    length = fast_length(2 * segment)
    window = np.hanning(segment + 1)[:-1]
    pieces = np.vstack([sliding_window_view(p, segment)[:: (segment + 1) // 2] for p in parts])
    pieces -= pieces.mean(axis=1, keepdims=True)
    padded = np.zeros((len(pieces), length))  # numpy vectorises only what it need not pad itself.
    np.multiply(pieces, window, out=padded[:, :segment])
    spectra = np.fft.rfft(padded).view(np.float64)
    power = np.einsum("ij,ij->j", spectra, spectra).reshape(-1, 2).sum(axis=1) / len(pieces)
    return frequencies_hz(length, rate_hz), 2 * power / (rate_hz * np.sum(window**2))


def frequencies_hz(length: int, rate_hz: float) -> FloatArray:
    """Of a real transform of that length."""
    return np.asarray(np.fft.rfftfreq(length, 1 / rate_hz), dtype=np.float64)
