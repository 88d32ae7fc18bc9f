"""The command `teletraffic`, which is also `python -m teletraffic_lab`."""

import io
import os
import sys

from service import ONE_BLAS_THREAD


def main() -> None:
    os.environ.update(ONE_BLAS_THREAD)
    # On Windows a pipe has a small code page, which lacks the Greek letters of the help.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    from service.cli import app

    app(prog_name="teletraffic")


if __name__ == "__main__":
    main()
