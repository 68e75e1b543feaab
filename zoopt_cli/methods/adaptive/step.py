"""The trust-region subproblem: minimise g·z + ½ z·Hz where |z| ≤ 1 and Az ≤ b."""

import math
from typing import NamedTuple

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.methods.adaptive.box import Mask


class Subproblem(NamedTuple):
    gradient: Array  # g
    hessian: Array  # H
    normals: Array  # A
    slack: Array  # b


def trust_step(
    gradient: Array, hessian: Array, normals: Array, slack: Array
) -> tuple[Array, Array]:
    """The step, and the constraints' multipliers. If none is feasible, a step towards that."""
    unit = max(abs(gradient).max(), abs(hessian).max()) or 1.0  # so that no square overflows
    gradient, hessian = gradient / unit, hessian / unit
    step, curvatures, axes = _ball_step(gradient, hessian, 1.0)
    if (normals @ step <= slack).all():
        return step, np.zeros(len(slack))
    # Where the shifted Hessian is the identity, the constrained minimum is a projection.
    root = axes / np.sqrt(np.maximum(curvatures, 1e-8 * max(curvatures[-1], 1e-3)))
    free, rows = -gradient @ root, normals @ root
    move, multipliers = shortest_move(rows, slack - rows @ free)
    step = root @ (free + move)
    if (length := math.sqrt(step @ step)) > 1:
        return step / length, unit * multipliers
    return _along_face(step, gradient, hessian, normals, slack, multipliers > 0), unit * multipliers


def shortest_move(
    normals: Array, slack: Array, equalities: int = 0, give: Array | float = 0.0
) -> tuple[Array, Array]:
    """The shortest w with Aw ≤ b, and its multipliers: Lawson and Hanson's NNLS on the dual.

    The first rows are `equalities`. A row with some `give` may be missed by a distance d, which
    adds d² / give to |w|².
    """
    lengths = np.sqrt((normals * normals).sum(axis=1)) + 1e-300
    normals, slack = normals / lengths[:, None], slack / lengths
    ridge = np.full(len(slack), 1e-13) + give  # constraints that conflict then get a compromise
    weights, n = np.zeros(len(slack)), normals.shape[1]
    is_equality = np.arange(len(slack)) < equalities
    for turn in range(3 * n + 3):
        active = is_equality | (weights > 0)
        excess = np.where(active, 0, -slack - normals @ (weights @ normals))
        broken = (excess > 1e-14 * abs(weights).max(initial=0)).nonzero()[0]
        if not broken.size and (turn or not equalities):
            break
        # Taking several at once saves most of the solves, in many variables.
        worst = broken[excess[broken].argsort()[-1 - n // 4 :]]
        chosen = np.concatenate((active.nonzero()[0], worst))
        gram = normals[chosen] @ normals[chosen].T + np.diag(ridge[chosen])
        while chosen.size:
            wanted, now = np.linalg.solve(gram, -slack[chosen]), weights[chosen]
            pulls = (wanted < 0) & ~is_equality[chosen]
            if not pulls.any():
                weights[chosen] = wanted
                break
            shares = np.where(pulls, np.maximum(now, 0) / (now - wanted), math.inf)
            kept = shares > shares.min()
            weights[chosen] = kept * (now + shares.min() * (wanted - now))
            chosen, gram = chosen[kept], gram[kept][:, kept]
    return -weights @ normals, weights / lengths


def _along_face(
    step: Array, gradient: Array, hessian: Array, normals: Array, slack: Array, active: Mask
) -> Array:
    """Improve on a step within the face of the active constraints, until another blocks it."""
    if not 0 < active.sum() < len(step):
        return step
    face = np.linalg.svd(normals[active])[2][active.sum() :]
    foot = step - (face @ step) @ face
    radius = math.sqrt(max(1 - foot @ foot, 1e-6))
    within = _ball_step(face @ (gradient + hessian @ foot), face @ hessian @ face.T, radius)[0]
    move = foot + within @ face - step
    rates = normals @ move
    blocking = (rates > 0) & ~active
    move *= max(0, ((slack - normals @ step)[blocking] / rates[blocking]).min(initial=1))
    return step + move if move @ (gradient + hessian @ (step + move / 2)) < 0 else step


def _ball_step(gradient: Array, hessian: Array, radius: float) -> tuple[Array, Array, Array]:
    """Moré and Sorensen's step, with the shifted eigenvalues and the eigenvectors that gave it."""
    curvatures, axes = np.linalg.eigh(hessian)
    slopes = gradient @ axes
    shift = max(0.0, (np.abs(slopes) / radius - curvatures).max())
    curvatures += shift + 1e-14 * max(-curvatures[0], curvatures[-1], shift, 1e-100)
    for _ in range(6):
        step = slopes / curvatures
        length = math.sqrt(step @ step)
        if length <= 1.1 * radius:
            break
        curvatures += (length / radius - 1) * length * length / (step @ (step / curvatures))
    return -(axes @ step), curvatures, axes
