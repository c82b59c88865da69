"""The library's arguments as the command's options."""

import shlex

from simverdict._spelling import Spelling

# The arguments whose options are not simply their names with hyphens.
_NAMES = {
    "rng": "--seed",
    "relative_tolerance": "--tolerance",
    "series": "the column",
    "results": "the column",
    "scenarios": "--by",
    "thresholds": "--threshold",
    "times": "--time-weighted",
}


class CommandSpelling(Spelling):
    """
    >>> CommandSpelling().setting("where", "wait>0"), CommandSpelling().setting("by_day", True)
    ("--where 'wait>0'", '--by-day')
    """

    def name(self, name: str) -> str:
        return _NAMES.get(name) or "--" + name.rpartition(".")[2].replace("_", "-")

    def setting(self, name: str, value: object) -> str:
        if name == "paired" and value is False:
            return "--unpaired"
        if value is ... or isinstance(value, bool):
            return self.name(name)
        # Users paste suggestions into a shell, which must take their labels literally.
        text = "".join(c if c.isprintable() else " " for c in str(value))
        return f"{self.name(name)} {shlex.quote(text)}"
