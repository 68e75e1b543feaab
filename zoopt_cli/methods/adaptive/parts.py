"""Which parts search a problem, their shares of the evaluations, and when each joins in."""

import math
from functools import partial

import numpy as np

from zoopt_cli.arrays import LARGEST_MATRIX
from zoopt_cli.methods.adaptive.averaging import Averaging
from zoopt_cli.methods.adaptive.axes import FEW_VARIABLES, Axes
from zoopt_cli.methods.adaptive.evolution import evolution
from zoopt_cli.methods.adaptive.forecast import Forecast
from zoopt_cli.methods.adaptive.front import Front
from zoopt_cli.methods.adaptive.local import FIT_IS_AFFORDABLE, MODEL_IS_AFFORDABLE, LocalSearches
from zoopt_cli.methods.adaptive.repeats import Repeats
from zoopt_cli.methods.adaptive.samples import Samples, Turns
from zoopt_cli.methods.adaptive.scalarised import GapDescents, weighted
from zoopt_cli.methods.adaptive.schedule import Part
from zoopt_cli.methods.adaptive.survey import looks_rough, survey

# With residuals a descent is so cheap that it goes first, and restarts are the best way on.
FIT_RESTARTS = 2  # their first clock, for each variable
FIT_OTHERS = 6  # and that of the other parts
FIT_SHARES = 12, 3  # of restarts and of evolution
AVG_SHARE, AVG_N = 50, 12
# With several objectives:
END_SHARE, KNEE_SHARE, GAP_SHARE, FORECAST_SHARE = 2, 1, 6, 4
GAP_CLOCK = 2  # descents into gaps refine a front, so they wait until there is one


def parts_for(samples: Samples) -> list[Part]:
    """The first clocks put the cheapest chance first, and let the others join in later."""
    box, task, n = samples.box, samples.task, samples.box.n
    lines, local, repeats = Axes(samples), LocalSearches(samples), Repeats(samples)
    axes = Part(lines.search(), share=1, clock=0, suits=lines.separable)
    polish = Part(local.polish(), share=5, clock=3 * n, converges=True)
    restarts = Part(local.restarts(), share=3, clock=15 * n)
    evolve = Part(evolution(samples), share=12, clock=30 * n, converges=True)
    parts = [restarts, axes, polish, evolve]
    if n > LARGEST_MATRIX:
        parts = [axes]
    elif n == 1:
        parts, polish.clock = [axes, polish], 30
    elif task.start_is_given or task.constraints:
        polish.clock, axes.clock = 0, 10 * n
    elif n <= FEW_VARIABLES:
        restarts.clock, polish.clock, axes.clock = 0, 0, 3 * n

    if n <= MODEL_IS_AFFORDABLE and (box.discrete or box.logs):
        for part in parts:
            part.clock = 3 * n + (0 if part is polish else part.clock)
        parts.append(Part(survey(samples), share=1, clock=0, converges=True))
    elif 1 < n <= MODEL_IS_AFFORDABLE and not task.start_is_given:
        rough = partial(looks_rough, samples)
        parts.append(Part(survey(samples), share=2, clock=0, converges=True, awake=rough))
    if task.residuals and n <= FIT_IS_AFFORDABLE:
        for part in parts:
            part.clock = FIT_OTHERS * n
        polish.clock, restarts.clock = 0, FIT_RESTARTS * n
        restarts.share, evolve.share = FIT_SHARES
    if AVG_SHARE and n <= AVG_N and not (task.constraints or task.residuals or samples.is_shared):
        averaging = Averaging(samples)
        parts.append(Part(averaging.turns(), AVG_SHARE, clock=0, awake=averaging.is_due))
    if n > 1 and not task.start_is_given:
        parts.append(Part(middle(samples), share=1, clock=-1))
    if samples.is_shared and not task.noisy:  # each of several searches would pay for its own
        return parts
    return [*parts, Part(repeats.measure(), share=math.inf, clock=-1, awake=repeats.due)]


def parts_for_front(front: Front) -> list[Part]:
    """Whole searches find the ends and a balanced point. Two parts fill the gaps between."""
    m, n = front.m, front.box.n

    def has_members() -> bool:
        return bool(front.members)

    ends = [weighted(front, weights, 100, parts_for) for weights in np.eye(m) + 1e-3]
    parts = [Part(end, END_SHARE / m, clock=0, converges=True) for end in ends]
    parts.append(Part(weighted(front, np.ones(m), 4, parts_for), KNEE_SHARE, 0, converges=True))
    if n <= MODEL_IS_AFFORDABLE:
        descents = GapDescents(front).turns()
        parts.append(Part(descents, GAP_SHARE, GAP_CLOCK * n, converges=True, awake=has_members))
    forecast = Forecast(front).turns()
    parts.append(Part(forecast, FORECAST_SHARE, 0, converges=True, awake=has_members))
    return [*parts, Part(middle(front), share=1, clock=-1)]


def middle(samples: Samples) -> Turns:
    """The middle of the box is nearer than a random start to almost anywhere.

    The point is a little off it, so that no problem is solved by its symmetry alone. A second
    one has values near 0 for any variables whose sides are vast.
    """
    box, rng = samples.box, samples.task.rng
    point = box.at(rng.uniform(0.45, 0.55, box.n))
    yield point
    if box.vast:
        modest = rng.uniform(-1, 1, box.n).clip(box.lower, box.upper)
        yield np.where(box.scales(modest) < box.sides, modest, point)
