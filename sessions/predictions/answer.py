"""What every prediction returns."""

from sessions.output.answer import Answer as Answer
from sessions.output.text_tables import Table


def figures_table(*rows: tuple[str, str]) -> Table:
    return Table(("", ">Value"), rows)
