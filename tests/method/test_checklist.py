"""The checks that a report makes where it can give no verdict under the method."""

from types import SimpleNamespace

import pytest

from calibration.waves import Locations, WaveCheck
from sessions.report.checklist import checklist

MET, NOT_MET, PARTLY, NOT_MEASURED = "met", "NOT MET", "partly measured", "not measured"
LINES = RUNS, DURATION, LOW_SEA, HIGH_SEA, TRAINS, LOCATIONS = range(6)
OUTSIDE, FEW = {"sea_verdict": "outside tolerance"}, {"sea_verdict": "too few waves"}
SPOILT = OUTSIDE | {"same_waves_as": "b", "computed_outcome": "capsized"}


def lines(first=None, state=None, exposure_s=1800, compared="abc", checks=((2, 1), (3, 1))):
    """At 1:25, runs a and b at Hs 2 m and c at 3 m. `first` and `state` change a and its Hs."""
    sound = {"runs": 10, "incomplete": 0, "kaplan_meier": object()}
    states = [SimpleNamespace(hs_m=2, **sound | (state or {})), SimpleNamespace(hs_m=3, **sound)]
    rows = [
        {"run_id": run_id, "hs_m": hs_m, "condition": "aft", "excluded": False}
        | {"outcome": "survived", "computed_outcome": "survived"}
        | {"sea_verdict": "within tolerance", "same_waves_as": None}
        for run_id, hs_m in zip("abc", (2, 2, 3), strict=True)
    ]
    rows[0] |= first or {}
    kept = [WaveCheck(hs_m / 25, (), Locations(0.01, 0.02, met), ()) for hs_m, met in checks]
    statistics = SimpleNamespace(of={"aft": states}.get, exposure_s=exposure_s)
    return checklist(statistics, "aft", rows, compared, kept, 25).rows


@pytest.mark.parametrize(
    ("how", "short"),
    [
        ({}, {}),
        ({"state": {"runs": 9}}, {RUNS: NOT_MET}),
        ({"exposure_s": 1799}, {DURATION: NOT_MET}),
        ({"state": {"incomplete": 1}}, {DURATION: NOT_MET}),
        ({"first": {"computed_outcome": "incomplete"}}, {DURATION: PARTLY}),
        ({"first": OUTSIDE}, {LOW_SEA: NOT_MET}),
        ({"first": FEW}, {LOW_SEA: PARTLY}),
        ({"first": {"same_waves_as": "b"}}, {TRAINS: NOT_MET}),
        ({"compared": "ab"}, {TRAINS: PARTLY}),
        ({"compared": ""}, {TRAINS: NOT_MEASURED}),
        ({"checks": [(2, True)]}, {LOCATIONS: PARTLY}),
        ({"checks": [(2, True), (3, False)]}, {LOCATIONS: NOT_MET}),
        ({"checks": [(2, False), (2, True), (3, True)]}, {}),
        ({"checks": [(2.01, True)]}, {LOCATIONS: NOT_MEASURED}),
        ({"first": SPOILT | {"excluded": True}}, {}),
        ({"first": SPOILT | {"condition": "fore"}}, {}),
    ],
)
def test_each_shortfall_shows_on_its_own_line_and_no_other(how, short):
    assert [result for _, result, _ in lines(**how)] == [short.get(line, MET) for line in LINES]


def test_the_worst_location_is_given_whether_in_height_or_in_period():
    assert lines()[LOCATIONS][2] == "2 of 2 seas checked; the worst is 2.0% off."
