"""A model of each residual, for an objective that is their sum of squares.

Each is a Gaussian process with a polynomial kernel φ, so rᵢ(z) = rᵢ + Σⱼ wⱼᵢ φ(z·sⱼ) over the
samples sⱼ. All share one matrix, so the cost is linear in their number. From n samples the model
is nearly linear, and the step is Gauss–Newton's. More samples give each residual its curvature,
which is what bent valleys and large residuals need.
"""

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.constraints import Constraints
from zoopt_cli.methods.adaptive.model import Model, polynomial_kernel
from zoopt_cli.methods.adaptive.step import Subproblem, trust_step


class Squares(Model):
    """Column 0 is Σ rᵢ(z)² after `fit_residuals`, and a quadratic like the others after `fit`."""

    has_residuals = False

    def fit(self, steps: Array, rises: Array, noise: float, exact: Array | None = None) -> None:
        self.has_residuals = False
        super().fit(steps, rises, noise, exact)

    def fit_residuals(self, steps: Array, centre: Array, rises: Array, noise: float) -> None:
        """`rises` has the residuals at each step less those at the centre. `noise` is f's."""
        count, prior = len(centre), self.constants.residual_prior
        if count > self.constants.plain_residuals:
            centre, rises = _shortened(centre, rises)
        squares = (steps * steps).sum(axis=1)
        reach = squares.max() + 1e-300
        squares /= reach
        self._samples = steps / reach
        kernel = polynomial_kernel(steps @ self._samples.T, prior)
        steepness = np.einsum("ij,ij->i", rises, rises) / (squares + 1e-100)
        usual = float(np.sort(steepness)[len(steps) // 2]) + 1e-300
        errors = prior.far * squares**3
        errors += prior.high * squares**2 * np.minimum(steepness / usual, 1e30)
        # f varies by 2|r| times as much as one residual does.
        variance = count * noise * (noise / (4 * float(centre @ centre) + 1e-300))
        blur = prior.noise * min(variance / usual, 1e6)
        kernel += blur  # the centre's own error is in every rise
        kernel.flat[:: len(kernel) + 1] += errors + blur + 1e-13 * kernel.diagonal() + 1e-100
        self._weights = np.linalg.inv(kernel) @ rises
        self._fitted_centre = self._centre = centre + blur * self._weights.sum(axis=0)
        self._moved = np.zeros(steps.shape[1])  # the step from the fit's centre to the present one
        self.has_residuals = True
        self.gradients[0], self.hessians[0] = self.expansion(np.zeros(steps.shape[1]))

    def rises(self, steps: Array) -> Array:
        rises = super().rises(steps)
        if self.has_residuals:
            changes = self._residuals(steps) - self._centre
            rises[:, 0] = np.einsum("ij,ij->i", changes, changes) + 2 * (changes @ self._centre)
        return rises

    def move(self, step: Array) -> None:
        super().move(step)
        if self.has_residuals:
            self._centre, self._moved = self._residuals(step), self._moved + step
            self.gradients[0], self.hessians[0] = self.expansion(np.zeros(len(step)))

    def expansion(self, step: Array) -> tuple[Array, Array]:
        """f's gradient 2 Jᵀr and Hessian 2 (JᵀJ + Σ rᵢ ∇²rᵢ) at a step."""
        samples, residuals = self._samples, self._residuals(step)
        t, prior = samples @ (self._moved + step), self.constants.residual_prior
        first = 1 + t * (2 * prior.quadratic + t * (3 * prior.cubic + t * 4 * prior.quartic))  # φ'
        second = 2 * prior.quadratic + t * (6 * prior.cubic + t * 12 * prior.quartic)  # φ''
        slopes = (samples.T * first) @ self._weights
        bends = (samples.T * (second * (self._weights @ residuals))) @ samples
        return 2 * (slopes @ residuals), 2 * (slopes @ slopes.T + bends)

    def _residuals(self, steps: Array) -> Array:
        products = (steps + self._moved) @ self._samples.T
        kernel = polynomial_kernel(products, self.constants.residual_prior)
        return np.asarray(self._fitted_centre + kernel @ self._weights)


class SquaresConstraints(Constraints):
    model: Squares

    def _solve(self, problem: Subproblem) -> tuple[Array, Array]:
        """The model is no quadratic, so take Newton steps on it, within the same limits.

        Under constraints the first step stands, as it has the Lagrangian's curvature.
        """
        target, multipliers = trust_step(*problem)
        if self.count or not self.model.has_residuals:
            return target, multipliers
        step, lowest = np.zeros(len(target)), 0.0
        for _ in range(self.constants.refinements):
            trials = step + np.outer([1, 0.5, 0.2, 0.05], target - step)  # backtracking
            rises = self.model.rises(trials)[:, 0]
            if not (gain := lowest - rises.min()) > 0:
                break
            step, lowest = trials[rises.argmin()], rises.min()
            if gain < self.constants.last_refinement * -lowest:
                break
            gradient, hessian = self.model.expansion(step)
            target = trust_step(gradient - hessian @ step, hessian, *problem[2:])[0]
        return step, multipliers


def _shortened(centre: Array, rises: Array) -> tuple[Array, Array]:
    """Vectors with the same inner products, which are all that f depends on, in fewer numbers.

    They are the rows of a root of the Gram matrix, whose rounding is below the samples' errors.
    """
    products = rises @ centre
    gram = np.block([[centre @ centre, products], [products[:, None], rises @ rises.T]])
    lengths = np.sqrt(gram.diagonal())[:, None] + 1e-150
    amounts, directions = np.linalg.eigh(gram / lengths / lengths.T)
    rows = lengths * directions * np.sqrt(amounts.clip(0))
    return rows[0], rows[1:]
