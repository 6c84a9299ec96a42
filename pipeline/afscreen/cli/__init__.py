"""The ``afscreen`` command. A module a command; each imports the library only when it runs."""

import os
import sys

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


def main() -> None:
    for variable in _BLAS_THREADS:  # the matrices are tiny, and idle threads would spin
        os.environ.setdefault(variable, "1")
    from afscreen.cli.app import run

    sys.exit(run(sys.argv[1:]))
