"""What a column is for, judged by its heading."""

import re

from simverdict.tables import vocabulary
from simverdict.tables.label_text import without_table_name, words


def is_headed(heading: str, role: re.Pattern[str]) -> bool:
    """Whether a heading names this role. A numbered one, such as "run 3", holds values."""
    heading = without_table_name(heading)
    if re.search(r"\d", heading) and not heading.startswith("Unnamed"):
        return False
    spelled = " ".join(words(heading))
    return spelled not in ("sim", "simulation") and role.fullmatch(spelled) is not None


def is_label(heading: str) -> bool:
    """Whether a heading names a key, a counter or a clock."""
    return heading == "#" or any(is_headed(heading, role) for role in vocabulary.LABELS)


def sounds(role: re.Pattern[str], heading: str) -> bool:
    """Whether any one word of a heading names this role."""
    return any(role.fullmatch(word) for word in words(heading))
