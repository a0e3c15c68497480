"""Several conditions in sentences and tables: how they differ, and with what."""

from processing.survival.analysis import BOUNDARY_TIMES_S, Statistics
from processing.survival.conditions import AGAINST, Difference, Trend
from sessions.output.text_tables import Table, figure, interval, percent
from sessions.statistics.in_words import MODEL_NAMES, conditions_table, sea_limit

_MOST_SENTENCES = 3


def findings(statistics: Statistics) -> list[str]:
    """None with a single condition. Many differences are left to their table."""
    level, differences = percent(statistics.confidence), statistics.differences
    told = differences if len(differences) <= _MOST_SENTENCES else ()
    return [
        *(_difference(d, level) for d in told),
        *(_trend(t, level, statistics) for t in statistics.trends),
    ]


def tables(statistics: Statistics) -> list[Table]:
    if len(statistics.capsize_bands) < 2:
        return []
    made = (make(statistics) for make in (conditions_table, differences_table, boundaries_table))
    return [table for table in made if table.rows]


def capsizes_table(statistics: Statistics) -> Table:
    """The capsizes among the runs, with a row for each condition and a column for each Hs."""
    counts = {(s.condition, s.hs_m): f"{s.capsizes}/{s.runs}" for s in statistics.sea_states}
    heights_m = sorted({hs_m for _, hs_m in counts})
    rows = tuple(
        (band.condition, *(counts.get((band.condition, hs_m), "-") for hs_m in heights_m))
        for band in statistics.capsize_bands
    )
    headings = ("Condition", *(f">{hs_m:g}" for hs_m in heights_m))
    return Table(headings, rows, "Capsizes among the runs, at each Hs (m)")


def differences_table(statistics: Statistics) -> Table:
    rows = tuple(
        (
            found.condition,
            found.against,
            figure(found.difference_m, "+.2f"),
            interval(found.hs_crit_m, "+.2f"),
            "yes" if _is_shown(found) else "no",
        )
        for found in statistics.differences
    )
    level = f">{percent(statistics.confidence)} interval"
    headings = ("Condition", "Against", ">Difference (m)", level, "Shown")
    return Table(headings, rows, "Differences in the critical Hs")


def boundaries_table(statistics: Statistics) -> Table:
    limits = {(limit.condition, limit.time_s): limit.best_hs_m for limit in statistics.boundaries}
    rows = tuple(
        (
            band.condition,
            *(figure(trend.values.get(band.condition), ".3f") for trend in statistics.trends),
            *(sea_limit(limits[band.condition, time_s])[0] for time_s in BOUNDARY_TIMES_S),
            MODEL_NAMES[band.times_by],
        )
        for band in statistics.capsize_bands
        if band.posterior
    )
    headings = (
        "Condition",
        *(f">{axis_name(trend.against)}" for trend in statistics.trends),
        *(f">{time_s / 60:g} min" for time_s in BOUNDARY_TIMES_S),
        f"To {statistics.exposure_s / 60:g} min, by",
    )
    return Table(
        headings, rows, f"The highest Hs (m) in which {percent(statistics.assurance)} last"
    )


def axis_name(against: str) -> str:
    name = AGAINST[against]
    return f"{name[0].upper()}{name[1:]} (m)"


def _is_shown(found: Difference) -> bool:
    return (found.hs_crit_m.low or 0) > 0 or (found.hs_crit_m.high or 0) < 0


def _difference(found: Difference, level: str) -> str:
    gap = f"{found.difference_m:+.2f} m ({level}: {interval(found.hs_crit_m, '+.2f')} m)"
    verdict = "These runs do not show a difference."
    if _is_shown(found):
        verdict = f"It is the {'higher' if found.probability_higher > 0.5 else 'lower'}."
    return (
        f'The critical Hs of "{found.condition}" less that of "{found.against}" is {gap}. {verdict}'
    )


def _trend(trend: Trend, level: str, statistics: Statistics) -> str:
    others = [
        f'"{b.condition}"' for b in statistics.capsize_bands if b.condition not in trend.values
    ]
    without = f" That leaves out {', '.join(others)}." if others else ""
    bent = "" if trend.straight else " They lie off a straight line, so that is only an average."
    return (
        f"If nothing else differs between the conditions, the critical Hs changes by "
        f"{trend.slope.mean:+.2f} m for each metre of {AGAINST[trend.against]} "
        f"({level}: {interval(trend.slope, '+.2f')}).{without}{bent}"
    )
