"""The 24 laboratories, the two with Erlang service, and the chi-square study (section 3).

The chi-square study is costly, and runs in a tenth of the blocks.
"""

from collections import defaultdict
from itertools import product

import numpy as np
import pandas as pd

from simverdict._types import FloatArray
from simverdict.queues.distributions import Erlang, Exponential
from simverdict.queues.simulate import mean_responses
from simverdict.studies.engine.blocks import Block
from simverdict.studies.engine.files import Tables
from simverdict.studies.engine.laboratory import Laboratory, Responses
from simverdict.studies.engine.rates import Row, tally
from simverdict.studies.kbg1996.normality import CLASS_RULES, chi_square
from simverdict.validation.methods.classical.normal_theory import (
    naive_test,
    paired_t_test,
    pitman_morgan_test,
    regression_test,
)

LOADS, JOBS, RUNS = (0.5, 0.8, 0.9, 1.0), (10, 100, 1000), (10, 25)
ERRORS = (-0.10, -0.05, 0.0, 0.05, 0.10)
ALPHA, ALPHAS = 0.10, (0.01, 0.05, 0.10)
TESTS = {"naive": naive_test, "regression": regression_test, "paired_t": paired_t_test}
CHI_SQUARE_DAYS = 1000


def simulate(block: Block) -> Tables:
    rows: dict[str, list[Row]] = defaultdict(list)
    observed = {}
    for load, jobs in product(LOADS, JOBS):
        laboratory = Laboratory(load, _model_loads(load), jobs, max(RUNS))
        responses = laboratory.observe(block.size, block.rng(load, jobs))["sojourn"]
        observed[load, jobs], labels = responses, {"load": load, "jobs": jobs}
        rows["fits"].append(labels | _valid_model_fit(responses))
        for runs in RUNS:
            rows["rejections"] += _rejections(laboratory, responses, runs)
            rows["pair"].append(labels | {"runs": runs} | _against_the_pair(responses, runs))
    for jobs in (10, 1000):
        laboratory = Laboratory(0.5, _model_loads(0.5), jobs, 10, real_service=Erlang(2))
        responses = laboratory.observe(block.size, block.rng("erlang", jobs))["sojourn"]
        rows["erlang"] += _rejections(laboratory, responses, 10)
        rows["equal_level"].append({"jobs": jobs} | _at_equal_level(responses, observed[0.5, jobs]))
    tables = {name: pd.DataFrame(table) for name, table in rows.items()}
    if block.is_one_in(10):
        draws = _chi_squares(block, 1.0, 10) + _chi_squares(block, 0.5, 1000)
        tables["chi_squares"] = pd.concat(draws)
    return tables


def _model_loads(load: float) -> list[float]:
    return [round(load + error, 2) for error in ERRORS]


def _rejections(laboratory: Laboratory, responses: Responses, runs: int) -> list[Row]:
    """A trace of 10 days is the start of the trace of 25."""
    raw = responses.real[:, :runs], responses.simulated[:, :, :runs, 0]
    rows = []
    for scale, (real, simulated) in {"raw": raw, "log": tuple(map(np.log, raw))}.items():
        for name, test in TESTS.items():
            rows += tally(
                test(real, simulated).pvalue.T[..., None] <= np.array(ALPHAS),
                {"model_load": laboratory.model_loads, "alpha": ALPHAS},
                load=laboratory.load,
                jobs=laboratory.jobs,
                runs=runs,
                scale=scale,
                test=name,
            )
    return rows


def _logarithms(responses: Responses, runs: int) -> tuple[FloatArray, FloatArray]:
    return np.log(responses.real[:, :runs]), np.log(responses.simulated[:, :, :runs, 0])


def _against_the_pair(responses: Responses, runs: int) -> Row:
    """The power of the F test and of two t tests at alpha / 2 (section 2.3), on logarithms."""
    real, simulated = _logarithms(responses, runs)
    wrong = simulated[np.array(ERRORS) != 0]
    least = np.minimum(paired_t_test(real, wrong).pvalue, pitman_morgan_test(real, wrong).pvalue)
    joint, pair = np.mean(regression_test(real, wrong).pvalue <= ALPHA), np.mean(least <= ALPHA / 2)
    return {"regression": joint, "pair": pair, "gain": joint - pair}


def _at_equal_level(wrong: Responses, valid: Responses) -> Row:
    """Each test's power when its F is ranked among those of valid models, which fixes its level."""
    runs, powers = wrong.real.shape[1], {}
    for name in ("regression", "naive"):
        reference = TESTS[name](*_logarithms(valid, runs)).statistic[ERRORS.index(0.0)]
        f = TESTS[name](*_logarithms(wrong, runs)).statistic
        larger = np.sum(reference >= f[..., None], axis=-1)
        powers[name] = np.mean((larger + 1) / (len(reference) + 1) <= ALPHA)
    return powers | {"gain": powers["regression"] - powers["naive"]}


def _valid_model_fit(responses: Responses) -> Row:
    """The line of simulated on real through all of a block's days, for the valid model."""
    real, simulated = responses.real.ravel(), responses.simulated[ERRORS.index(0.0)].ravel()
    slope, intercept = np.polyfit(real, simulated, 1)
    correlation = np.corrcoef(real, simulated)[0, 1]
    return {"slope": slope, "intercept": intercept, "correlation": correlation, "mean": real.mean()}


def _chi_squares(block: Block, load: float, jobs: int) -> list[pd.DataFrame]:
    rng = block.rng("chi-square", load, jobs)
    days = np.array([_simulated_days(load, jobs, rng) for _ in range(block.size)])
    labels = {"load": load, "jobs": jobs}
    return [
        pd.DataFrame(labels | {"scale": scale, "classes": rule, "value": chi_square(values, rule)})
        for scale, values in {"raw": days, "log": np.log(days)}.items()
        for rule in CLASS_RULES
    ]


def _simulated_days(load: float, jobs: int, rng: np.random.Generator) -> FloatArray:
    # Fifty days at a time stay in cache.
    shape, times = (jobs, 50), Exponential()
    batches = (
        mean_responses(times.sample(rng, shape), times.sample(rng, (*shape, 1)), scales=[load])
        for _ in range(CHI_SQUARE_DAYS // shape[1])
    )
    return np.concatenate([batch.sojourn.ravel() for batch in batches])
