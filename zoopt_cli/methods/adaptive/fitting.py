"""The descent on a sum of squares: the same steps and region, with a model of each residual."""

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Mask
from zoopt_cli.methods.adaptive.descent import Descent
from zoopt_cli.methods.adaptive.neighbours import Neighbours
from zoopt_cli.methods.adaptive.squares import Squares, SquaresConstraints


class Fitting(Descent):
    model: Squares

    def _begin(self, start: Array, radius: float, free: Mask) -> None:
        if not self.samples.box.discrete:
            radius = min(radius, self.constants.fit_radius)
        super()._begin(start, radius, free)
        self.model = Squares(self.region.n, len(self.row), self.constants)
        self.constraints = SquaresConstraints(self.region, self.model)

    def _fit_models(self, near: Neighbours, noise: float) -> None:
        """A warm start's rows have no residuals, so among those f is modelled as a whole."""
        residuals, model, n = self.samples.task.residuals, self.model, self.region.n
        assert residuals
        nearest = near.points[: n + self.constants.fit_neighbours]
        centre, *vectors = residuals(np.vstack((self.region.centre, nearest)))
        known = [k for k, vector in enumerate(vectors) if vector is not None]
        if centre is None or len(known) < n or self.constraints.count:
            super()._fit_models(near, noise)
        if centre is None or len(known) < n:
            return
        known = known[: n + max(2 * n, self.constants.fit_numbers // len(centre))]
        rises = np.array([vectors[k] for k in known])
        rises -= centre
        model.fit_residuals(near.steps[known], centre, rises, noise)
        if noise:
            inside = (near.steps * near.steps).sum(axis=1) < self.constants.inside
            misfits = near.rows[inside, 0] - self.row[0] - model.rises(near.steps[inside])[:, 0]
            model.correction = float(np.median(np.append(misfits, 0)))
