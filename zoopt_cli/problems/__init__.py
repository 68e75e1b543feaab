"""Functions to minimise: the built-in ones, users' own, and transforms of them."""

from zoopt_cli.problems.bbob import BBOB
from zoopt_cli.problems.multivariate import MULTIVARIATE
from zoopt_cli.problems.problem import Family, Problem
from zoopt_cli.problems.univariate import UNIVARIATE

PROBLEMS: dict[str, Problem | Family] = {
    problem.name: problem for problem in (*UNIVARIATE, *MULTIVARIATE, *BBOB)
}
