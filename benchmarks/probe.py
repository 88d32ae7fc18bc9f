"""Times one study in the checkout that is the working folder, which may be an earlier release's.

Its argument is a JSON list: the model, the study, and the parameters of a warm-up and of the case.
It prints the seconds, the peak memory and the answer as JSON.
"""

import json
import sys
import time

from measure import peak_bytes  # type: ignore[import-not-found,unused-ignore]

from service.scenario import Scenario, find_study
from service.solve import solve


def main() -> None:
    model, name, warm_up, parameters = json.loads(sys.argv[1])
    study = find_study(model, name)
    solve(Scenario.of(study, warm_up), threads=1)
    started = time.perf_counter()
    outcome = solve(Scenario.of(study, parameters), threads=1).outcome
    seconds = time.perf_counter() - started
    rows = next(iter(outcome.tables.values())).rows()
    print(
        json.dumps([seconds, peak_bytes(), {"values": outcome.values, "rows": rows}], default=str)
    )


if __name__ == "__main__":
    main()
