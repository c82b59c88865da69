"""Gather the four papers' findings into two tables."""

from dataclasses import asdict

import pandas as pd

from simverdict.studies.engine.files import Tables
from simverdict.studies.kbg1996 import findings as kbg1996
from simverdict.studies.kcb2000 import findings as kcb2000
from simverdict.studies.kcb2001 import findings as kcb2001
from simverdict.studies.kim import findings as kim

PAPERS = {"kbg1996": kbg1996, "kcb2000": kcb2000, "kcb2001": kcb2001, "kim": kim}
COLUMNS = ("table", "cell", "published", "reproduced", "std_error", "z", "status", "cause")


def summarise(tables: Tables) -> Tables:
    numbers, claims = [], []
    for paper, findings in PAPERS.items():
        for number in findings.numbers(tables):
            numbers.append({"paper": paper} | {name: getattr(number, name) for name in COLUMNS})
        claims += [{"paper": paper} | asdict(claim) for claim in findings.claims(tables)]
    return {"comparison": pd.DataFrame(numbers), "claims": pd.DataFrame(claims)}
