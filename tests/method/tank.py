"""A made-up tank at 1:25, whose records pass for measured ones, and a campaign that passes."""

import numpy as np

import tanklab
from calibration.inclining import incline
from calibration.reflection import wavenumber
from daq.read_options import ReadOptions
from sessions.calibrations.from_files import waves_from_files
from sessions.calibrations.records import Calibration, keep
from sessions.campaign import Campaign
from sessions.importing import ImportOptions, import_files

SCALE, HS_M, RATE_HZ, CALM_S = 25.0, 2.0, 25.0, 10.0
UNITS = {"roll": "deg", "pitch": "deg", "yaw": "deg", "heave": "m", "sway": "m", "wave_fixed": "m"}
STATEMENTS = {
    "length": 3.4,
    "draught": 1.0,
    "roll-radius": 0.37,
    "pitch-radius": 0.24,
    "sea-area": 2.0,
    "basin-depth": 2.2,
    **dict.fromkeys(["build", "basin-width", "probes", "drift", "documents", "video", "witness"]),
}


def played(elevation_m, gain=lambda ratio: 1.0, *, along_m=0.0, tp_s=1.13):
    """What a probe reads `along_m` from the wave maker, after calm water, with its noise."""
    padded = np.pad(elevation_m, (round(CALM_S * RATE_HZ), round(along_m * 4 * RATE_HZ)))
    frequency = np.maximum(np.fft.rfftfreq(len(padded), 1 / RATE_HZ), 1e-3)
    travel = np.exp(-1j * wavenumber(frequency, 2.2) * along_m)
    travel[frequency > 3.5] *= along_m == 0  # Ripples would take minutes to get there.
    waves = np.fft.irfft(np.fft.rfft(padded) * gain(frequency * tp_s) * travel, len(padded))
    return waves + np.random.default_rng(len(padded)).normal(0, 1e-4, len(padded))


def sea(seed, hs_m=HS_M, gain=1.0, **target):
    train = tanklab.wavetrain(hs_m, scale=SCALE, seed=seed, rate_hz=RATE_HZ, **target)
    return played(gain * train.elevation_m)


def write(path, **channels):
    time_s = np.arange(len(next(iter(channels.values())))) / RATE_HZ
    names = ["time [s]", *(f"{n} [{UNITS[n]}]" if n in UNITS else n for n in channels)]
    table = np.column_stack([time_s, *channels.values()])
    np.savetxt(path, table, "%.6f", ",", header=",".join(names), comments="")
    return path


def run_file(path, waves, *, heel=((0, 0),), turn=((0, 0),), until_s=None, without=(), **more):
    """`heel` and `turn` are corners of time and angle, which the waves' motions are added to."""
    time_s = np.arange(len(waves)) / RATE_HZ
    noise = np.random.default_rng(0).normal(0, 0.01, len(waves))
    channels = {
        "roll": 40 * waves + np.interp(time_s, *zip(*heel, strict=True)) + noise,
        "pitch": 5 * waves + noise + np.interp(time_s, [CALM_S, 20], [0, 0.5]),
        "yaw": (10 * waves + np.interp(time_s, *zip(*turn, strict=True)) + 359) % 360 - 180,
        "heave": 0.8 * waves - np.interp(time_s, [CALM_S, 20], [0, 0.004]),
        "sway": 0.02 * time_s,
        "wave_fixed": waves,
        **{name: np.full(len(waves), value) for name, value in more.items()},
    }
    end = until_s and round(until_s * RATE_HZ)
    return write(path, **{n: v[:end] for n, v in channels.items() if n not in without})


def add_run(campaign, name, waves, hs_m=HS_M, condition=None, **how):
    path = run_file(campaign.folder.parent / f"{name}.csv", waves, **how)
    report = import_files(campaign, [path], ImportOptions(hs_m, condition))
    assert not report.refused
    return next(row for row in campaign.runs() if row["run_id"] == name)


def capsizing(at_s, degrees=38):
    return {"heel": [(at_s - 3, 0), (at_s + 2, degrees)], "until_s": at_s + 4}


def state_all(campaign):
    for topic, value in STATEMENTS.items():
        tanklab.state(campaign, topic, by="The tank's manager", text="Seen", value=value)


def keep_inclining(campaign, gm_m=0.06, simulated=False, **errors):
    moment = 0.15 * np.array([0, 1, 2, 1, 0, -1, -2, -1, 0])
    heel = np.degrees(np.arctan(moment / (120 * gm_m))) + 0.01 * np.cos(np.arange(9) * 2)
    test = incline(moment, heel, displacement_kg=120, km_m=0.268, **errors)
    keep(campaign, Calibration(test, "inclining.csv", simulated))
    return moment, heel


def keep_locations(campaign, gains=(1.01, 1.0, 0.98), until_s=None):
    probes = {
        f"WP{n} [m]": gain * sea(99)[: until_s and round(until_s * RATE_HZ)]
        for n, gain in enumerate(gains)
    }
    path = write(campaign.folder.parent / "locations.csv", **probes)
    keep(campaign, waves_from_files([path], ReadOptions(), target_hs_m=HS_M / SCALE))


def passing_campaign(folder):
    campaign = Campaign.create(folder, SCALE, {"model.km_m": 6.7, "model.kg_m": 5.2})
    paths = [run_file(folder.parent / f"run{seed}.csv", sea(seed)) for seed in range(1, 11)]
    import_files(campaign, paths, ImportOptions(HS_M))
    keep_inclining(campaign)
    keep_locations(campaign)
    state_all(campaign)
    return campaign
