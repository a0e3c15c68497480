"""The window's side of networks, shared folders and tables that cannot be written."""

import shutil
from contextlib import closing

from PySide6.QtWidgets import QMessageBox

from daq.simulation.network_devices import TcpDevice
from daq.simulation.tank import Tank
from sessions.campaign import Campaign
from sessions.live.recorder import Recorder
from sessions.store import recovery
from tests.devices import Scripted, reach
from tests.gui.conftest import user as user
from tests.support import HS_M, recording


def test_a_network_device_is_chosen_under_sources(user, empty):
    user.open(empty)
    with closing(TcpDevice(Tank(2))) as device:
        user.click("Sources…")
        user.answer(network=device.source)
        user.until(lambda: user.workspace.recorder.snapshot.roll_deg is not None)
        assert device.source in user.window.live.link.text()


def test_another_computers_run_is_stored_only_when_the_user_says_so(
    user, empty, tmp_path, monkeypatch
):
    source = Scripted()
    with Recorder(empty, [source]) as recorder:
        run_id = recorder.record(HS_M)
        source.send(recording(), 0, 7)
        reach(recorder, 7)
        shutil.copytree(empty.folder, tmp_path / "copy", ignore=shutil.ignore_patterns("*.lock"))
    monkeypatch.setattr(recovery, "this_computer", lambda: "office")
    user.open(Campaign(tmp_path / "copy"))
    (question,) = user.shown(QMessageBox)
    assert (run_id in question.text(), user.workspace.rows) == (True, [])
    user.click("Store it", question)
    assert [row["run_id"] for row in user.workspace.rows] == [run_id]


def test_a_table_that_cannot_be_written_is_said_once_and_the_runs_are_shown(user, campaign):
    user.open(campaign)
    (table,) = (campaign.folder / "tables").glob("hs_*.parquet")
    table.unlink()
    table.mkdir()
    user.workspace.reload()
    assert "is out of date" in user.dismiss()
    user.workspace.reload()
    user.settle()
    assert len(user.workspace.rows) == 2
