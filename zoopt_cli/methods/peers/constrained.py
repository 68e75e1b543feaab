"""SciPy's COBYQA and COBYLA, which model the constraints as well as the objective."""

from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.peers.peer import NO_LIMIT, Callback, Finite
from zoopt_cli.methods.peers.scipy import SciPy
from zoopt_cli.methods.peers.units import Rescaled
from zoopt_cli.methods.protocol import Task

# They converge to a boundary from either side, and only one side counts. So they are asked to
# stay inside by this share of each constraint's first value.
_MARGIN = 1e-12


class _TrustRegion(SciPy):
    takes_constraints = True
    largest_dimension = 1000
    rescales_values = False  # until they have been extended, below

    def suits(self, task: Task) -> bool:
        return False  # one radius serves every variable

    def radii(self, task: Task) -> tuple[float, float]:
        """The first and the last. At an active constraint f is linear in the error, not square."""
        return 0.1 * task.narrowest_side, (
            1e-12 if task.constraints else 1e-8
        ) * task.narrowest_side

    def constrained(self, objective: Callback, task: Task, method: str, **defaults: Any) -> None:
        from scipy.optimize import NonlinearConstraint

        rows = _Rows(Rescaled(_Extended(objective, task), task, 1e20), task.constraints)
        limits = (
            [NonlinearConstraint(lambda x: rows(x)[1:], -np.inf, 0)] if task.constraints else []
        )
        self.minimize(lambda x: rows(x)[0], task, defaults, method=method, constraints=limits)


class Cobyqa(_TrustRegion):
    """SciPy's COBYQA: a trust region on quadratic models of the objective and the constraints."""

    x_options = ("initial_tr_radius", "final_tr_radius")

    @classmethod
    def option_names(cls) -> list[str]:
        return [*cls.x_options, "feasibility_tol", "scale", "maxfev", "maxiter"]

    def run(self, objective: Callback, task: Task) -> None:
        radii = dict(zip(self.x_options, self.radii(task), strict=True))
        self.constrained(objective, task, "COBYQA", maxfev=NO_LIMIT, maxiter=NO_LIMIT, **radii)


class Cobyla(_TrustRegion):
    """SciPy's COBYLA: a trust region on linear models of the objective and the constraints."""

    x_options = ("rhobeg", "tol")

    @classmethod
    def option_names(cls) -> list[str]:
        return [*cls.x_options, "catol", "maxiter"]

    def run(self, objective: Callback, task: Task) -> None:
        radii = dict(zip(self.x_options, self.radii(task), strict=True))
        self.constrained(objective, task, "COBYLA", maxiter=NO_LIMIT // 10, **radii)


class _Rows:
    """Finite rows [f, g1, …], each paid for once, though SciPy asks for f and g apart."""

    def __init__(self, objective: Callback, constraints: int) -> None:
        self.objective = objective
        self.points: list[Array] = []
        self.rows: dict[bytes, Array] = {}
        self.finite = Finite()
        self.first, self.largest = np.zeros(constraints), np.zeros(constraints)  # of each |g|

    def __call__(self, x: Array) -> Array:
        if (key := x.tobytes()) not in self.rows:
            self.rows[key] = self._rounded_from(x) if len(self.first) else self._paid(x)
        return self.rows[key].copy()

    def _rounded_from(self, x: Array) -> Array:
        """COBYQA asks for g again at old points, which it rebuilds with rounding errors."""
        if self.points:
            gaps = abs(np.array(self.points) - x).max(axis=1)
            if gaps.min() <= 4e-16 * abs(x).max():
                return self.rows[self.points[gaps.argmin()].tobytes()]
        self.points.append(x.copy())
        return self._paid(x)

    def _paid(self, x: Array) -> Array:
        f, *others = self.objective(x)
        g = np.array(others)
        sizes = np.where(np.isfinite(g), abs(g), 0)
        self.first = np.where(self.first > 0, self.first, sizes)
        self.largest = np.maximum(self.largest, sizes)
        g = np.where(g < np.inf, g, np.where(self.largest > 0, self.largest, 1))
        return np.array([self.finite(f), *(g + _MARGIN * self.first)])


class _Extended:
    """Rows for any point, as these solvers step outside what may be called, and need values there.

    That is outside the box, or past a constraint in the variables alone. The row at such a point
    is extrapolated from two calls: one at the edge, and one at its mirror image inside.
    """

    def __init__(self, objective: Callback, task: Task) -> None:
        self.objective, self.task = objective, task
        self.inside: Array | None = None

    def __call__(self, x: Array) -> Array:
        task = self.task
        edge = x.clip(task.lower, task.upper)
        if self._excess(edge[None])[0] > 0:
            edge = self._pulled_in(edge)
        row = np.atleast_1d(self.objective(edge)).astype(float)
        if np.array_equal(edge, x):
            return row
        mirror = 2 * edge - x
        is_far = np.any(abs(edge - x) > 1e-14 * (task.upper - task.lower))
        in_box = np.all((task.lower <= mirror) & (mirror <= task.upper))
        if is_far and in_box and self._excess(mirror[None])[0] <= 0:
            extrapolated = 2 * row - self.objective(mirror)
            row = np.where(np.isfinite(extrapolated), extrapolated, row)
        if task.precheck and np.all((task.lower <= x) & (x <= task.upper)):
            exact = task.precheck(x[None])[0]
            row[1:] = np.where(np.isfinite(exact), exact, row[1:])
        return row

    def _excess(self, points: Array) -> Array:
        """The worst of the constraints that need no call."""
        if not (self.task.precheck and self.task.constraints):
            return np.zeros(len(points))
        worst: Array = np.fmax.reduce(self.task.precheck(points), axis=1, initial=-np.inf)
        return worst

    def _pulled_in(self, x: Array) -> Array:
        """The first allowed point on the way from x to one that is well inside."""
        if self.inside is None:
            self.inside = self._deepest()
        near, far = x, self.inside
        for _ in range(11):  # 32¹¹ is past the precision of a float
            points = np.linspace(near, far, 33)
            first = int(np.argmax(self._excess(points) <= 0))
            if not first:
                break
            near, far = points[first - 1], points[first]
        return far if self._excess(far[None])[0] <= 0 else x

    def _deepest(self) -> Array:
        from scipy.optimize import minimize

        task = self.task
        points = np.vstack(
            [task.start, task.rng.uniform(task.lower, task.upper, (200, len(task.start)))]
        )
        found = minimize(
            lambda x: self._excess(x[None])[0],
            points[self._excess(points).argmin()],
            method="Nelder-Mead",
            bounds=list(zip(task.lower, task.upper, strict=True)),
            options={"xatol": 1e-9, "fatol": np.inf, "adaptive": len(task.start) > 2},
        )
        return np.asarray(found.x)
