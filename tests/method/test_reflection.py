from functools import cache

import numpy as np
import pytest
from scipy import optimize

import tanklab
from calibration.reflection import wavenumber
from processing.signals.jonswap import jonswap
from sessions.calibrations.records import records
from sessions.calibrations.reflections import parse_positions
from tests.method import tank

POSITIONS = (0, 0.25, 0.6)


def exact_wavenumber(hertz, depth_m):
    return optimize.brentq(
        lambda k: 9.81 * k * np.tanh(k * depth_m) - (2 * np.pi * hertz) ** 2, 1e-9, 1e4
    )


def probes(coefficient, positions=POSITIONS):
    """Hm0 0.08 m and Tp 1.3 s, at frequencies that lie on no grid, from a wall at 9 m."""
    return [elevation.copy() for elevation in _probes(coefficient, positions)]


@cache
def _probes(coefficient, positions, depth_m=0.8):
    random = np.random.default_rng(1)
    hertz = np.linspace(0.45, 2.2, 240) + random.uniform(0, 0.005, 240)
    sizes = np.sqrt(jonswap(hertz, 0.08, 1.3))
    sizes *= 0.08 / np.sqrt(8 * np.sum(sizes**2))
    k = np.array([exact_wavenumber(f, depth_m) for f in hertz])
    phase = 2 * np.pi * (np.outer(np.arange(7500) / tank.RATE_HZ, hertz) + random.random(240))
    return [
        (np.cos(phase - k * x) + coefficient * np.cos(phase - k * (18 - x))) @ sizes
        + random.normal(0, 1e-4, 7500)
        for x in positions
    ]


def as_file(path, elevations):
    return tank.write(path, **{f"WP{n} [mm]": 1000 * e for n, e in enumerate(elevations, 1)})


@pytest.mark.parametrize("depth_m", [0.05, 1, 100])
def test_the_wavenumber_solves_the_dispersion_relation(depth_m):
    hertz = np.geomspace(0.05, 10, 20)
    assert wavenumber(hertz, depth_m) == pytest.approx(
        [exact_wavenumber(f, depth_m) for f in hertz]
    )


@pytest.mark.parametrize("coefficient", [0, 0.05, 0.3, 0.6, 0.9])
@pytest.mark.parametrize("positions", [POSITIONS, (2.4, 2, 2.9, 2.15)])
def test_a_made_up_coefficient_is_recovered(coefficient, positions):
    found = tanklab.separate_waves(probes(coefficient, positions), tank.RATE_HZ, positions, 0.8)
    assert found.reflection_coefficient == pytest.approx(coefficient, abs=0.01)
    assert found.incident_hm0_m == pytest.approx(0.08, rel=0.02)
    assert found.warnings == ()


def test_the_spectra_hold_the_two_waves_energies_and_peak_at_tp():
    found = tanklab.separate_waves(probes(0.3), tank.RATE_HZ, POSITIONS, 0.8)
    assert found.peak_period_s == pytest.approx(1.3, rel=0.04)
    assert np.multiply(found.band_hz, found.peak_period_s) == pytest.approx([0.4, 3.5], abs=0.01)
    spectra = np.array([found.trace_incident_m2_hz, found.trace_reflected_m2_hz], float)
    heights_m = 4 * np.sqrt(np.trapezoid(np.nan_to_num(spectra), found.trace_hz))
    assert heights_m == pytest.approx([0.08, 0.3 * 0.08], rel=0.03)


def test_a_probes_offset_and_drift_change_nothing():
    level = probes(0.3)
    drifting = [e + n + np.linspace(0, 0.2 * n, len(e)) for n, e in enumerate(level)]
    first, second = (tanklab.separate_waves(e, 25, POSITIONS, 0.8) for e in (level, drifting))
    assert first.reflected_hm0_m == pytest.approx(second.reflected_hm0_m)


@pytest.mark.parametrize(
    ("spoil", "rate_hz", "message"),
    [
        (lambda three: three[:2], 25, "not as many probes"),
        (lambda three: [three[0][1:], *three[1:]], 25, "of one length"),
        (lambda three: [np.append(e, np.nan) for e in three], 25, "has a gap"),
        (lambda three: [e[:250] for e in three], 25, "under 10 waves"),
        (lambda three: [e[:9] for e in three], 25, "under 10 waves"),
        (list, 0.1, "cannot carry waves"),
        (list, 0, "rate cannot be 0"),
    ],
)
def test_records_that_cannot_be_separated(spoil, rate_hz, message):
    with pytest.raises(tanklab.TankLabError, match=message):
        tanklab.separate_waves(spoil(probes(0.3)), rate_hz, POSITIONS, 0.8)


def test_wavelabxs_published_figures(cli, real_data):
    path = real_data / "wavelabx_3probes.csv"
    given = ["--positions", "0,0.6,0.9", "--depth", 0.25, "--rate", 100]
    found = cli("reflection", path, *given, "--json").json()
    assert found["incident_hm0_m"] == pytest.approx(0.0356, rel=0.02)
    assert found["reflection_coefficient"] == pytest.approx(0.128, abs=0.015)


def test_singular_frequencies_are_left_out_and_their_energy_is_given():
    even = (0, 1.0, 2.0)  # Half a wavelength apart near the peak.
    found = tanklab.separate_waves(probes(0.3, even), tank.RATE_HZ, even, 0.8)
    assert found.reflection_coefficient == pytest.approx(0.3, abs=0.01)
    assert found.incident_hm0_m == pytest.approx(0.08 * (1 - found.dropped_energy) ** 0.5, rel=0.03)
    assert found.dropped_energy > 0.05
    assert None in found.trace_incident_m2_hz


@pytest.mark.parametrize(
    ("positions", "message"), [((0.6, 0.35, 0), "More comes back"), ((0, 0.6, 0.25), "unexplained")]
)
def test_wrong_positions_are_noticed(positions, message):
    found = tanklab.separate_waves(probes(0.3), tank.RATE_HZ, positions, 0.8)
    assert message in " ".join(found.warnings)


def test_the_command_plots_keeps_and_steps_round_a_dropout(cli, empty, tmp_path):
    elevations = probes(0.3)
    elevations[1][6000:6100] = np.nan
    path, plot = as_file(tmp_path / "a.csv", elevations), tmp_path / "a.png"
    given = ["--positions", "0,0.25,0.6", "--depth", 0.8, "--campaign", empty.folder]
    done = cli("reflection", path, *given, "--plot", plot)
    assert "only 0.0 to 240.0 s" in done.err
    assert plot.read_bytes().startswith(b"\x89PNG")
    (kept,) = records(empty)
    assert kept.calibration.result.reflection_coefficient == pytest.approx(0.3, abs=0.01)
    assert kept.calibration.result == tanklab.reflection(path, POSITIONS, 0.8)


@pytest.mark.parametrize(
    ("positions", "depth", "message"),
    [
        ("1,1,1", 1, "at one place"),
        ("0,0.3,0.6", 0, "water depth cannot be 0"),
        ("0,0.3", 1, "three probes or more"),
        ("0,0.3,0.6,0.9", 1, "4 positions for the probes"),
        ("0,0.001,0.002", 1, "cannot tell the two waves apart"),
        ("0,a,1", 1, "not a list of positions"),
        ("0,nan,1", 1, "not a number"),
    ],
)
def test_an_impossible_array_gets_a_sentence(cli, tmp_path, positions, depth, message):
    path = as_file(tmp_path / "a.csv", probes(0.3))
    done = cli("reflection", path, "--positions", positions, "--depth", depth)
    assert (done.status, message in done.err) == (1, True), done.err


@pytest.mark.parametrize(("per_metre", "unit"), [(1, "as metres"), (1000, "as millimetres")])
def test_probes_with_no_unit_are_taken_in_the_only_one_that_gives_waves(tmp_path, per_metre, unit):
    path = tank.write(
        tmp_path / "a.csv", **{f"G{n}": per_metre * e for n, e in enumerate(probes(0))}
    )
    found = tanklab.reflection(path, POSITIONS, 0.8)
    assert (found.incident_hm0_m, unit in found.warnings[0]) == (
        pytest.approx(0.08, rel=0.02),
        True,
    )


def test_a_dead_probe_is_named(tmp_path):
    first, _, last = probes(0.3)
    with pytest.raises(tanklab.TankLabError, match="Probe 2 shows no waves"):
        tanklab.reflection(as_file(tmp_path / "a.csv", [first, 0 * first, last]), POSITIONS, 0.8)


@pytest.mark.parametrize("text", ["0,0.6,0.9", "0, 0.6, 0.9", "0;0,6;0,9", "0 0,6 0,9"])
def test_positions_are_read_as_people_type_them(text):
    assert parse_positions(text) == [0, 0.6, 0.9]
