import json
import math
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from daq.live import health
from sessions.campaign import Campaign
from sessions.importing import ImportOptions, import_files
from sessions.live import stream_view, watch
from tanklab.cli import main
from tests import support

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@dataclass
class Finished:
    status: int
    out: str
    err: str

    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def heed_silence(monkeypatch):
    """Until this is called no source counts as silent, however long a busy machine takes."""

    def heed(after_s=health.STALE_S):
        for module in (health, stream_view, watch):
            monkeypatch.setattr(module, "STALE_S", after_s)

    heed(math.inf)
    return heed


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run `tanklab` with the given arguments, in a terminal so wide that no sentence wraps."""
    monkeypatch.setenv("COLUMNS", "2000")

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Finished(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def real_data():
    """Other laboratories' files, which the project may not carry. See docs/contributing.md."""
    folder = os.environ.get("TANKLAB_REAL_DATA")
    if not folder:
        pytest.skip("TANKLAB_REAL_DATA is not set")
    return Path(folder)


@pytest.fixture
def campaign(tmp_path):
    """At Hs 2 m: `over` capsizes at 50 s on its record's clock, and `upright` survives."""
    campaign = Campaign.create(tmp_path / "campaign", support.SCALE)
    exports = [
        support.write_capsize(tmp_path / "exports" / "over.txt"),
        support.write_export(tmp_path / "exports" / "upright.txt"),
    ]
    import_files(campaign, exports, ImportOptions(hs_m=support.HS_M))
    return campaign
