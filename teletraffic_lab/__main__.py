"""The command `teletraffic`, which is also `python -m teletraffic_lab`."""

import os

from service import ONE_BLAS_THREAD


def main() -> None:
    os.environ.update(ONE_BLAS_THREAD)
    from service.cli import app

    app(prog_name="teletraffic")


if __name__ == "__main__":
    main()
