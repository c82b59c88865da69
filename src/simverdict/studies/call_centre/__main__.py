"""``python -m simverdict.studies.call_centre FOLDER ...``: simulate one shard of the case study."""

import argparse
from pathlib import Path

from simverdict._messages import InputError
from simverdict.studies.call_centre.simulate import simulate
from simverdict.studies.engine.files import write_shard


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m simverdict.studies.call_centre")
    parser.add_argument("folder", type=Path, help="the folder with the log's monthly files")
    parser.add_argument("--seed", type=int, required=True)
    parser.add_argument("--replicates", type=int, required=True)
    parser.add_argument("--part", type=int, default=0, help="which share of the days, from 0")
    parser.add_argument("--parts", type=int, default=1, help="how many shares there are")
    parser.add_argument("--output", type=Path, required=True)
    arguments = vars(parser.parse_args())
    if not 0 <= arguments["part"] < arguments["parts"]:
        parser.error("--part must be at least 0 and below --parts.")
    output = arguments.pop("output")
    try:
        write_shard(simulate(**arguments), output)
    except (InputError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
