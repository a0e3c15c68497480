"""Every kind of calibration is asked for and shown from its one record."""

import numpy as np
import pytest

import tanklab
from processing.signatures import parameters_of
from sessions.calibrations.kinds import kind_of
from sessions.calibrations.records import KINDS, records
from sessions.figures.calibrations import calibration_answer
from sessions.output.text_tables import Table
from tanklab.catalogue import COMMANDS
from tests.calibration.test_releases import RATE_HZ, T, released
from tests.method import tank
from tests.method.test_reflection import POSITIONS, as_file, probes
from tests.tanklab.test_calibrate import table


@pytest.mark.parametrize("result", KINDS)
def test_each_kind_has_a_command_whose_inputs_are_explained(result):
    assert any(KINDS[result] in section for section in COMMANDS.values())
    if measure := kind_of(result).measure:
        assert measure.__name__ == KINDS[result]
        for each in parameters_of(measure):
            assert each.input.help.endswith(".")
            assert len(each.input.help.split()) > 3


def test_the_releases_are_listed_kept_and_drawn(cli, campaign, tmp_path):
    roll = np.concatenate([released(0.06, 1.6, 5), released(0.06, 1.7, 10)])
    path = table(tmp_path / "a.csv", "time,roll [deg]", np.arange(len(roll)) / RATE_HZ, roll)
    printed = cli("decay", path, "--campaign", campaign.folder).out
    assert printed.index("1.600") < printed.index("1.700")
    (kept,) = records(campaign)
    answer = calibration_answer(kept.calibration, None)
    assert [each["period_s"] for each in answer.data["releases"]] == pytest.approx([1.6, 1.7], 1e-3)
    assert len(answer.draw().axes[0].patches) == 2


def test_a_decay_says_nothing_of_the_units_of_other_channels(cli, tmp_path):
    path = table(tmp_path / "a.csv", "time,phi,pitch", T, np.radians(released(0.05, 1.7, 9)), 0 * T)
    found = cli("decay", path, "--map", "roll=phi:rad", "--json").json()
    assert found["warnings"] == []
    assert '--map "roll=phi:rad"' in cli("decay", path).err


def test_the_waves_fit_a_screen_and_their_stretch_is_drawn(cli, campaign, tmp_path):
    path = as_file(tmp_path / "a.csv", probes(0.1))
    given = ["waves", path, "--hs", 2, "--campaign", campaign.folder, "--from", 20, "--until", 280]
    short, long = cli(*given).out, cli(*given, "--details").out
    assert len(short.splitlines()) <= 20
    assert short.count("20.0 to 280.0") == 3
    assert ("H1/3" in short, "H1/3" in long) == (False, True)
    answer = calibration_answer(records(campaign)[-1].calibration, None)
    assert isinstance(answer.summary[0], Table)
    spans = [(patch.get_x(), patch.get_width()) for patch in answer.draw().axes[1].patches]
    assert spans == [(20, 260)] * 3


def test_python_gives_reflection_every_reading_option(tmp_path):
    columns = {"clock": np.arange(7500) / tank.RATE_HZ * 1000} | dict(
        zip("abc", probes(0.3), strict=True)
    )
    path = table(tmp_path / "a.csv", ",".join(columns), *columns.values())
    found = tanklab.reflection(
        path, POSITIONS, 0.8, probes=["a:m", "b:m", "c:m"], map={"time": "clock:ms"}, group=None
    )
    assert found.reflection_coefficient == pytest.approx(0.3, abs=0.01)
