import copy
import json
import pickle

from processing.errors import TankLabError
from processing.inputs import Input, Setting
from processing.notices import Notice, Weight, Words, code_of, once_each

RATE = Input("rate_hz", "--rate", "Rate", "Samples for each model second.", "Hz", "HZ")
GROUP = Input("group", "--group", "Sheet", "The sheet to read.", placeholder="NAME")


def window(thing):
    return {RATE: '"Rate"', Setting("start.floor"): '"Least threshold"'}.get(thing)


def no_clock(column="trim --from bow {x}"):
    return Notice(
        "no_clock",
        Words('"{column}" is no clock after {count:.0f} rows.', column=column, count=3.2),
        Words("Give {rate}.", rate=RATE),
        Words("Or choose {group}.", group=GROUP),
    )


def test_a_notice_is_text_in_the_command_lines_words():
    text = '"t" is no clock after 3 rows. Give --rate HZ. Or choose --group NAME.'
    assert no_clock("t") == text
    assert json.loads(json.dumps(no_clock("t"))) == text


def test_a_reader_gets_only_the_advice_it_can_use_and_a_users_words_stay():
    assert no_clock().read_by(window) == (
        '"trim --from bow {x}" is no clock after 3 rows. Give "Rate".'
    )


def test_a_statement_is_shown_even_if_it_names_what_the_reader_lacks():
    notice = Notice("ignored", Words("{group} was ignored.", group=GROUP))
    assert notice.read_by(window) == '"Sheet" was ignored.'


def test_a_notice_keeps_its_code_and_facts_when_named_copied_or_sent_to_another_process():
    named = no_clock("t").about("run{1}.txt")
    for same in (named, copy.deepcopy(named), pickle.loads(pickle.dumps(named))):
        assert (same.code, same.facts["column"]) == ("no_clock", "t")
        assert same.read_by(window) == 'run{1}.txt: "t" is no clock after 3 rows. Give "Rate".'


def test_a_refusal_is_a_notice_too():
    advice = no_clock().advice
    error = pickle.loads(pickle.dumps(TankLabError("No.", *advice, source="a", line=2, code="no")))
    assert (code_of(error), error.notice.weight) == ("no", Weight.REFUSAL)
    assert error.notice.read_by(window) == 'a, line 2: No. Give "Rate".'
    assert error.remedy == "Give --rate HZ. Or choose --group NAME."


def test_each_is_said_once_and_the_heaviest_first():
    detail = Notice("how", "So.", weight=Weight.DETAIL)
    question = Notice("why", "Why?", weight=Weight.QUESTION)
    assert once_each([detail, "Stored.", question, detail]) == [question, "Stored.", detail]
