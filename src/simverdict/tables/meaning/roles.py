"""What a column is for, judged by its heading and its first cells."""

import re

from simverdict.tables.label_text import words

_SUFFIX = "( ?(id|no|nr|num|number|index|idx|key|name|label))?"


def _headings(alternatives: str) -> re.Pattern[str]:
    return re.compile(f"(sim |simulation |model |random |[ni] )?({alternatives}){_SUFFIX}")


_SPANS = "week|month|year|period|shift|trial|woche|kw|monat|jahr|schicht|semaine|mois|annee|essai"
_REPLICATES = (
    "replica(te|tion|cion)?|repetition|repl?|seed|replikat(ion)?|wiederholung|repeticion|graine"
)
RUN = _headings(f"run|lauf|trace|date|day|datum|tag|fecha|jour|dag|{_SPANS}")
NAME_OF_RUN = _headings("run|lauf|trace")
SPAN = _headings(_SPANS)
REPLICATE = _headings(_REPLICATES)
# Simulation scripts also number their replications under these words.
REPLICATION = _headings(
    f"{_REPLICATES}|run|trial|iter(ation)?|sim(ulation)?|(durch|simulations)?lauf|durchgang|essai"
)
SCENARIO = _headings("s[cz]enario|experiment|config|configuration|policy|variante?")
STATION = _headings("node|resource|station")
COUNTER = re.compile(rf"(.* )?(id|index|idx|key)|row{_SUFFIX}|unnamed|no|nr|number|weekday")
CLOCK = re.compile(r"(arrival|start|entry)( ?(time|date|at))?|time ?stamp|date( ?time)?|arrived")
PERHAPS_CLOCK = re.compile(r"(sim |simulation )?(time|t|clock|now)( [a-z]{1,3})?|simtime|day|step")
_LABELS = (RUN, REPLICATION, SCENARIO, STATION, COUNTER, CLOCK, PERHAPS_CLOCK)


def is_headed(heading: str, role: re.Pattern[str]) -> bool:
    """Whether a heading names this role. A numbered one, such as "run 3", holds values."""
    if re.search(r"\d", heading) and not heading.startswith("Unnamed"):
        return False
    spelled = " ".join(words(heading))
    return spelled not in ("sim", "simulation") and role.fullmatch(spelled) is not None


def is_label(heading: str) -> bool:
    """Whether a heading names a key, a counter or a clock."""
    return heading == "#" or any(is_headed(heading, role) for role in _LABELS)
