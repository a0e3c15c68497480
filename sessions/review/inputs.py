"""What a person can give when they review a run."""

from dataclasses import replace

from processing.inputs import Input


def _instant(name: str, title: str, what: str) -> Input:
    about = f"{what}, in model seconds on the record's clock."
    return Input(f"{name}_s", f"--{name}", title, about, "model s", "S")


RUN = Input("run_id", "", "Run", "The run's id.", placeholder="RUN_ID")
RUNS = replace(RUN, help="The id of each run.", placeholder="RUN_ID...")
REASON = Input("reason", "--reason", "Reason", "Say why, for the log and the report.", "", "TEXT")
ANSWER = Input(
    "key", "--answer", "Answer", "The key of an answer that the run's question offers.", "", "KEY"
)
START = _instant("start", "Start", "When the run starts")
CAPSIZE = _instant("capsize", "Capsize", "When the model capsized")
ROPE = _instant("rope", "Pull on the rope", "When the rope was pulled")
AT = _instant("at", "Split", "A time in the calm water between the runs")
OUTCOME = Input(
    "outcome",
    "--outcome",
    "Outcome",
    "The outcome: capsized, survived, incomplete or invalid.",
    placeholder="WORD",
)
EXCLUDED = Input(
    "excluded", "--exclude/--include", "Exclude", "Leave the run out of the statistics, or not."
)
CONFIRM = Input(
    "confirm",
    "--confirm",
    "Confirm",
    "Say that the result stands, with any changes given here. That answers all its questions.",
)
