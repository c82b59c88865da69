"""From hourly totals to daily responses, the verdicts, and where each model goes wrong."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from simverdict.stats.serial import lag_one, lag_one_error
from simverdict.studies.call_centre.leakage import summarise_twins
from simverdict.studies.call_centre.protocol import ALPHA, FITTING_ENDS, MODELS, TOLERANCES
from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.rates import select
from simverdict.validation.api import validate
from simverdict.validation.results import ValidationResult

_LOAD_EDGES = [0, 0.4, 0.55, 0.7, 0.85, 1, np.inf]
_LOAD_NAMES = ["under 0.4", "0.4-0.55", "0.55-0.7", "0.7-0.85", "0.85-1", "1 and up"]
_WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu"]


def summarise(outcomes: Tables) -> Tables:
    hours = _hours(outcomes)
    replicates = sorted(outcomes["simulated"]["replicate"].unique().tolist())
    by_day = hours.groupby(["period", "model", "response", "week", "day"])
    days = by_day[["real", *replicates]].sum().div(by_day["calls"].sum(), axis=0)
    weeks = days.groupby(["period", "model", "response", "week"]).mean()
    busy_hours = hours[(hours["period"] == "validation") & (hours["calls"] > 0)]
    totals = busy_hours[replicates]
    busy_hours = busy_hours.assign(simulated=totals.mean(axis=1), std_error=totals.sem(axis=1))
    seed = int(outcomes["settings"]["seed"].iloc[0])
    return {
        "call_centre_rows": outcomes["rows"],
        "call_centre_inputs": outcomes["inputs"],
        "call_centre_days": _day_table(days, by_day[["calls", "agents"]].sum()),
        "call_centre_weeks": _week_table(weeks),
        "call_centre_verdicts": pd.DataFrame(_verdicts({"day": days, "week": weeks}, seed)),
        "call_centre_breakdown": _breakdown(busy_hours),
        "call_centre_worst_hours": _worst_hours(busy_hours),
        "call_centre_leakage": summarise_twins(outcomes["twins"]),
    }


def _hours(outcomes: Tables) -> pd.DataFrame:
    """A row for each model, response, day and hour, in an order that the shards do not affect."""
    keys = ["response", "day", "hour"]
    simulated = outcomes["simulated"].pivot(
        index=["model", *keys], columns="replicate", values="total"
    )
    real = outcomes["real"].rename(columns={"total": "real"})
    hours = simulated.reset_index().merge(real, on=keys, validate="many_to_one")
    return hours.assign(
        period=np.where(hours["day"] <= FITTING_ENDS, "fitting", "validation"),
        week=hours["day"].dt.to_period("W-SAT").dt.start_time,
    )


def _day_table(days: pd.DataFrame, totals: pd.DataFrame) -> pd.DataFrame:
    simulated = days.drop(columns="real")
    table = totals.rename(columns={"agents": "agent_hours"}).assign(
        real=days["real"], simulated=simulated.mean(axis=1), std_error=simulated.sem(axis=1)
    )
    return table.reset_index().drop(columns="week")


def _week_table(weeks: pd.DataFrame) -> pd.DataFrame:
    """The runs of the verdict with all replicates, so that anyone can repeat it without the log."""
    names = {replicate: f"replicate_{replicate}" for replicate in weeks.columns.drop("real")}
    return weeks.loc["validation"].rename(columns=names).reset_index()


def _verdicts(runs_by_unit: dict[str, pd.DataFrame], seed: int) -> Iterator[dict[str, object]]:
    for period, unit, model in product(("fitting", "validation"), runs_by_unit, MODELS):
        runs = {name: runs_by_unit[unit].loc[period, model, name] for name in TOLERANCES}
        result = validate(
            {name: table["real"] for name, table in runs.items()},
            {name: table.drop(columns="real") for name, table in runs.items()},
            alpha=ALPHA,
            tolerance=TOLERANCES,
            rng=seed,
        )
        assert not isinstance(result, ValidationResult)
        for name, response in result.responses.items():
            labels = {"period": period, "unit": unit, "model": model, "response": name}
            yield labels | _verdict(response, runs[name])


def _verdict(result: ValidationResult, runs: pd.DataFrame) -> dict[str, object]:
    simulated = runs.drop(columns="real")
    differences = runs["real"] - simulated.mean(axis=1)
    correlation = float(lag_one(differences.to_numpy()))
    assert result.spread is not None
    return {
        "runs": result.n_runs,
        "replicates": result.n_replicates,
        "real": result.real_mean,
        "simulated": result.simulated_mean,
        "std_error": np.sqrt(simulated.var(axis=1).sum() / result.n_replicates) / result.n_runs,
        "bias": result.bias.estimate,
        "low": result.bias.low,
        "high": result.bias.high,
        "tolerance": result.tolerance,
        "tolerance_verdict": result.tolerance_verdict,
        "pvalue": result.pvalue,
        "reject": result.reject,
        "spread_ratio": result.spread.ratio,
        "spread_pvalue": result.spread.pvalue,
        "correlation": runs["real"].corr(simulated.mean(axis=1)),
        "real_lag_one": float(lag_one(runs["real"].to_numpy())),
        "difference_lag_one": correlation,
        "difference_lag_one_z": correlation / lag_one_error(len(differences)),
    }


def _breakdown(hours: pd.DataFrame) -> pd.DataFrame:
    # An hour without agents has an infinite load.
    load = (hours["offered_load"] / hours["agents"]).clip(upper=1)
    groupings = {
        "hour": hours["hour"],
        "load": pd.cut(load, _LOAD_EDGES, labels=_LOAD_NAMES, right=False),
        "weekday": hours["day"].dt.day_name().str[:3].astype(pd.CategoricalDtype(_WEEKDAYS)),
    }
    tables = {by: ratios_by_group(hours.assign(group=group)) for by, group in groupings.items()}
    return pd.concat(tables, names=["by"]).reset_index()


def _worst_hours(hours: pd.DataFrame) -> pd.DataFrame:
    """The hours in which the careful model misses the total wait by most."""
    waits = select(hours, model="careful", response="mean_wait")
    worst = waits.loc[(waits["real"] - waits["simulated"]).abs().nlargest(5).index]
    means = worst[["real", "simulated"]].div(worst["calls"], axis=0)
    error = worst["std_error"] / worst["calls"]
    table = worst[["day", "hour", "calls", "agents", "mean_service"]]
    return table.join(means).assign(std_error=error)


def ratios_by_group(hours: pd.DataFrame) -> pd.DataFrame:
    """Responses per call, and a standard error of real minus simulated that takes weeks as runs.

    It is the linearised error of a ratio, and includes the replicates' Monte Carlo error.
    """
    keys = ["model", "response", "group"]
    weeks = hours.groupby([*keys, "week"], observed=True)[["calls", "real", "simulated"]].sum()
    totals = weeks.groupby(keys, observed=True).sum()
    table = totals[["real", "simulated"]].div(totals["calls"], axis=0)
    bias = table["real"] - table["simulated"]
    residuals = weeks["real"] - weeks["simulated"] - weeks["calls"].mul(bias)
    squares = (residuals**2).groupby(keys, observed=True)
    count = squares.size()
    error = np.sqrt(squares.sum() * count / (count - 1).where(count > 1)) / totals["calls"]
    return table.assign(calls=totals["calls"], weeks=count, bias=bias, std_error=error)
