"""How the runs of each sea state came out."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from sessions.results.tables import Row, is_counted


@dataclass(frozen=True)
class Tally:
    """`left_out` counts invalid and excluded runs, and `pf` only capsizes and survivals."""

    condition: str
    hs_m: float
    runs: int
    capsized: int
    survived: int
    incomplete: int
    left_out: int
    flagged: int
    pf: float | None
    shortest_s: float | None
    longest_s: float | None
    needs_review: int = 0


def tally(rows: Iterable[Row]) -> list[Tally]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["condition"], row["hs_m"]].append(row)
    return [_tally(*sea_state, groups[sea_state]) for sea_state in sorted(groups)]


def _tally(condition: str, hs_m: float, rows: list[Row]) -> Tally:
    counted = list(filter(is_counted, rows))
    counts = Counter(row["outcome"] for row in counted)
    times_s = [row["time_s"] or 0.0 for row in counted if row["capsized"]]
    decided = counts["capsized"] + counts["survived"]
    return Tally(
        condition=condition,
        hs_m=hs_m,
        runs=len(rows),
        capsized=counts["capsized"],
        survived=counts["survived"],
        incomplete=counts["incomplete"],
        left_out=len(rows) - len(counted),
        flagged=sum(bool(row["flags"]) for row in rows),
        pf=counts["capsized"] / decided if decided else None,
        shortest_s=min(times_s, default=None),
        longest_s=max(times_s, default=None),
        needs_review=sum(row["needs_review"] for row in rows),
    )


def progress_of(
    rows: Iterable[Row], condition: str, planned_m: Iterable[float]
) -> dict[float, tuple[int, int]]:
    """For each Hs that is planned or run: the runs that count, and how many of them capsized."""
    done = {
        count.hs_m: (count.capsized + count.survived, count.capsized)
        for count in tally(rows)
        if count.condition == condition
    }
    return {hs_m: done.get(hs_m, (0, 0)) for hs_m in sorted({*planned_m, *done})}
