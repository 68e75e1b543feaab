"""The published test problems, by name."""

from zoopt_cli.problems.problem import Family, Problem
from zoopt_cli.suites.bbob import BBOB
from zoopt_cli.suites.coco import BIOBJ, CONSTRAINED, MIXINT
from zoopt_cli.suites.more_wild import MORE_WILD
from zoopt_cli.suites.multivariate import MULTIVARIATE
from zoopt_cli.suites.univariate import UNIVARIATE

# A family's `at` loads any library that it needs, and raises InputError if that is missing.
PROBLEMS: dict[str, Problem | Family] = {
    problem.name: problem
    for problem in (*UNIVARIATE, *MULTIVARIATE, *BBOB, *MIXINT, *CONSTRAINED, *BIOBJ, *MORE_WILD)
}
