"""`zoopt minimize`."""

import json
from functools import partial

from zoopt_cli.api import solve
from zoopt_cli.arrays import point_text
from zoopt_cli.commands.output import say
from zoopt_cli.problems.formula import Formula, variables_named


def minimize(formula: str, bounds: list[tuple[str, str]], form: str, **settings: object) -> int:
    pairs = bounds * min(variables_named(formula), 10**5) if len(bounds) == 1 else bounds
    result = solve(partial(Formula, formula), pairs, **settings)
    if result.status == "failed":
        say(f"Error: {result.message}")
        return 1
    if form == "json":
        answer = {"x": result.x.tolist(), "f": result.fun, "evaluations": result.nfev}
        print(json.dumps(answer | {"status": result.status, "message": result.message}))
    else:
        print(f"x = {point_text(result.x)}\nf = {result.fun!r}")
        print(f"evaluations = {result.nfev}\nstatus = {result.status}: {result.message}")
    return 0
