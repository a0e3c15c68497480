"""The window's words for options, settings, roles and commands: the names of its controls."""

from daq.read_options import MAP
from daq.roles import ROLES
from processing.inputs import Input, Named, Setting, Step, Term
from processing.notices import worded
from sessions.store.setting_titles import setting_title

_FLAG_TITLES = {"off_rate": "clock off", "euler_roll": "may not be heel"}


def in_window(thing: Named) -> str | None:
    """The window's reader. An input with no title has no control, so its advice is left out."""
    match thing:
        case Input(name=MAP.name):
            return "the channel table"
        case Input():
            return _quoted(thing.title)
        case Setting():
            return _quoted(setting_title(thing.key))
        case Term():
            return thing.title
        case Step():
            return thing.place or None


def for_window(text: str) -> str:
    """A notice or a sentence in the window's words. Plain text stays as it is."""
    return worded(text, in_window)


def with_titles(text: str) -> str:
    """The released name of `for_window`, for a sentence that names particulars."""
    return for_window(text)


def role_title(text: str) -> str:
    """Of a role's key. Any other text is left as it is."""
    return ROLES[text].title if text in ROLES else text


def flag_title(flag: str) -> str:
    return _FLAG_TITLES.get(flag, flag.replace("_", " "))


def _quoted(title: str | None) -> str | None:
    return f'"{title}"' if title else None
