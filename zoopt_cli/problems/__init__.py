"""Functions to minimise: the built-in ones, users' own, and transforms of them."""

from zoopt_cli.problems.bbob import BBOB
from zoopt_cli.problems.coco import BIOBJ, CONSTRAINED, MIXINT
from zoopt_cli.problems.more_wild import MORE_WILD
from zoopt_cli.problems.multivariate import MULTIVARIATE
from zoopt_cli.problems.problem import Family, Problem
from zoopt_cli.problems.univariate import UNIVARIATE

# A family's `at` loads any library that it needs, and raises InputError if that is missing.
PROBLEMS: dict[str, Problem | Family] = {
    problem.name: problem
    for problem in (*UNIVARIATE, *MULTIVARIATE, *BBOB, *MIXINT, *CONSTRAINED, *BIOBJ, *MORE_WILD)
}
