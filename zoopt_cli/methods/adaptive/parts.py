"""Which parts search a problem, their shares of the evaluations, and when each joins in."""

import math
from functools import partial

import numpy as np

from zoopt_cli.arrays import LARGEST_MATRIX
from zoopt_cli.methods.adaptive.averaging import Averaging
from zoopt_cli.methods.adaptive.axes import Axes
from zoopt_cli.methods.adaptive.differential import Differential
from zoopt_cli.methods.adaptive.evolution import evolution
from zoopt_cli.methods.adaptive.forecast import Forecast
from zoopt_cli.methods.adaptive.front import FrontSamples
from zoopt_cli.methods.adaptive.local import LocalSearches
from zoopt_cli.methods.adaptive.repeats import Repeats
from zoopt_cli.methods.adaptive.samples import Samples, Turns
from zoopt_cli.methods.adaptive.scalarised import GapDescents, weighted
from zoopt_cli.methods.adaptive.schedule import Part
from zoopt_cli.methods.adaptive.survey import looks_rough, survey


def parts_for(samples: Samples) -> list[Part]:
    """The parts for one objective."""
    box, task, n, constants = samples.box, samples.task, samples.box.n, samples.constants
    lines = Axes(samples)
    local = LocalSearches(samples, lines.rugged)
    axes = Part(lines.search(), constants.axes_share, clock=0)
    polish = Part(local.polish(), constants.polish_share, constants.polish_clock * n)
    restarts = Part(local.restarts(), constants.restart_share, constants.restart_clock * n)
    evolve = Part(evolution(samples), constants.evolution_share, constants.evolution_clock * n)
    polish.converges = evolve.converges = True
    axes.cost, restarts.cost = lines.cost, local.restart_cost
    parts = [restarts, axes, polish, evolve]
    if n > LARGEST_MATRIX:
        parts = [axes]
    elif n == 1 and not task.is_open:
        parts, polish.clock = [axes, polish], constants.line_polish_clock
    elif task.start_is_given or task.constraints:
        polish.clock, axes.clock = 0, constants.late_axes_clock * n
    elif n <= constants.grid_variables:  # the axes' grids are dear, so the descents go first
        restarts.clock, polish.clock, axes.clock = 0, 0, polish.clock
        restarts.cost = float  # which is favour enough

    if n <= constants.most_model_variables and (box.discrete or box.logs):
        for part in parts:
            part.clock = constants.survey_lead * n + (0 if part is polish else part.clock)
        parts.append(Part(survey(samples), constants.survey_share, clock=0, converges=True))
    elif 1 < n <= constants.most_model_variables and not task.start_is_given:
        share, rough = constants.rough_survey_share, partial(looks_rough, samples)
        parts.append(Part(survey(samples), share, clock=0, converges=True, awake=rough))
    if task.residuals and n <= constants.most_fit_variables:
        for part in parts:
            part.clock = constants.fit_others_clock * n
        polish.clock, restarts.clock = 0, constants.fit_restart_clock * n
        restarts.share, evolve.share = constants.fit_restart_share, constants.fit_evolution_share
    is_plain = not (task.constraints or task.residuals or samples.is_shared)
    if is_plain and n <= constants.averaging_variables:
        averaging = Averaging(samples)
        parts.append(Part(averaging.turns(), constants.averaging_share, 0, awake=averaging.is_due))
    # Without a budget, a run ends for want of progress long before a population has converged.
    if is_plain and 1 < n <= LARGEST_MATRIX and task.budget and not box.discrete:
        differential = Differential(samples)  # it goes whenever it is due, so as to end on time
        parts.append(Part(differential.turns(), math.inf, clock=-1, awake=differential.is_due))
    if n > 1 and not task.start_is_given:
        parts.append(Part(middle(samples), constants.middle_share, clock=-1))
    if task.noisy or not samples.is_shared:  # else each of several searches would pay for its own
        repeats = Repeats(samples)
        parts.append(Part(repeats.measure(), constants.repeats_share, -1, awake=repeats.due))
    return [part for part in parts if part.share]


def parts_for_front(front: FrontSamples) -> list[Part]:
    """Whole searches find the ends. Two parts fill the gaps between."""
    m, n, constants = front.m, front.box.n, front.constants

    def filler(turns: Turns, share: float, clock: float) -> Part:
        return Part(turns, share, clock, converges=True, awake=lambda: bool(front.members))

    ends = [weighted(front, weights, parts_for) for weights in np.eye(m) + constants.end_weight]
    parts = [Part(end, constants.ends_share / m, clock=0, converges=True) for end in ends]
    if n <= constants.most_model_variables:
        descents = GapDescents(front).turns()
        parts.append(filler(descents, constants.gaps_share, constants.gaps_clock * n))
    parts.append(filler(Forecast(front).turns(), constants.forecast_share, clock=0))
    parts.append(Part(middle(front), constants.middle_share, clock=-1))
    return [part for part in parts if part.share]


def middle(samples: Samples) -> Turns:
    """The middle of the box is nearer than a random start to almost anywhere.

    The point is a little off it, so that no problem is solved by its symmetry alone. A second
    one has values near 0 for any variables whose sides are vast.
    """
    box, rng = samples.box, samples.task.rng
    point = box.frame.at(rng.uniform(0.45, 0.55, box.n))
    yield point
    if box.vast:
        modest = rng.uniform(-1, 1, box.n).clip(box.lower, box.upper)
        yield np.where(box.scales(modest) < box.sides, modest, point)
