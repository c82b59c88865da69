"""Generated designs are never pooled in silence, and generated logs are left in peace."""

import io
import itertools
import re
import string
from dataclasses import dataclass

import numpy as np
import pandas as pd

import simverdict as sv
from simverdict.queues import waiting_times

N_DESIGNS, N_LOGS = 300, 400
STATISTICS = {"keskiarvo": "mean", "hajonta": "std", "pienin": "min", "suurin": "max"}


def nonsense(rng):
    return "q" + "".join(rng.choice(list(string.ascii_lowercase), 5))


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def as_file(frame):
    return io.StringIO(frame.to_csv(index=False))


@dataclass
class Design:
    """``data`` is ``table`` without its summaries. Each of ``mixed`` changes the mean."""

    table: pd.DataFrame
    data: pd.DataFrame
    value: str
    replication: str
    step: str | None
    mixed: list[str]


def levels(rng):
    count = pick(rng, 2, 2, 3, 3, 4, 5, 7, 12, 25)
    return pick(
        rng,
        [nonsense(rng) for _ in range(count)],
        list(range(1, count + 1)),
        [5 * 2**n for n in range(count)],
        [round(0.5 + 0.02 * n, 2) for n in range(count)],
    )


def design(rng):
    value, replication, step, *names = (nonsense(rng) for _ in range(6))
    loops = {name: levels(rng) for name in names[: pick(rng, 0, 1, 1, 1, 2)]}
    settings = list(loops)
    if has_metrics := rng.random() < 0.35:
        loops[names[2]] = [nonsense(rng) for _ in range(rng.integers(2, 5))]
    mixed = list(loops)
    loops[replication] = list(range(start := pick(rng, 0, 1), start + pick(rng, 4, 6, 10, 20)))
    if rng.random() < 0.4 and np.prod([len(each) for each in loops.values()]) < 200:
        loops[step] = list(pick(rng, 1, 1, 10) * np.arange(pick(rng, 4, 12, 30)))
    # Blocked, or interleaved by nesting the loops in any other order.
    nesting = list(loops) if rng.random() < 0.5 else list(rng.permutation(list(loops)))
    data = pd.DataFrame(itertools.product(*map(loops.get, nesting)), columns=nesting)
    means = np.full(len(data), 20.0)
    for name in settings:
        means += data[name].map({k: 10 * n / len(loops[name]) for n, k in enumerate(loops[name])})
    data[value] = means + rng.normal(size=len(data))
    if has_metrics:
        data[value] *= data[names[2]].map({k: 4.0**-n for n, k in enumerate(loops[names[2]])})
    data[value] = data[value].round(pick(rng, 4, 6, 12))
    summarised = rng.random() < 0.35 and step not in loops
    if not summarised:
        data = mishaps(rng, data, settings, replication, step if step in loops else None)
    table = with_summaries(rng, data, mixed, replication, value) if summarised else data.copy()
    if rng.random() < 0.3:
        table.insert(0, nonsense(rng), range(len(table)))
    if rng.random() < 0.3:
        table[nonsense(rng)] = rng.poisson(pick(rng, 1, 20), len(table))
    return Design(table, data, value, replication, step if step in loops else None, mixed)


def mishaps(rng, data, settings, replication, step):
    """Runs that are numbered through, of unequal length, lost, or saved as they finish."""
    if rng.random() < 0.25:
        data[replication] = data.groupby([*settings, replication], sort=False).ngroup()
    if step and rng.random() < 0.3:
        data[step] = (data[step] + rng.random(len(data))).round(4)
        ends = data.groupby([*settings, replication])[step].transform(
            lambda times: times.max() * rng.uniform(0.7, 1.2)
        )
        data = data[data[step] <= ends]
    elif not step and rng.random() < 0.2:
        data = data.sample(frac=pick(rng, 1, 0.95), random_state=rng)
    return data


def with_summaries(rng, data, mixed, replication, value):
    words = list(STATISTICS)[: pick(rng, 1, 2, 4)]
    style, blocks, tails = pick(rng, "words", "empty", "numbers"), [], []
    for _, group in data.groupby(mixed, sort=False) if mixed else [(None, data)]:
        rows = group.iloc[[0] * len(words)].astype({replication: object})
        rows[value] = [round(group[value].agg(STATISTICS[word]), 6) for word in words]
        after = group[replication].max() + 1 + np.arange(len(words))
        rows[replication] = {"words": words, "empty": "", "numbers": after}[style]
        blocks += [group, rows]
        tails.append(rows)
    return pd.concat(blocks if rng.random() < 0.5 else [data, *tails], ignore_index=True)


def follow_the_advice(case, options):
    """Answer each question and warning as one who knows the design. Return what is then read."""
    where = []
    for _ in range(8):
        try:
            series = sv.read_series(as_file(case.table), case.value, where=where, **options)
            said = " ".join(series.warnings)
        except sv.InputError as error:
            series, said = None, str(error)
        chosen = [text.partition("=")[0] for text in where]
        if name := next((n for n in case.mixed if n in said and n not in chosen), None):
            where.append(f"{name}={case.data[name].iloc[0]}")
        elif case.replication in said and "replicate" not in options:
            options["replicate"] = case.replication
        elif case.step and case.step in said and "order_by" not in options:
            options["order_by"] = case.step
        elif series is None and "last_line" in said and "file_format" not in options:
            last = int(re.search(r"last_line=(\d+)", said)[1])
            options["file_format"] = sv.FileFormat(last_line=last)
        else:
            assert series is not None, f"No option settles this: {said}"
            return series
    raise AssertionError("The questions do not end.")


def check_design(seed):
    rng = np.random.default_rng([11, seed])
    case = design(rng)
    series = follow_the_advice(case, pick(rng, {}, {"replicate": case.replication}))
    first = case.data[(case.data[case.mixed] == case.data[case.mixed].iloc[0]).all(axis=1)]
    values = np.concatenate(list(series.replications.values()))
    assert np.array_equal(np.sort(values), np.sort(first[case.value]))
    # Replications of one row, or mingled along one clock as desks are, may pass for one run.
    count = first[case.replication].nunique()
    if len(first) > count and not (first[case.step] // 1).is_monotonic_increasing:
        assert len(series.replications) == count


def test_no_design_is_pooled_in_silence():
    for seed in range(N_DESIGNS):
        check_design(seed)


def ordinary_log(rng):
    """A log with the usual columns, under English headings or meaningless ones."""
    size, load = pick(rng, 40, 100, 300, 1500), pick(rng, 0.5, 0.7, 0.9)
    runs = []
    for _ in range(n_runs := pick(rng, 1, 1, 1, 3, 10)):
        gaps, services = rng.exponential(size=size), rng.exponential(load, size)
        waits = waiting_times(gaps, services)
        runs.append(pd.DataFrame({"arrival": gaps.cumsum(), "wait": waits, "service": services}))
    log = pd.concat(runs, keys=range(1, n_runs + 1), names=["run", "customer"]).reset_index()
    size = len(log)
    stamps = pd.Timestamp("2024-03-04") + pd.to_timedelta(log.arrival * pick(rng, 10, 90), "min")
    channel = rng.choice(3, size, p=[0.6, 0.3, 0.1])
    log["wait"] = pick(
        rng,
        log.wait.round(3),
        (60 * log.wait).round(),
        log.wait.round(),
        (log.wait + log.service * (1 + 0.3 * channel)).round(2),
        (rng.lognormal(5, 1, size) * (1 + 0.2 * channel)).round(),
        (log.wait > 1).astype(int),
    )
    extras = {
        "desk": pick(rng, rng.integers(1, pick(rng, 3, 5, 13), size), np.arange(size) % 4 + 1),
        "channel": np.array(["phone", "web", "door"])[channel],
        "weekday": pick(rng, stamps.dt.day_name(), stamps.dt.dayofweek),
        "hour": stamps.dt.hour,
        "priority": rng.integers(2, size=size),
        "late": log.wait > log.wait.median(),
        "ahead": rng.poisson(log.wait / max(log.wait.mean(), 1e-9)),
        "name": [f"patient{n}" for n in log.customer],
        "site": "north",
        "service": log.service.round(2),
        "customer": log.customer,
    }
    clock = pick(
        rng,
        {"arrival": log.arrival.round(4)},
        {"timestamp": stamps.dt.round("s")},
        {"date": stamps.dt.date, "time": stamps.dt.round("s").dt.time},
    )
    chosen = {name: extras[name] for name in rng.permutation(list(extras))[: rng.integers(1, 6)]}
    table = pd.DataFrame({**clock, **chosen})
    if rng.random() < 0.5:
        table.columns = [nonsense(rng) for _ in table]
    return table.assign(wait=log.wait, **({"run": log.run} if n_runs > 1 else {}))


def doubts_about_log(seed):
    try:
        log = ordinary_log(np.random.default_rng([12, seed]))
        return sv.read_series(as_file(log), "wait").warnings
    except sv.InputError as error:
        return (str(error),)


def test_at_most_one_ordinary_log_in_fifty_is_doubted():
    doubts = [doubt for seed in range(N_LOGS) for doubt in doubts_about_log(seed)[:1]]
    assert len(doubts) <= 0.02 * N_LOGS, "\n".join(doubts)
