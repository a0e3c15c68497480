"""run.py, with a stand-in for pip that knows which libraries have no wheels."""

import importlib.util
import shutil
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NEEDS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]


@pytest.fixture
def run(tmp_path):
    for name in ("run.py", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.refused, module.asked, module.done, module.made = (), [], [], 0

    def succeeds(*command):
        words = list(map(str, command))
        if "venv" in words:
            module.made += 1
            module.PYTHON.parent.mkdir(parents=True, exist_ok=True)
            module.PYTHON.touch()
        if "install" in words:
            module.asked.append(words)
            if any(word.startswith(module.refused) for word in words[words.index("install") :]):
                return False
            module.done += words
        return True

    module.succeeds = succeeds
    return module


def test_the_pins_come_first_and_are_installed_once(run, capsys):
    assert [run.install(dev=False), run.install(dev=False)] == [True, False]
    (asked,) = run.asked
    assert asked[asked.index("-c") + 1].endswith("constraints.txt")
    assert "not tested" not in capsys.readouterr().err


def test_where_the_pins_have_no_wheels_it_takes_newer_ones_and_says_so(run, capsys):
    run.refused = ("-c",)
    assert [run.install(dev=False), run.install(dev=False)] == [True, False]
    assert {*NEEDS, str(run.ROOT)} <= set(run.done)
    said = capsys.readouterr().err
    assert "with libraries that it is not tested with" in said
    assert "cannot be read" not in said


def test_it_does_without_a_readers_library_and_builds_nothing(run, capsys):
    run.refused = ("-c", "h5py", "lifelines")
    assert run.install(dev=True)
    assert [need[:4] for need in NEEDS if need not in run.done] == ["h5py"]
    assert "pytest" in run.done
    said = capsys.readouterr().err
    assert "so HDF5 and MATLAB 7.3 files cannot be read" in said
    assert "lifelines could not be installed" in said
    assert all(asked[asked.index("--only-binary") + 1] == ":all:" for asked in run.asked)


def test_without_a_library_that_it_needs_it_stops_and_tries_again_next_time(run):
    run.refused = ("-c", "numpy")
    with pytest.raises(SystemExit, match=r"delete \.venv and run this with Python 3\.11"):
        run.install(dev=False)
    run.refused = ()
    assert run.install(dev=False)
    assert run.made == 1
