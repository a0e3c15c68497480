import numpy as np
import pytest
from scipy import signal

import tanklab
from calibration.waves import measure_probe
from processing.signals.jonswap import SeaTarget
from processing.signals.matching import all_overlaps, trace_of
from processing.signals.wave_train import repeats, signature
from sessions.store.settings import parse_settings
from tests.method import tank


def independent(elevation_m, rate_hz):
    """Hm0, Tp and Tz from one periodogram, with the peak of a smoothed copy."""
    frequency, density = signal.periodogram(elevation_m, rate_hz)
    peak = density.argmax()
    smooth = np.convolve(density, np.hanning(2 * (peak // 12) + 1), "same")
    m0, m2 = (np.trapezoid(density * frequency**n, frequency) for n in (0, 2))
    return 4 * m0**0.5, 1 / frequency[smooth.argmax()], (m0 / m2) ** 0.5


@pytest.mark.parametrize("hs_m", [1.5, 2.5, 4.0])
def test_a_hundred_seeds_are_in_tolerance_and_all_differ(hs_m):
    model_m, shapes, traces = hs_m / 27, [], []
    tp_s = 4 * model_m**0.5
    for seed in range(100):
        train = tanklab.wavetrain(hs_m, scale=27, seed=seed, rate_hz=25)
        waves = train.time_s, train.elevation_m
        checked = measure_probe("", None, *waves, 25, target_hs_m=model_m)
        assert checked.verdict == "within tolerance", seed
        hm0_m, peak_s, tz_s = independent(train.elevation_m, 25)
        assert 1 <= hm0_m / model_m <= 1.025
        assert peak_s == pytest.approx(tp_s, rel=0.025)
        assert tz_s == pytest.approx(tp_s / 1.285, rel=0.05)
        shapes.append(signature(*waves, 0, tp_s))
        traces.append(trace_of(*waves, 0, np.inf, tp_s))
    assert repeats(shapes) == [None] * 100
    assert max(overlap.correlation for overlap in all_overlaps(traces[:20], 100).values()) < 0.45


def test_the_file_is_the_same_train_at_any_rate_and_ramps_outside_the_exposure(cli, tmp_path):
    tables = []
    for rate in (50, 200):
        path = tmp_path / f"{rate}.csv"
        cli("wavetrain", "--hs", 2, "--scale", 25, "--seed", 3, "--to", path, "--rate", rate)
        assert path.read_text().startswith("time [s],wave [m]\n")
        tables.append(np.loadtxt(path, delimiter=",", skiprows=1))
    (time_s, slow), fast = tables[0].T, tables[1]
    assert np.interp(time_s, *fast.T) == pytest.approx(slow, abs=3e-4)
    assert (slow[0], slow[-1]) == (0, 0)
    assert slow[150:250] == pytest.approx(slow[150 + 360 * 50 : 250 + 360 * 50], abs=2e-6)
    checked = cli("waves", path, "--hs", 2, "--scale", 25, "--json").json()
    assert checked["probes"][0]["verdict"] == "within tolerance"


@pytest.mark.parametrize("gamma", [1, 2, 5, 7])
def test_tz_follows_gamma_as_in_dnvs_polynomial(gamma):
    ratio = 0.6673 + 0.05037 * gamma - 0.006230 * gamma**2 + 0.0003341 * gamma**3  # DNV-RP-C205
    assert SeaTarget(2, 10, gamma).tz_s == pytest.approx(10 * ratio, rel=0.003)


WAVE_MAKERS = {
    "low": lambda ratio: 0.8,
    "high": lambda ratio: 1.2,
    "tilted": lambda ratio: np.interp(ratio, [0.7, 2], [1.2, 0.8]),
    "wavy": lambda ratio: 1 + 0.2 * np.sin(5 * ratio),
}


@pytest.mark.parametrize("maker", WAVE_MAKERS)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_one_correction_mends_a_wave_maker_that_is_a_fifth_off(cli, tmp_path, maker, seed):
    train, record = tmp_path / "train.csv", tmp_path / "record.csv"
    verdicts = []
    for more in ([], ["--measured", record]):
        asked = ["--hs", 2, "--scale", 25]
        assert (
            cli("wavetrain", *asked, "--seed", seed, "--to", train, "--rate", 25, *more).status == 0
        )
        wanted = np.loadtxt(train, delimiter=",", skiprows=1)[:, 1]
        tank.write(record, wave_fixed=tank.played(wanted, WAVE_MAKERS[maker], along_m=8))
        verdicts.append(cli("waves", record, *asked, "--json").json()["probes"][0]["verdict"])
    assert verdicts == ["outside tolerance", "within tolerance"]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--seed 1 --rate 4", "cannot carry a peak period of 1.13"),
        ("--seed 1 --tp 0.2", "cannot carry"),
        ("--seed 1 --tp 0", "peak period cannot be 0"),
        ("--seed 1 --tp 500", "under 30 waves"),
        ("--seed 1 --gamma 0.5", "gamma of 0.5"),
        ("--seed 1 --rate nan", "rate cannot be nan"),
        ("--seed 1 --rate 1e9", "over 5,000,000 samples"),
        ("--seed -1", "seed cannot be -1"),
        ("", "a seed"),
    ],
)
def test_an_impossible_train_gets_a_sentence(cli, tmp_path, more, message):
    done = cli("wavetrain", "--hs", 2, "--scale", 25, "--to", tmp_path / "a.csv", *more.split())
    assert (done.status, message in done.err, list(tmp_path.iterdir())) == (1, True, [])


def offer(campaign, **more):
    return tanklab.wavetrain(2, campaign=campaign, rate_hz=tank.RATE_HZ, **more)


def recorded(campaign, train, gain=1.0):
    """The train's waves 8 m down the tank, which are kept as its record."""
    waves = tank.played(gain * train.elevation_m, along_m=8)
    path = tank.write(campaign.folder.parent / f"{train.id}.csv", wave_fixed=waves)
    tanklab.record_train(campaign, train.id, path)
    return waves


def test_the_library_offers_a_train_until_a_run_has_met_it(empty):
    first = offer(empty)
    assert (first.id, offer(empty).id) == ("train-1", "train-1")
    assert tank.add_run(empty, "a", tank.played(first.elevation_m))["train"] == "train-1"
    assert (offer(empty).id, offer(empty).seed) == ("train-2", 2)
    assert offer(empty, condition="another").id == "train-1"
    tank.add_run(empty, "b", tank.sea(50))
    assert "No train is known for b" in offer(empty).warnings[0]
    assert [train.runs for train in tanklab.list_trains(empty)] == [("a",), ()]


def test_a_run_cut_short_is_judged_by_its_trains_record_as_that_stands(empty):
    train, other = offer(empty, seed=5), offer(empty, seed=6)
    recorded(empty, other)
    waves = tank.played(train.elevation_m, along_m=8)
    reflected = waves + 0.15 * np.roll(waves, 60)
    row = tank.add_run(empty, "a", reflected * waves.std() / reflected.std(), **tank.capsizing(70))
    assert (row["outcome"], row["sea_verdict"], row["train"]) == ("capsized", "too few waves", None)

    def judged():
        (row,) = empty.runs()
        return row["train"], row["sea_verdict"], row["sea_from"], "train_differs" in row["flags"]

    recorded(empty, train)
    assert judged() == ("train-1", "within tolerance", "train", False)
    recorded(empty, train, gain=0.9)
    assert judged() == ("train-1", "too few waves", None, True)
    assert empty.runs()[0]["train_height_ratio"] == pytest.approx(1 / 0.9, rel=0.02)
    recorded(empty, train)
    latest = empty.folder / "trains" / "train-1-record-3.json"
    latest.write_bytes(latest.read_bytes().replace(b'"hm0_m":0.0', b'"hm0_m":0.1'))
    assert judged() == (None, "too few waves", None, False)
    assert latest.name in empty.notes[0]
    assert [train.verdict for train in tanklab.list_trains(empty)] == [None, "within tolerance"]


def test_a_record_outside_tolerance_fails_the_run_that_agrees_with_it(empty):
    waves = recorded(empty, offer(empty), gain=0.9)
    assert (
        tank.add_run(empty, "a", waves, **tank.capsizing(50))["sea_verdict"] == "outside tolerance"
    )


def test_a_simulated_record_judges_no_measured_run(empty, tmp_path):
    waves = tank.played(offer(empty).elevation_m)
    path = tank.write(tmp_path / "r.csv", wave_fixed=waves, simulated=np.ones(len(waves)))
    tanklab.record_train(empty, "train-1", path)
    assert tank.add_run(empty, "a", waves, **tank.capsizing(50))["sea_verdict"] == "too few waves"


def test_a_correction_is_applied_once_and_serves_the_next_seed(empty, tmp_path):
    first = offer(empty)
    path = tank.write(tmp_path / "r.csv", wave_fixed=tank.played(0.8 * first.elevation_m))
    twice = [offer(empty, seed=1, measured=path) for _ in range(2)]
    assert [train.id for train in twice] == ["train-2", "train-2"]
    for train in (twice[1], offer(empty, seed=2)):
        assert train.elevation_m.std() == pytest.approx(first.elevation_m.std() / 0.8, rel=0.01)


def test_a_record_that_is_short_or_another_trains_is_refused(cli, empty, tmp_path):
    waves = recorded(empty, offer(empty, seed=1))
    offer(empty, seed=2)
    for name, samples, message in [
        ("train-2", waves, "waves of train-1"),
        ("train-1", waves[:5000], "Record the whole train"),
        ("train-1", 10 * waves, "not this train's sea"),
        ("train-9", waves, 'no train "train-9"'),
    ]:
        path = tank.write(tmp_path / "r.csv", wave_fixed=samples)
        done = cli("trains", empty.folder, name, "--record", path)
        assert (done.status, message in done.err) == (1, True), done.err
    assert "within tolerance" in cli("trains", empty.folder).out
    with pytest.raises(tanklab.TankLabError, match="overwrite its record"):
        offer(empty, seed=1, measured=path, to=path)
    other = tank.write(path, wave_fixed=tank.sea(7))
    assert "whose place they take" in tanklab.record_train(empty, "train-1", other)[1][-1]


@pytest.mark.parametrize("along_m", [0, 8, 40])
def test_a_first_record_is_known_as_its_trains_wherever_the_probe_stood(empty, tmp_path, along_m):
    train, other = offer(empty, seed=1), tanklab.wavetrain(2, scale=25, seed=2, rate_hz=25)

    def warnings(elevation_m):
        waves = tank.played(elevation_m, WAVE_MAKERS["wavy"], along_m=along_m)
        path = tank.write(tmp_path / "r.csv", wave_fixed=waves + 0.2 * np.roll(waves, 60))
        return tanklab.wavetrain(2, scale=25, seed=1, measured=path).warnings

    assert warnings(train.elevation_m) == ()
    assert "r.csv does not hold the waves of seed 1" in warnings(other.elevation_m)[0]
    _, said = tanklab.record_train(empty, train.id, tmp_path / "r.csv")
    assert "does not hold the waves of seed 1" in said[0]


@pytest.mark.parametrize(
    "changes",
    [
        {"sea.tp_factor": 5, "sea.gamma": 1.5},
        {"conditions.long.tp_factor": 5, "conditions.long.gamma": 1.5},
        {"sea.tp_factor": 3, "sea.gamma": 1.5, "conditions.long.tp_s": 5 * 2**0.5},
    ],
)
def test_tp_and_gamma_reach_the_train_the_run_and_the_wave_check(cli, empty, tmp_path, changes):
    waves = tank.sea(1, tp_s=5 * 2**0.5, gamma=1.5)
    assert tank.add_run(empty, "a", waves, condition="long")["sea_verdict"] == "outside tolerance"
    empty.configure(changes)
    assert empty.runs()[0]["sea_verdict"] == "within tolerance"
    assert offer(empty, condition="long").target.is_like(SeaTarget(2, 5 * 2**0.5, 1.5))
    where = ["--campaign", empty.folder, "--condition", "long"]
    checked = cli("waves", tmp_path / "a.csv", "--hs", 2, *where, "--json").json()
    assert (checked["probes"][0]["verdict"], checked["target"]["gamma"]) == (
        "within tolerance",
        1.5,
    )


def test_the_simulator_makes_the_sea_that_it_is_given():
    run = tanklab.simulate(1.0, 1, target=SeaTarget(1.0, 6.0))
    sea = tanklab.measure_sea(run.time_s, run.channels["wave_fixed"], run.rate_hz)
    assert sea.tp_s * 27**0.5 == pytest.approx(6, rel=0.025)


def test_the_new_settings_outdate_no_row_at_their_defaults(empty):
    empty.configure({"conditions.a.heel_deg": 1, "method.hs_m": 2, "report.client": "1,5"})
    inputs = empty.settings.analysis_inputs()
    assert inputs == parse_settings("format_version = 2\n[model]\nscale = 25").analysis_inputs()
    assert not any(word in inputs for word in ("gamma", "tp_factor", "train"))
    assert empty.settings.report.client == "1,5"
