"""The console script. A wheel holds the project under one name, so its root joins the path here."""

import sys
from pathlib import Path


def main() -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    from service.cli import app

    app(prog_name="teletraffic")


if __name__ == "__main__":
    del sys.path[0]
    main()
