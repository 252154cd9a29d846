"""Rows that share a time: copies, the hour that a change of clocks repeats, revisions and stacked zones.

A frame has a row per value, with `start`, `instant` and `seconds` as in `Timeline`, `value`, `line`, `group`,
which tells apart the zones that are to be added up, and `year`: the weather year, or 0 for real dates.
"""

import numpy as np
import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.parsing.columns import ACTUAL, FORECAST, total_among
from fleetcast.calibration.parsing.time_columns import may_change_clocks
from fleetcast.reading import DAY, HOUR, DataTable, Notes, counted, describe_time, words

_MAX_GROUPS = 500
_FEW_CONFLICTS = 0.01


def stacked_choice(
    table: DataTable, frame: pd.DataFrame, rows: np.ndarray, taken: list[int], notes: Notes
) -> str | None:
    """Where a file stacks series, the COLUMN=VALUE of the one to keep. It asks unless one stands out."""
    if _is_rising(frame):
        return None
    if (unlabelled := _share_of_clashes(frame, [])) < 0.2:
        return None
    clashes = {}
    for column in set(range(len(table.names))) - {*taken, *table.date_columns}:
        if 1 < len(set(table.sample[:, column].tolist())) <= min(_MAX_GROUPS, len(table.sample) / 2):
            codes, labels = pd.factorize(table.cells[rows, column].astype(object))
            labelled = frame.assign(label=codes)
            shares = (
                _share_of_clashes(labelled, ["label"]),
                labelled.duplicated(["year", "instant", "label"]).mean(),
            )
            clashes[column] = (*np.round(shares, 2), column in table.number_columns, len(labels))
    if not clashes or min(clashes.values())[0] > 0.8 * unlabelled:
        return None
    column = min(sorted(clashes), key=clashes.__getitem__)
    name = table.names[column]
    labels = table.cells[rows, column].astype(object)
    side_by_side = frame.assign(label=labels).pivot_table("value", ["year", "instant"], "label")
    actual = [
        label for label in side_by_side if ACTUAL.search(words(label)) and not FORECAST.search(words(label))
    ]
    if (total := total_among(side_by_side.to_numpy())) is not None:
        label = side_by_side.columns[total]
        reason = "the sum of the others"
    elif len(actual) == 1:
        label = actual[0]
        reason = "the actual figures"
    else:
        choices = [f"{name}={label}" for label in ["*", *side_by_side]]
        raise CalibrationError(
            f"each time has a row per '{name}'; keep one, or add them up with *", "where", choices
        )
    notes.say(f"Each time has a row per '{name}'; those of '{label}' are kept, as {reason}.")
    return f"{name}={label}"


def _is_rising(frame: pd.DataFrame) -> bool:
    """Whether no time repeats because each row is later than the last. This spares most files the search."""
    return bool((np.diff(frame["instant"]) > 0).all() and (np.diff(frame["start"]) > 0).all())


def _share_of_clashes(frame: pd.DataFrame, labels: list[str]) -> float:
    """Of the rows, those that give another value for a time and labels already seen."""
    keys = ["group", "year", "instant", *labels]
    return float(frame.drop_duplicates([*keys, "value"]).duplicated(keys).mean())


def mark_repeated_hours(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Add `fold`: 1 on the second pass through an hour that a change of clocks repeats, else 0."""
    if _is_rising(frame):
        return frame.assign(fold=np.int8(0))
    frame = frame.assign(fold=frame.groupby(["group", "year", "start"])["instant"].rank(method="dense") - 1)
    copies = frame.groupby(["group", "year", "instant"])["value"].transform("size")
    usual = copies.median()
    at_night = may_change_clocks(frame["start"].to_numpy() // DAY) & (frame["start"] % DAY < 4 * HOUR)
    suspects = frame[(copies > usual) & at_night]
    by_time = suspects.groupby(["group", "year", "instant"])["value"]
    dates = pd.to_datetime(suspects["start"], unit="s").dt
    # Equal values are two passes, not copies, if clocks go back that day and later hours do not repeat.
    autumn = ((dates.month == 10) & (dates.day > 24)) | ((dates.month == 11) & (dates.day < 8))
    alone = ~(suspects["start"] + 4 * HOUR).isin(frame["start"][copies > usual])
    different = (by_time.transform("nunique") == 2) & (suspects["value"] != by_time.transform("first"))
    equal = (by_time.transform("nunique") == 1) & autumn & alone & (by_time.cumcount() == 1)
    frame.loc[suspects.index[different | equal], "fold"] += 1
    if days := frame["start"][frame["fold"] > 0].floordiv(DAY).nunique():
        notes.say(
            f"Clocks go back on {counted(days, 'day')}; both passes through the repeated hour are kept."
        )
    return frame


def without_repeats(frame: pd.DataFrame, rule: str | None, notes: Notes) -> pd.DataFrame:
    """One row per group and time, in order."""
    if _is_rising(frame) and frame["year"].is_monotonic_increasing:
        return frame
    keys = ["group", "year", "start", "fold"]
    repeated = frame[frame.duplicated(keys, keep=False)]
    values = repeated.groupby(keys)["value"]
    # Two copies may have been rounded differently.
    differs = (repeated["value"] - values.transform("first")).abs() > 1e-4 * repeated["value"].abs()
    single = frame.drop_duplicates(keys).copy()
    if differs.any():
        second = repeated[differs].iloc[0]
        times = len(repeated[differs].drop_duplicates(keys))
        first = repeated[repeated["start"] == second["start"]].iloc[0]
        fault = (
            f"values differ for {counted(times, 'time')}, first for {describe_time(first['start'])} "
            f"(lines {int(first['line'])} and {int(second['line'])})"
        )
        if rule is None and times > max(1, _FEW_CONFLICTS * len(single)):
            raise CalibrationError(f"{fault}; say which to take", "repeats", ["first", "last", "mean"])
        (notes.say if rule else notes.warn)(f"Repeated {fault}; the {rule or 'mean'} is taken.")
        single.update(values.transform(rule or "mean"))
    return single.sort_values(["year", "start", "fold"], kind="stable")


def added_up(frame: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The sum over the groups, at the times for which every group has a value."""
    groups = frame["group"].nunique()
    by_time = frame.groupby(["year", "start", "fold"])["value"]
    complete = by_time.transform("size") == groups
    if not complete.any():
        raise CalibrationError("no time has a value for every one of the rows to add up", "where")
    notes.say(f"{groups} series are added up; check that none of them is already a total.")
    if lacking := frame["start"][~complete].nunique():
        notes.warn(f"Left out for lack of one of them: {counted(lacking, 'time')}.")
    return frame.assign(value=by_time.transform("sum"), group=0)[complete].drop_duplicates(
        ["year", "start", "fold"]
    )
