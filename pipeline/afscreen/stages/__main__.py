"""Run one stage on the ``params.yaml`` of the current folder."""

import sys
from importlib import import_module

from afscreen.errors import AfscreenError
from afscreen.progress import say
from afscreen.stages.params import load_params


def main(stage: str, *key: str) -> int:
    try:
        import_module(f"afscreen.stages.{stage}").run(load_params(), *key)
    except (AfscreenError, OSError) as error:
        say(f"afscreen: {error}")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
