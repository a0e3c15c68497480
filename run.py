"""Set TankLab up in .venv and run it: `python run.py demo`, `test`, or any other command."""

import ctypes
import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TESTED = "For the tested versions, delete .venv and run this with Python 3.11."

# Libraries that have no wheels, and need no compiler. Nothing else is ever built from source.
PLAIN_SOURCES = "npTDMS,odfpy,autograd-gamma"
# Libraries that TankLab runs without, and what is then lost.
DISPENSABLE = {"h5py": "HDF5 and MATLAB 7.3 files cannot be read"}

# What Qt's wheels load from the system, and the Debian or Ubuntu package that holds it.
QT_LIBRARIES = {
    "libdbus-1.so.3": "libdbus-1-3",
    "libEGL.so.1": "libegl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def succeeds(*command: str | Path) -> bool:
    # Standard output is kept for the command's own results, such as JSON.
    return subprocess.call(command, stdout=sys.stderr) == 0


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_qt_libraries(*, attempt: bool) -> None:
    missing = [package for library, package in QT_LIBRARIES.items() if not loads(library)]
    if not missing:
        return
    apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "-n", "apt-get"]
    if attempt and shutil.which("apt-get") and shutil.which(apt[0]):
        succeeds(*apt, "update", "-qq")
        if succeeds(*apt, "install", "-y", "-qq", *missing):
            return
    print("The window needs system libraries. On Debian or Ubuntu, run:", file=sys.stderr)
    print("  sudo apt-get install", *missing, file=sys.stderr)


def spell_path_in_ascii() -> None:
    """The install names this folder in UTF-8, which Python 3.11 reads in the system's code page."""
    for libraries in ("Lib/site-packages", "lib/*/site-packages"):
        for pointer in VENV.glob(f"{libraries}/*tanklab*.pth"):
            if not pointer.read_bytes().isascii():
                pointer.write_text(f"import sys; sys.path.append({str(ROOT)!a})\n", "ascii")


def pip_install(*arguments: str | Path) -> bool:
    wheels = "--only-binary", ":all:", "--no-binary", PLAIN_SOURCES
    return succeeds(PYTHON, "-m", "pip", "install", "-q", *wheels, *arguments)


def install_unpinned(*, dev: bool) -> bool:
    """The newest versions that have wheels, as on a Python that is newer than the pins."""
    import tomllib  # Not at the top, where an old Python would fail before it is told why.

    print(
        "The versions that TankLab is tested with could not be installed: they may have no wheels "
        "for this Python. Trying the newest that pyproject.toml allows.",
        file=sys.stderr,
    )
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    needed, losses = [], {}
    for requirement in project["dependencies"]:
        if loss := DISPENSABLE.get(re.split(r"[^\w.-]", requirement)[0]):
            losses[requirement] = loss
        else:
            needed.append(requirement)
    if dev:
        losses |= dict.fromkeys(project["optional-dependencies"]["dev"], "checks that use it fail")
    if not pip_install(*needed):
        return False
    lacking = [name for name in losses if not pip_install(*needed, name)]
    if not pip_install("--no-deps", "-e", ROOT):
        return False
    for name in lacking:
        print(f"{name} could not be installed, so {losses[name]}.", file=sys.stderr)
    print(
        f"TankLab is installed, with libraries that it is not tested with. {TESTED}",
        file=sys.stderr,
    )
    return True


def install(*, dev: bool) -> bool:
    """Bring the environment up to date; say whether that took any work."""
    pins = ROOT / "constraints.txt"
    recipe = bytes(ROOT) + pins.read_bytes() + (ROOT / "pyproject.toml").read_bytes()
    stamp = VENV / ("installed-dev" if dev else "installed")
    wanted = hashlib.sha256(recipe).digest()
    if stamp.exists() and stamp.read_bytes() == wanted:
        return False
    print("Installing TankLab in .venv. This takes a few minutes, once.", file=sys.stderr)
    spell_path_in_ascii()
    # One that works is kept: made again by another Python, it would be a mixture of the two.
    usable = PYTHON.exists() and succeeds(PYTHON, "-c", "import pip")
    if not usable and not succeeds(sys.executable, "-m", "venv", VENV):
        sys.exit("Python could not make .venv. On Debian or Ubuntu, install python3-venv.")
    project = f"{ROOT}[dev]" if dev else ROOT
    if not (pip_install("-c", pins, "-e", project) or install_unpinned(dev=dev)):
        sys.exit(f"The installation failed. Read pip's message above, then try again. {TESTED}")
    spell_path_in_ascii()
    stamp.write_bytes(wanted)
    return True


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - run by whatever Python the user has
        sys.exit("TankLab needs Python 3.11 or later.")
    testing = arguments[:1] == ["test"]
    fresh = install(dev=testing)
    if sys.platform == "linux":
        install_qt_libraries(attempt=fresh)
    command = ["pytest", "-n", "auto", *arguments[1:]] if testing else ["tanklab", *arguments]
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, lambda *_: None)  # As for Ctrl-C below.
    process = subprocess.Popen([PYTHON, "-P", "-m", *command], cwd=ROOT if testing else None)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # The command got Ctrl-C too, and may be saving a run.


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
