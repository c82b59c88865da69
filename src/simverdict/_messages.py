"""Errors and warnings. Programs go by their codes, so their sentences may be reworded freely."""


class InputError(ValueError):
    """The data or options cannot be used. The message names the cause and the fix.

    Attributes
    ----------
    code : str
        The kind of fault, such as ``"missing_value"``. Unlike the wording, it is stable.
    option : str or None
        The argument that is at fault, or that settles the matter.
    """

    def __init__(self, *args: object, code: str = "bad_input", option: str | None = None) -> None:
        super().__init__(*args)
        self.code, self.option = code, option

    def _about(self, subject: str) -> "InputError":
        return InputError(f"{subject}: {self}", code=self.code, option=self.option)


class Caution(str):
    """One of a result's ``warnings``: a sentence, which is a ``str`` with two more attributes.

    Attributes
    ----------
    code : str
        The kind of doubt, such as ``"run_too_short"``. Unlike the wording, it is stable.
    option : str or None
        The argument that the warning concerns.
    """

    code: str
    option: str | None

    # The defaults let pickle and copy build the text first, and restore the attributes after.
    def __new__(cls, text: str, *, code: str = "", option: str | None = None) -> "Caution":
        self = super().__new__(cls, text)
        self.code, self.option = code, option
        return self

    def _about(self, subject: str) -> "Caution":
        return Caution(f"{subject}: {self}", code=self.code, option=self.option)
