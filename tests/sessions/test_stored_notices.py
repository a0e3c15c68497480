"""A notice that was stored is still worded for each reader."""

from calibration.wand import WandCheck
from daq.old_warnings import restored
from daq.read_options import RATE
from gui.remedies import for_window
from processing.notices import Notice, Weight, Words
from sessions.calibrations.from_files import wand_from_file, with_warnings
from sessions.calibrations.records import keep, latest
from sessions.report.wording import for_report


def test_a_calibrations_notices_come_back_whole(campaign, tmp_path):
    (tmp_path / "wand.csv").write_text("x1,y1,z1,x2,y2,z2\n" + "1,1,1,301,401,1\n" * 5)
    notice = Notice("any", "It is so.", Words("Give {rate}.", rate=RATE), weight=Weight.DETAIL)
    keep(campaign, with_warnings(wand_from_file(tmp_path / "wand.csv", 0.5, 0.001), [notice]))
    again = latest(campaign, WandCheck).warnings[0]
    assert (again, again.code, again.weight) == (notice, "any", Weight.DETAIL)
    assert (for_window(again), for_report(again)) == ('It is so. Give "Rate".', "It is so.")


def test_an_earlier_releases_text_shows_its_options_only_to_a_terminal():
    stored = "Units are not stated: took angles as deg. To change one, use --map ROLE=COLUMN:UNIT."
    (notice,) = restored((), [stored])
    assert (notice, notice.code) == (stored, "unit_assumed")
    assert for_window(notice) == for_report(notice) == "Units are not stated: took angles as deg."
