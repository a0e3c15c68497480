import pytest

from daq.read_options import RATE, mapping
from daq.roles import role_term
from gui.remedies import for_window
from gui.widgets import TextView, Warn
from processing.inputs import Input, Setting, Step
from processing.notices import Notice, Weight, Words
from sessions.store.setting_titles import setting_title
from sessions.store.settings import Settings
from tests.tanklab.test_released import settings


@pytest.mark.parametrize(
    ("thing", "shown"),
    [
        (mapping("roll"), "the channel table"),
        (RATE, '"Rate"'),
        (role_term("wave_fixed"), "fixed wave"),
        (Setting("conditions.aft 1.5.range_deg"), '"Range of stability"'),
        (Setting("kg_m"), '"KG"'),
        (Step("tanklab runs", "the Runs page"), "the Runs page"),
    ],
)
def test_the_window_names_its_controls(thing, shown):
    notice = Notice("any", "It is so.", Words("Use {thing}.", thing=thing))
    assert for_window(notice) == f"It is so. Use {shown}."


@pytest.mark.parametrize("thing", [Step("tanklab stand-in"), Input("port", "--port", "", "")])
def test_advice_for_which_the_window_has_no_control_is_left_out(thing):
    notice = Notice("any", "It is so.", Words("Use {thing}.", thing=thing), "Or wait.")
    assert for_window(notice) == "It is so. Or wait."


@pytest.mark.parametrize("name", ["trim --from bow", "wave_fixed", "start.floor", "{rate}"])
def test_a_users_words_are_never_reworded(name):
    notice = Notice("any", Words('"{name}" is empty.', name=name)).about(name)
    assert for_window(notice) == f'{name}: "{name}" is empty.'


def test_every_setting_in_the_window_has_a_title():
    # No field in the window sets these.
    untitled = ("format_version", "conditions", "channels.", "capsize.stopped_s")
    keys = [key for key in settings(Settings, "") if not key.startswith(untitled)]
    assert keys
    assert [key for key in keys if not setting_title(key)] == []


def test_details_are_shown_only_on_request(user):
    view, detail = TextView(user.workspace), Notice("how", "Done so.", weight=Weight.DETAIL)
    view.set(Warn(detail), Notice("what", "Look here."))
    assert view.toPlainText().splitlines() == ["Look here.", "Details (1)"]
    view.anchorClicked.emit("details")
    assert view.toPlainText().splitlines() == ["Look here.", "Hide the details", "Done so."]
