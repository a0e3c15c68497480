"""The dialogs in which an operator overrules the analysis. Times are on the record's clock."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLineEdit, QWidget

from gui.forms import Field, FormDialog
from gui.workspace import Workspace, sentence
from processing.inputs import Input
from processing.verdict.outcomes import Outcome
from sessions.campaign import Campaign
from sessions.review import amending, inputs
from sessions.review.viewing import View

_KEPT = "The computed result is kept, and the reason goes in the report."
_UNCHANGED = "as they are"
_MOST_NAMED = 4


class Amender:
    """For the runs that were selected when it was made.

    `cursor_s` is offered where a time is needed. `done` follows an amendment that was stored, and
    `left` a dialog that was cancelled.
    """

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        view: View,
        run_ids: Sequence[str],
        *,
        cursor_s: float | None,
        done: Callable[[], object],
        left: Callable[[], object],
    ) -> None:
        self._parent, self._workspace, self._run_ids = parent, workspace, run_ids
        self._run = view.runs[0]
        self._cursor_s, self._done, self._left = cursor_s, done, left

    def answer(self, key: str, text: str) -> None:
        act = partial(amending.answer, key=key)
        self._ask(text, [], act, "Seen in the record")

    def move(self, key: str, at_s: float) -> None:
        moved = {each.name: each for each in (inputs.START, inputs.CAPSIZE)}[key]
        self._ask(f"Move the {moved.title.lower()}", [_time(moved, at_s)], amending.amend)

    def set_outcome(self) -> None:
        outcome = self._run.result.verdict.fate.outcome
        fields = [
            Field("outcome", "Outcome", default=outcome, choices=list(Outcome)),
            _time(inputs.CAPSIZE, None, hint="if the roll does not show it"),
        ]
        self._ask("Set the outcome", fields, amending.amend)

    def confirm(self) -> None:
        act = partial(amending.amend, confirm=True)
        self._ask("Confirm the verdict", [], act, "Looked at the record, and it stands")

    def split(self) -> None:
        field = _time(inputs.AT, self._run.result.verdict.split_s or self._cursor_s)
        self._ask("Split into two runs", [field], amending.split)

    def mark_rope(self) -> None:
        field = _time(inputs.ROPE, self._cursor_s)
        self._ask("Mark a pull on the rope", [field], amending.amend)

    def relabel(self) -> None:
        own = None if self._run_ids[1:] else self._run.result
        names = {name: name for name in self._workspace.conditions}
        fields = [
            Field("hs_m", "Hs, full scale (m)", default=own and own.hs_m, hint=_UNCHANGED),
            Field(
                "condition",
                "Condition",
                default=own and own.condition,
                choices=names if own else {_UNCHANGED: ""} | names,
            ),
        ]
        self._ask("Change the labels", fields, amending.amend)

    def exclude(self, excluded: bool) -> None:
        title = "Exclude from the statistics" if excluded else "Include again"
        self._ask(title, [], partial(amending.amend, excluded=excluded))

    def undo(self) -> None:
        self._ask("Undo the last amendment", [], amending.undo)

    def _ask(
        self, title: str, fields: Sequence[Field], act: Callable[..., object], reason: str = ""
    ) -> FormDialog:
        """`act` takes the campaign, a run's id, and the dialog's values."""
        run_ids = list(self._run_ids)

        def accept(given: dict[str, Any]) -> None:
            def work(campaign: Campaign, progress: Callable[[int, int], None]) -> None:
                with campaign.changing():  # If a run refuses it, none takes it.
                    for done, run_id in enumerate(run_ids):
                        progress(done, len(run_ids))
                        act(campaign, run_id, **given)

            def again(error: BaseException) -> None:
                # Ask again with what was typed, so that a refusal costs no retyping.
                asked = self._ask(title, fields, act)
                asked.refusal.setText(sentence(error))
                for key, value in given.items():
                    asked.form.set(key, value)

            self._workspace.change("Amending", work, lambda _: self._done(), again)

        named = f"{len(run_ids)} runs" if run_ids[_MOST_NAMED:] else ", ".join(run_ids)
        why = Field("reason", "Reason", "text", reason, required=True)
        about, start_s = f"{title}: {named}. {_KEPT}", self._run.result.verdict.start_s
        if start_s is not None and any(field.key.endswith("_s") for field in fields):
            about += (
                f"\n\nTimes are the plot's. They do not count from the start, at {start_s:.1f} s."
            )
        dialog = FormDialog(self._parent, title, about, [*fields, why], accept)
        dialog.rejected.connect(lambda: self._left())
        if isinstance(entry := dialog.form.inputs["reason"], QLineEdit):
            entry.setFocus()
            entry.selectAll()
        return dialog


def _time(instant: Input, at_s: float | None, hint: str = "") -> Field:
    default = None if at_s is None else round(at_s, 3)
    title = f"{instant.title} ({instant.unit})"
    return Field(instant.name, title, default=default, required=not hint, hint=hint)
