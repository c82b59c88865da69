"""The ``simverdict`` command. Its modules import no numerical library until a command runs.

``app`` gathers the commands. Each turns its ``options`` into data through ``reading``, makes one
call of the library inside a ``job``, and leaves the output to that job and the ``terminal``.
"""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from simverdict._messages import InputError

BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 2, 70, 130


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command and exit. Status 1 is kept for the gates that the user asks for."""
    if arguments is None:
        # The process is ours. Collecting garbage during imports and at exit takes much of its time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        # Reports need no screen, and Matplotlib refuses to load with a backend that it lacks.
        os.environ["MPLBACKEND"] = "agg"
    try:
        _run(arguments)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _run(arguments: Sequence[str] | None) -> NoReturn:
    from simverdict._spelling import spelled_by
    from simverdict.cli.app import app
    from simverdict.cli.spelling import CommandSpelling
    from simverdict.cli.terminal import tell

    try:
        with spelled_by(CommandSpelling()):
            # A pattern such as 'sim*' is for columns, so it must not be matched with file names.
            app(arguments, prog_name="simverdict", windows_expand_args=False)
    except InputError as error:
        tell("\n".join([f"Error: {error} [{error.code}]", *getattr(error, "__notes__", ())]))
        sys.exit(BAD_INPUT)
    except MemoryError:
        tell("Error: there is not enough memory for this input. Save fewer rows or columns.")
        sys.exit(BAD_INPUT)
    except OSError as error:
        tell(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except SystemExit as stop:
        # Typer exits with 1 when the reader of the help text goes away.
        sys.exit(0 if isinstance(stop.__context__, BrokenPipeError) else stop.code)
    except Exception:
        import traceback

        tell(f"{traceback.format_exc()}This is a fault in simverdict. Please report it.")
        sys.exit(INTERNAL_ERROR)
    sys.exit(0)
