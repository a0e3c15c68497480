import re
from dataclasses import replace

import numpy as np
import pytest

from daq.formats.writers import recording_csv
from daq.read_options import ReadOptions
from daq.simulation.simulator import simulate
from daq.simulation.waves import Basin
from sessions.calibrations.from_files import read_readings
from sessions.calibrations.records import KINDS, records
from sessions.campaign import Campaign
from tests import support
from tests.calibration.test_inclining import GM_M, MOMENT, heels
from tests.calibration.test_instruments import T, decay

MODEL = ["--displacement", 94.96, "--km", 6.681 / 27]


def table(path, header, *columns):
    np.savetxt(path, np.transpose(columns), delimiter=",", header=header, comments="", fmt="%.8f")
    return path


@pytest.fixture
def readings(tmp_path):
    header = "mass [g],Distance (mm),angle"
    return table(tmp_path / "incline.csv", header, [600] * 9, MOMENT / 0.6 * 1000, heels())


def test_incline_at_both_scales_with_the_ballast_move(cli, readings):
    ballast = ["--target-kg", 5.146 / 27 + 0.001, "--ballast", 9.496]
    found = cli("incline", readings, *MODEL, "--scale", 27, *ballast, "--json").json()
    assert (found["gm_m"], found["full_scale"]["kg_m"]) == pytest.approx((GM_M, 5.146))
    assert found["ballast_rise_m"] == pytest.approx(0.01)
    assert "raise 9.496 kg by 10.0 mm" in cli("incline", readings, *MODEL, *ballast).out


def test_incline_by_pendulum(cli, tmp_path):
    deflection_mm = 800 * np.tan(np.radians(heels()))
    path = table(tmp_path / "a.csv", "mass,distance,deflection_mm", [1] * 9, MOMENT, deflection_mm)
    assert "--pendulum M" in cli("incline", path, *MODEL).err
    found = cli("incline", path, *MODEL, "--pendulum", 0.8, "--json").json()
    assert found["gm_m"] == pytest.approx(GM_M)


def test_incline_from_recorded_roll(cli, tmp_path):
    time_s = np.arange(0, 90, 0.02)
    roll = heels()[(time_s // 10).astype(int)] + np.exp(-(time_s % 10)) * np.sin(4 * time_s)
    record = table(tmp_path / "roll.csv", "time,roll", time_s, roll)
    starts = np.arange(9) * 10 + 4
    path = table(
        tmp_path / "a.csv", "mass,distance,from,until", [1] * 9, MOMENT, starts, starts + 6
    )
    found = cli("incline", path, *MODEL, "--roll", record, "--json").json()
    assert found["gm_m"] == pytest.approx(GM_M, rel=1e-3)
    table(record, "time,roll", time_s, roll % 360)
    assert read_readings(path, roll=record).heel_deg == pytest.approx(heels(), abs=2e-3)
    roll[np.arange(len(roll)) % 10 == 0] = 0.0  # A logger's code for no reading.
    table(record, "time,roll", time_s, roll)
    coded = read_readings(path, roll=record, options=ReadOptions(missing=(0.0,)))
    assert coded.heel_deg == pytest.approx(heels(), abs=2e-3)


def test_a_probe_in_volts_gives_heights_once_calibrated(cli, campaign, tmp_path):
    run = support.recording()
    channels = {**run.channels, "wave_travel": run.channels["wave_travel"] / 0.02 + 1}
    volts = replace(run, channels=channels, units={"roll": "deg", "wave_travel": "V"})
    (tmp_path / "Hs3.csv").write_bytes(recording_csv(volts))
    process = ["process", tmp_path / "Hs3.csv", "--campaign", campaign.folder, "--json"]
    row = cli(*process).json()["runs"][-1]
    assert (row["start_s"], row["sea_h13_m"]) == (pytest.approx(support.START_S), None)
    assert row["flags"] == "sea_unmeasured,uncalibrated_probe"
    assert "no calibration" in cli("waves", tmp_path / "Hs3.csv").err

    steps = table(
        tmp_path / "steps.csv", "reading [mV],immersion [mm]", [0, 1e3, 2e3], [-20, 0, 20]
    )
    cli("probe", steps, "--role", "wave_travel", "--campaign", campaign.folder)
    row = cli(*process, "--reread").json()["runs"][-1]
    assert row["sea_h13_m"] == pytest.approx(1.5, rel=0.01)
    assert row["flags"] == "sea_mismatch"  # Measured at last, it is not the 3 m of its name.
    assert row["calibrations"] == "probe-1"
    assert campaign.run("Hs3").recording.units["wave_travel_raw"] == "V"


def test_waves_against_the_target_and_over_three_locations(cli, tmp_path):
    run = simulate(1.5, 1, basin=Basin())
    cycle = (run.time_s > 25) & (run.time_s < 25 + 1800 / 27**0.5)
    wave = run.channels["wave_fixed"][cycle]
    columns = run.time_s[cycle], wave, 0.98 * wave, 0.9 * wave, 0 * wave
    path = table(tmp_path / "a.csv", "time,WP1 [m],WP2 [m],WP3 [m],WP4 [m]", *columns)
    found = cli("waves", path, "--hs", 1.5, "--scale", 27, "--json").json()
    assert found["probes"][0]["hm0_m"] == pytest.approx(1.0125 * 1.5 / 27, rel=0.005)
    assert [probe["verdict"][:4] for probe in found["probes"]] == ["with", "outs", "outs"]
    assert found["locations"]["hs_spread"] == pytest.approx(1 - 0.9 / 0.96, rel=0.01)
    assert not found["locations"]["met"]
    assert "WP4 [m]: The probe's signal is flat" in found["warnings"][0]

    short = ["--probe", "WP1", "--from", 100, "--until", 150]
    (probe,) = cli("waves", path, *short, "--hs", 1.5, "--scale", 27, "--json").json()["probes"]
    assert probe["verdict"] == "too few waves"


def test_a_calibration_day_is_kept_and_plotted(cli, readings, tmp_path):
    x = np.linspace(0, 2000, 50)
    jobs = {
        "incline": [readings, *MODEL],
        "probe": [
            table(tmp_path / "p.csv", "reading,immersion", [1, 2], [0, 0.1]),
            "--role",
            "wave_fixed",
        ],
        "wand": [table(tmp_path / "w.csv", "x1,y1,z1,x2,y2,z2", x, x, x, x + 300, x + 400, x)],
        "decay": [table(tmp_path / "d.csv", "time,roll", T, decay())],
        "waves": [support.write_export(tmp_path / "waves.txt")],
    }
    folder = tmp_path / "campaign"
    ship = [
        "--set",
        "model.km_m=6.681",
        "--set",
        "model.kg_m=5.1",
        "--set",
        "model.displacement_t=1915.9",
    ]
    cli("particulars", folder, "--scale", 27, *ship)
    for command, arguments in jobs.items():
        plot = tmp_path / f"{command}.png"
        assert cli(command, *arguments, "--campaign", folder, "--plot", plot).status == 0
        assert plot.read_bytes().startswith(b"\x89PNG")
    kept = [record.calibration.result for record in records(Campaign(folder))]
    assert list(map(type, kept)) == list(KINDS)[:5]
    assert kept[2].mean_m == pytest.approx(0.5)
    assert kept[3].gyradius_m == pytest.approx(1.8 * (9.81 * GM_M) ** 0.5 / (2 * np.pi), rel=0.01)
    found = {item["name"]: item for item in cli("particulars", folder, "--json").json()}
    assert found["Displacement"]["target"] == pytest.approx(94.96, abs=0.005)
    assert (found["KG"]["target"], found["KG"]["measured"]) == pytest.approx((5.1 / 27, 5.146 / 27))


def test_the_published_decay(cli, real_data):
    found = cli("decay", real_data / "kvlcc2_rolldecay_15p5kn_21340.csv", "--json").json()
    assert found["period_s"] == pytest.approx(2.546, rel=0.01)
    assert found["end_s"] < 78
    assert "radians" in found["warnings"][-1]
    assert cli("decay", real_data / "ntnu_section_beamsea_3031_2.csv").status == 1


def test_the_published_waves(cli, real_data):
    def first(name, *options):
        return cli("waves", real_data / name, *options, "--json").json()["probes"][0]

    sea = first("marin_irregular_Hs0p17_Tp2p25.csv")
    assert (sea["hm0_m"], sea["tp_s"]) == (pytest.approx(0.18, 0.02), pytest.approx(2.25, 0.05))
    sea = first("wavelabx_3probes.csv", "--rate", 100, "--map", "wave_fixed=1:m")
    assert (sea["h13_m"], sea["tp_s"]) == (pytest.approx(0.0254, 0.02), pytest.approx(1.3334, 0.01))
    sea = first("ntnu_waves_only_1042_1.csv", "--probe", "WP_4", "--from", 27, "--until", 35)
    assert [sea["h13_m"], sea["hm0_m"] / 2**0.5] == pytest.approx([0.0404] * 2, rel=0.02)
    assert [sea["tp_s"], sea["tz_s"]] == pytest.approx([1.21] * 2, rel=0.01)


def test_a_second_mass_is_not_ignored(cli, tmp_path):
    path = table(
        tmp_path / "a.csv", "mass,distance,angle,mass 2", [1] * 9, MOMENT, heels(), [1] * 9
    )
    assert "second mass" in cli("incline", path, *MODEL).err


def test_a_small_error_is_not_rounded_to_nothing(cli, tmp_path):
    heel_deg = heels() + 0.001 * (-1) ** np.arange(9)
    path = table(tmp_path / "a.csv", "mass,distance,angle", [1] * 9, MOMENT, heel_deg)
    error_m = cli("incline", path, *MODEL, "--json").json()["gm_error_m"]
    printed = re.search(r"± (\S+) m", cli("incline", path, *MODEL).out)[1]
    assert error_m < 0.00005
    assert float(printed) == pytest.approx(error_m, rel=0.05)
