import os
import time

import pytest

from daq import apart as module
from daq.apart import apart
from daq.damage import unless_damaged
from tests.saying import refused


def process_id(_data):
    os.write(1, b"A library may print.")
    return os.getpid()


def crash(_data):
    os._exit(1)


def hang(_data):
    time.sleep(60)


def lack_a_library(_data):
    import no_such_library  # noqa: F401


def test_a_library_that_is_missing_is_named_and_the_file_is_not_blamed():
    with refused("library_missing", "HDF5", "no_such_library"), unless_damaged("HDF5"):
        apart(lack_a_library, b"")


def test_one_other_process_serves_file_after_file():
    first = apart(process_id, b"")
    with pytest.raises(ValueError, match="invalid literal"):
        apart(int, b"no number")
    assert apart(process_id, b"") == first != os.getpid()


@pytest.mark.parametrize("reader", [crash, hang])
def test_a_reader_that_crashes_or_hangs_costs_only_its_file(reader, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(module, "_PATIENCE_S", 0.5 if reader is hang else 60)
        with pytest.raises(ChildProcessError):
            apart(reader, b"")
    assert apart(int, b"12") == 12
