import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from daq.formats.reader import inspect_file, parse, read_recording
from daq.read_options import ReadOptions
from daq.text.sheet import read_sheet
from processing.errors import TankLabError
from tests.saying import assert_says, refused

SECTIONS = """"INFORMATION"
"run12.smr"
""

"SUMMARY"
"1"|"Waveform"|"Roll"|" deg"|237|236.966825|1|0
"2"|"Waveform"|"Fix Wave"|100|"cm"|1|0|0|0|0|""
"31"|"Marker"|"Keyboard"

"CHANNEL"|"1"
"Waveform"
"No comment"
"Roll"

"deg"|237
"START"|0.00000|0.00422
0.01200
0.01500
0.01800
"GAP"|0.02110|0.00422
0.30100
0.30200

"CHANNEL"|"31"

1.5

"CHANNEL"|"2"
"START"|0.00000|0.01000
0
1
2
3

"MARKERS"
7.5
""".replace("|", "\t")


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "file.txt").write_bytes(content.encode())
        return tmp_path / "file.txt"

    return save


@pytest.mark.parametrize(
    "content",
    [
        SECTIONS,
        SECTIONS.replace("\n", "\r\n"),
        SECTIONS.replace('"', ""),
        SECTIONS.replace("\t", ","),
        SECTIONS.replace(".", ","),
        SECTIONS[SECTIONS.index('"SUMMARY"') :],
    ],
    ids=["plain", "crlf", "no quotes", "commas", "decimal commas", "no information"],
)
def test_spike2_sections_join_the_clock_of_roll(saved, content):
    recording = read_recording(saved(content), ReadOptions())
    assert recording.rate_hz == pytest.approx(236.966825)
    np.testing.assert_allclose(recording.time_s[:7], np.arange(7) * 0.00422, atol=1e-7)
    roll = [0.012, 0.015, 0.018, np.nan, np.nan, 0.301, 0.302]
    np.testing.assert_array_equal(recording.channels["roll"][:7], roll)
    np.testing.assert_allclose(recording.channels["wave_fixed"][:7], recording.time_s[:7])
    assert inspect_file(saved(content), ReadOptions()).channels[1].max == 3


def test_spike2_sections_with_no_summary(saved):
    content = SECTIONS[SECTIONS.index('"CHANNEL"') : SECTIONS.index('"CHANNEL"\t"31"')]
    (channel,) = inspect_file(saved(content), ReadOptions()).channels
    assert (channel.name, channel.role, channel.unit, channel.max) == (
        "1 Roll",
        "roll",
        "deg",
        0.302,
    )


def test_spike2_sections_that_run_backwards(saved):
    with refused("time_backwards", "line 20", '"Roll"'):
        read_recording(saved(SECTIONS.replace("0.02110", "0.001")), ReadOptions())


def qualisys(*frames, angles="Yaw\tPitch\tRoll"):
    names = f"X\tY\tZ\t{angles}\tResidual\t" + "\t".join(f"Rot[{n}]" for n in range(9))
    head = f"NO_OF_FRAMES\t{len(frames)}\nFREQUENCY\t50\n"
    head += "DATA_INCLUDED\t6D\nBODY_NAMES\tCarriage\tShip\n"
    rows = (f"{101 + n}\t{tracked(0)}\t\t{frame}\t\n" for n, frame in enumerate(frames))
    return f"{head}Frame\tCarriage {names}\t\tShip {names}\t\n" + "".join(rows)


def tracked(last_angle, matrix=None):
    turned = Rotation.from_euler("ZYX", [40, 2, last_angle], degrees=True).as_matrix().T.ravel()
    return "\t".join(map(str, [10, 20, 30, 40, 2, last_angle, 0.5, *(matrix or turned)]))


def test_qualisys_lost_frames_are_missing_not_upright(saved):
    zeros = "\t".join(["0"] * 6 + ["-1"] + ["0"] * 9)
    path = saved(qualisys(tracked(25), zeros, "\t" * 15, tracked(26)))
    recording = read_recording(path, ReadOptions(body="ship"))
    np.testing.assert_allclose(recording.channels["roll"], [25, np.nan, np.nan, 26])
    np.testing.assert_allclose(recording.time_s, [2, 2.02, 2.04, 2.06])
    assert (recording.channels["yaw"][0], recording.channels["heave"][0]) == pytest.approx(
        (40, 0.03)
    )
    assert recording.warnings == ()


def test_qualisys_asks_which_body(saved):
    with refused("body_not_chosen", '--body NAME among "Carriage", "Ship"'):
        read_recording(saved(qualisys(tracked(1), tracked(2))), ReadOptions())


@pytest.mark.parametrize(
    ("matrix", "fault"),
    [([1, 0, 0, 0, 1, 0, 0, 0, 1], "never changes"), ([0] * 9, "is no"), ([1] * 9, "is no")],
)
def test_qualisys_without_a_rotation_warns_where_its_roll_is_not_the_ships(saved, matrix, fault):
    path = saved(qualisys(tracked(80, matrix), tracked(85, matrix), angles="Roll\tPitch\tYaw"))
    recording = read_recording(path, ReadOptions(body="Ship"))
    assert_says(recording.warnings, "euler_mixing", "85°")
    assert_says(recording.warnings, "angles_by_name", fault)
    assert recording.channels["roll"].tolist() == [40, 40]


@pytest.mark.parametrize("lost_lines", [0, 4, 5], ids=["whole", "no keys", "no names either"])
def test_qualisys_heel_comes_from_the_rotation_whatever_is_left_of_the_header(saved, lost_lines):
    zeros = "\t".join(["0"] * 16)
    lines = qualisys(tracked(25), zeros, tracked(26), angles="Roll\tPitch\tYaw").splitlines(True)
    options = ReadOptions(body="Body 2" if lost_lines == 5 else "Ship", rate_hz=50)
    recording = read_recording(saved("".join(lines[lost_lines:])), options)
    np.testing.assert_allclose(recording.channels["roll"], [25, np.nan, 26])
    np.testing.assert_allclose(recording.time_s, [2, 2.02, 2.04])
    assert recording.warnings == ()


def test_qualisys_with_no_matrix_columns_still_knows_a_lost_frame(saved):
    head = "FREQUENCY\t50\nDATA_INCLUDED\t6D\nBODY_NAMES\tShip\nX\tY\tZ\tYaw\tPitch\tRoll\n"
    recording = read_recording(
        saved(head + "1\t2\t3\t4\t5\t6\n0\t0\t0\t0\t0\t0\n" * 2), ReadOptions()
    )
    np.testing.assert_array_equal(recording.channels["roll"], [6, np.nan, 6, np.nan])
    assert_says(recording.warnings, "angles_by_name", "is missing")


def test_qualisys_says_when_it_began_and_which_body():
    text = "TIME_STAMP\t1970-01-02, 00:01:01.5\t9.1\n" + qualisys(tracked(1), tracked(2))
    capture = parse(None, text.encode(), ReadOptions(body="ship"))
    assert (capture.stamp_s, capture.from_trigger, capture.body) == (86_461.5, True, "Ship")


@pytest.mark.parametrize(
    ("kind", "line", "label"),
    [
        ("Marker", '"r???"|114|0|0|0', "r"),
        ("Marker", '" ???"|32|0|0|0', " "),
        ("Marker", '"7???"|55|0|0|0', "7"),
        ("Marker", "114|0|0|0", "r"),
        ("Marker", '"r"', "r"),
        ("TextMark", '"????"|1|0|0|0|"rope, hard"', "rope, hard"),
        ("TextMark", '"rope"|1|0|0|0', "rope"),
    ],
)
def test_spike2_markers_become_events(saved, kind, line, label):
    content = SECTIONS.replace("\n1.5\n", f"\n1.5|{line}\n".replace("|", "\t"))
    (event,) = read_recording(saved(content.replace('"Marker"', kind)), ReadOptions()).events
    assert (event.time_s, event.label, event.channel) == (1.5, label, "31 Keyboard")


def test_spike2_spreadsheet_key_presses_become_events():
    text = b'"Time"\t"31 Keyboard"\t"1 Roll"\n0\t0\t1\n0.1\t1\t2\n0.2\t114\t3\n'
    capture = parse(None, text, ReadOptions())
    assert [(event.time_s, event.label) for event in capture.events] == [(0.1, ""), (0.2, "r")]
    assert capture.from_trigger


@pytest.mark.parametrize(
    "content",
    [
        'case,Mass [g],x\nA,1500,2.5\n,,\n"B, aft",250,\n',
        "Inclining\n\ncase;MASS;x\n;g;\nA;1.500;2,5\nB, aft;250\n",
    ],
)
def test_a_sheet_gives_words_and_numbers_in_stored_units(saved, content):
    sheet = read_sheet(saved(content))
    assert sheet.words(sheet.require("case")) == ["A", "B, aft"]
    assert sheet.numbers(sheet.require("weight", "mass"), "mass").tolist() == [1.5, 0.25]
    np.testing.assert_array_equal(sheet.numbers(sheet.require("x"), blanks=True), [2.5, np.nan])


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("n\tmass\n1\t1,800\n2\t950\n", ["number_ambiguous", '"1,800"']),
        ("n,mass\n1,2\n2,3\n3,2x\n4,5\n", ["not_a_number", "line 4", '"mass"', '"2x"']),
        ("n,mass\n1,2\n2,\n3,4\n", ["not_a_number", "line 3", '"mass"']),
        ("n,mass\n1,2\n2,3,5\n3,4\n4,5\n", ["row_too_long", "line 3"]),
        ("n,mass [m]\n1,2\n", ["wrong_unit", '"mass [m]"']),
        ("mass,Mass\n1,2\n", ["column_ambiguous", '"Mass"']),
    ],
)
def test_a_doubtful_sheet_is_refused(saved, content, said):
    with refused(*said):
        sheet = read_sheet(saved(content))
        sheet.numbers(sheet.require("mass"), "mass")


@pytest.mark.parametrize(
    "content",
    [
        SECTIONS.replace("0.02110\t0.00422", "0.02110\t1e999").replace("0.01000", "1e999"),
        SECTIONS.replace('"CHANNEL"\t"2"', '"CHANNEL"\t').replace("0.01000", "0"),
        "sep=é\nTime,Roll\n0,1\n",
        "a\tb\n1\t2\t3\t4\nx\t1\nx\t2\n3\tx\n",
    ],
)
def test_what_fuzzing_found_is_refused_in_words(saved, content):
    with pytest.raises(TankLabError):
        read_recording(saved(content), ReadOptions())


def test_a_comment_that_begins_like_a_section_costs_no_channel(tmp_path):
    text = SECTIONS.replace("|", "\t").replace("No comment", "Summary of roll")
    (tmp_path / "a.txt").write_text(text)
    assert "roll" in read_recording(tmp_path / "a.txt", ReadOptions()).channels


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "Run 12\t2026\n" + "\t" * 40 + "\n" + text,
        lambda text: text.replace("\n101\t10", "\nmm\tmm\tmm\n101\t#N/A"),
        lambda text: text.replace("\t\n", "\t\tchecked\n"),
        lambda text: text.replace("\t", ";").replace(".", ","),
        lambda text: text.replace("\nFrame", "\n\tFrame").replace("\n10", "\n7\t10"),
    ],
    ids=["title", "units", "remarks", "semicolons", "row numbers"],
)
def test_qualisys_after_a_spreadsheet(saved, change):
    text = change(qualisys(tracked(25), tracked(26)))
    recording = read_recording(saved(text), ReadOptions(body="Ship"))
    np.testing.assert_allclose(
        [recording.time_s, recording.channels["roll"]], [[2, 2.02], [25, 26]]
    )


def test_qualisys_says_when_frames_are_missing_from_its_end(saved):
    text = "".join(qualisys(tracked(1), tracked(2), tracked(3)).splitlines(True)[:-1])
    warnings = read_recording(saved(text), ReadOptions(body="Ship")).warnings
    assert [(said.code, said.facts) for said in warnings] == [
        ("cut_short", {"rows": 2, "stated": 3})
    ]
