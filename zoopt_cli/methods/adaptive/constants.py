"""Every number that was chosen for `adaptive`, with its reason.

They are not settings: no config or argument reaches them. benchmarks/ablation.py runs the method
with other values, to measure what each part is worth.
"""

from dataclasses import dataclass

ROUNDING = 2e-15  # a relative difference this small is a few units in the last place
INFEASIBLE = 1e250  # a point that breaks a constraint has at least this value


@dataclass(frozen=True)
class Prior:
    """A local model's variances, beside 1 for the slope, with the furthest sample at distance 1."""

    quadratic: float
    cubic: float  # with the quartic, takes up what a quadratic cannot, so far samples do no harm
    quartic: float
    far: float  # a sample's own error, which grows with its distance
    high: float  # and with its height, so that a steep side does not bend the valley
    noise: float  # and with the noise, in units of the usual height at distance 1


@dataclass(frozen=True)
class Constants:
    """Lengths are shares of the box's sides. "Times n" is for each variable."""

    # parts.py: each part's share of the evaluations. One with no share is left out.
    axes_share: float = 1  # small, as they are charged far less where they suit
    polish_share: float = 5
    restart_share: float = 3
    evolution_share: float = 20  # the largest, as the others finish long before it does
    survey_share: float = 1  # among integers, choices and log scales
    rough_survey_share: float = 2  # in a plain box, once noise or a plateau shows
    averaging_share: float = 50  # nearly all, as no other part can see below the noise
    middle_share: float = 1
    repeats_share: float = float("inf")  # they are few, and go whenever they are due
    fit_restart_share: float = 12  # with residuals a descent is cheap, so restarts do most
    fit_evolution_share: float = 3
    ends_share: float = 2  # of a front, for all its ends together
    gaps_share: float = 6
    forecast_share: float = 4

    # Their first clocks, times n: the cheapest chance goes first, and the others join in later.
    polish_clock: float = 3  # after a parabola along each axis
    restart_clock: float = 15
    evolution_clock: float = 30
    line_polish_clock: float = 30  # in one variable, the line search does nearly all
    late_axes_clock: float = 10  # a given start or a constraint puts the polish first
    survey_lead: float = 3  # where there is a survey, it goes before the others
    fit_restart_clock: float = 2  # with residuals, the polish goes first and restarts next
    fit_others_clock: float = 6
    gaps_clock: float = 2  # descents into gaps refine a front, so they wait until there is one

    # Up to how many variables
    grid_variables: int = 3  # a grid on every axis is affordable
    model_variables: int = 12  # a model descends better than BFGS, even on exact values
    most_model_variables: int = 50  # a model is affordable: its cost grows with their cube
    most_fit_variables: int = 200  # the same with residuals, where it saves far more calls
    averaging_variables: int = 12  # the samples of one fit can settle a full quadratic

    # schedule.py: a turn is charged its evaluations, times
    converging_charge: float = 0.2  # if it gains, and is meant to converge
    exploring_charge: float = 0.35  # if it is meant to find a new basin, and does
    suited_charge: float = 0.05  # on top of that for the axes, if the variables seem separable
    unsuited_charge: float = 2  # or if they interact, and there are no dips to hop between
    smooth_charge: float = 0.5  # for restarts, unless the function is rugged: then few basins lead
    idle_charge: int = 5  # times n, for a turn with nothing to do
    stale_turns: int = 50  # after so many in a row without a new point, any new point will do
    refusals: int = 10  # after so many points without a call, a free worker takes any that gets one
    most_refusals: int = 500  # the same, if no point is pending
    patience: int = 200  # times n: without a budget, so many evaluations without progress end it
    most_evaluations: int = 10_000  # times n, should the value creep down for ever

    # samples.py, box.py
    significant: float = 1e-13  # a relative gain under this is kept, but is no progress
    most_numbers: int = 2_000_000  # coordinates in one batch or kept for the models, for memory
    most_points: int = 4000  # kept for the models, for time
    most_seen: int = 500_000  # points whose values are remembered, unless the space is finite
    penalty_repeats: int = 3  # the highest value, once seen so often, stands for "undefined"
    overdue: int = 10  # calls for each worker, beyond which a pending point is not waited for
    nearby: float = 0.02  # points this close in every variable count as one basin
    vast: float = 1e10  # a side this many times a variable's size stands for "no bound"
    open_scale: float = 4  # times a variable's size stands for its side, if that is open

    # noise.py, repeats.py
    noise_pairs: int = 6  # only the latest repeats count, as noise often shrinks with the value
    exact: float = 1e-8  # a relative difference under this comes from the nudge, or from rounding
    luck: float = 3  # standard deviations: a larger difference is not noise
    nudge: float = 1e-12  # a repeat moves by this much, unless the user says that values vary
    noisy_pause: int = 4  # times n: evaluations between repeats
    exact_pause: int = 4  # or, while no noise shows, the factor by which the evaluations grow
    growing_noise: float = 10  # noise grows with the value if the highest varies so much more

    # axes.py, line.py, profile.py: searches along a line
    first_grid: int = 5  # enough for the first polynomial step to be a quartic's
    dip_steps: int = 30  # into one dip, before other gaps get a turn
    line_patience: int = 30  # samples without progress: enough to find the deepest of 20 dips
    same_place: float = 1e-3  # a variable that moved less is still in its profile's best dip
    same_shape: float = 1e-3  # the relative change in a profile up to which its samples are kept
    separable: float = 0.7  # if profiles keep their shape this often, variables do not interact
    interacting: float = 0.3  # and if less often than this, they do
    rugged: float = 0.15  # a function is so if this share of its profiles have several dips
    longest_profile: int = 10_000  # samples; then it starts afresh, to bound time and memory
    exploration_growth: float = 0.15  # each adds this share of samples, so bookkeeping is O(1)
    exploration_margin: float = 0.03  # it aims this share of the depth lower, not to crowd the best
    kink_samples: float = 20  # from so many, probe beside the best: a kink fools a polynomial
    other_dips: int = 4  # looked at in one refinement, as one may be deeper than the best
    dip_precision: float = 1e-10  # a gain under this share of the depth is not worth a step

    # local.py: where descents start, and when they give up
    wide_radius: float = 0.25  # a first one
    narrow_radius: float = 0.1  # at a point that another part has already improved
    fine_radius: float = 0.04  # in later restarts, which must not leave a small basin
    fit_radius: float = 0.1  # at most: n residual vectors give a slope only if they are close
    repolish: float = 1.5  # a descent may have stalled, so try again when evaluations grow so much
    model_calls: int = 1500  # in a longer run, a model no longer repays its arithmetic
    creeping_turns: int = 30  # of n steps; then a model under constraints may have been misled
    restart_window: float = 2.5  # times n steps, over which a restart is judged
    hopeless_restart: float = 0.08  # it ends if those close less than this share of its gap
    hops_from: float = 50  # times n evaluations; before, the best point is not worth staying near
    longest_hop: float = 0.4  # a standard deviation
    hop_chance: float = 0.4  # for each variable, so that most keep their good values

    # descent.py, region.py: the trust region
    poor_gain: float = 0.03  # a trial that gains less than this share of what was expected fails
    good_gain: float = 0.35  # and after one that gains more than this, the region grows
    grow: float = 2  # to this many times the step's length
    shrink: float = 0.8  # after a failure; slowly, as the failed sample improves the model
    settle: float = 0.5  # at most, after a short step that succeeded
    converge: float = 0.3  # at least, when the model expects no gain
    calm_steps: int = 3  # and this many times in a row ends the descent
    covered: float = 0.35  # after a failure, a direction with less coverage gets a probe
    probe_length: float = 0.5  # in radii
    signal: float = 10  # the region stays wide enough for its values to vary by this much noise
    longest_axis: float = 0.5  # a half-axis that reaches both faces from the middle
    thinnest_axis: float = 1e-8  # as a share of the longest, so that steps stay invertible
    reshaping: float = 0.27  # how much of the way to the contours' shape one step goes, at n = 5
    slope_rounding: float = 0.6  # so much slope counts as curvature: on a hillside it stays round

    # model.py, squares.py, neighbours.py, fitting.py: the local models
    model_prior: Prior = Prior(0.3, 0.02, 5e-3, far=5e-6, high=3e-5, noise=0.25)
    residual_prior: Prior = Prior(0.1, 0.01, 1e-3, far=1e-6, high=1e-4, noise=1)  # more linear
    rescaling: float = 1  # the variance of a factor on the last Hessian, which fades near a minimum
    neighbours: int = 8  # times n samples in a fit; but at most twice what a quadratic needs
    noisy_neighbours: int = 25  # more, to average noise
    inside: float = 2  # the square of the longest step that counts as in the region
    near: float = 1.9  # radii; samples further away say little about the slope
    fit_neighbours: int = 60  # beyond n; each costs a pass over the residuals for every other
    fit_numbers: int = 200_000  # in those samples' residuals, unless that leaves under 2n of them
    plain_residuals: int = 500  # with more, it pays to shorten the vectors first
    refinements: int = 5  # Newton steps on the residuals' models, which cost no call
    last_refinement: float = 0.01  # one that adds less than this share to the gain is the last

    # constraints.py, prechecks.py, lagrangian.py: constraints
    margin_cost: float = 0.3  # the most of a step's gain that is given up to land inside
    corrections: int = 3  # of a step, for the constraints' curvature
    foreseen: float = 3  # slopes; a penalty is no price for a constraint that is broken by more
    dives: int = 8  # integers that are rounded in turn, at two subproblems each
    edge_caution: float = 0.6  # 0 aims midway between defined and undefined samples, 1 at defined
    precheck_difference: float = 1e-6  # for a constraint's slope; an integer moves by 1
    clearance: float = 1e-11  # how far inside a point is put, so that rounding keeps it there
    pulls: int = 12  # Newton steps to get there
    multiplier_rate: float = 0.2  # evolution's, as a share of a full update, since ranks are noisy

    # quasi_newton.py, trials.py, linearised.py. The first difference is forward, at half the cost.
    # The others are central, and take over as each stops working, at ever sharper minima.
    differences: tuple[float, ...] = (1e-8, 1e-10, 1e-12)
    difference_digits: float = 1000  # a rise should be so many units in the value's last place
    longest_difference: float = 1e-4  # to get that rise
    first_step: float = 0.06  # before any curvature is known
    line_trials: int = 12  # along one direction
    hopeless_bfgs: float = 0.01  # two steps that close less than this share of its gap end it
    narrow_band: float = 1e-4  # between two constraints that are taken for one equality
    overshoot: float = 0.03  # a correction aims this share of the violation inside
    quick_correction: float = 0.4  # another follows one that leaves less than this share of it

    # evolution.py
    first_sigma: float = 0.2  # reaches over most of the box
    population: float = 7  # times n^0.7: more than usual, as other parts take the smooth functions
    doublings: int = 5  # at most, which bounds the length of a turn
    hopeless_evolution: float = 0.03  # a run ends when its values vary by this share of their gap

    # differential.py: cycles of a long run, all times n
    cycle: int = 10_000  # calls; it needs thousands to beat the other parts on rugged functions
    differential_from: int = 1000  # for the other parts, which gain faster at first
    differential_stall: int = (
        50  # it waits for so many calls without progress, not to hold up a descent
    )
    differential_pause: int = 200  # left to polish its result
    differential_population: int = 24  # at first, for a run of a whole cycle

    # survey.py, gaussian_process.py: Gaussian processes over the whole box
    survey_samples: int = 120  # in one fit, whose cost grows with their cube
    opening: int = 8  # samples before the first fit
    candidates: int = 150  # of each kind, among which a point is chosen
    prior_length: float = 0.25  # of correlation, over √n
    prior_jitter: float = 0.02  # the share of the variance that no smooth function explains
    prior_doubt: float = 4  # the variance of the logarithms of both

    # averaging.py, surface.py: the fit that averages noise. Heights are in units of the noise.
    averaging_opening: int = 10  # evaluations, beside 3n, in which other parts find a basin
    surface_samples: int = 150  # that the kernel is learnt from, at a cost of their cube
    surface_height: float = 1e4  # samples up to this far above the lowest are fitted
    surface_least: int = 12  # times n + 1, or as many of those as are under the next height
    surface_ceiling: float = 1e6  # above which a sample would drown the others in rounding
    height_error: float = 0.03  # a guess of a sample's error, as a share of its height
    length_tie: float = 1  # the variance of a log length about their mean, so few samples do
    surface_steps: int = 2  # of learning in each fit, as the next fit goes on from there
    caution: float = 1  # standard errors added to a point's value, in choosing the answer
    far_rivals: int = 20  # candidates from the whole box, in case another basin is lower
    averaging_batch: int = 40  # a fit gives one more point for each so many evaluations

    # front.py, scalarised.py, forecast.py: several objectives, in shares of the front's extent
    reference_margin: float = 0.1  # the reference point lies this far beyond the worst values
    least_trade: float = 0.01  # a point that buys less for each unit that it gives up is no end
    most_gaps: int = 3000  # beyond, the smaller half is forgotten, for time
    worthwhile_volume: float = 1e-3  # without a budget, so much gain keeps the run going
    end_weight: float = 1e-3  # of the other objectives at an end, so that none is wasted
    end_drift: float = 100  # a search starts afresh when the extents drift apart by this factor
    gap_weight: float = 0.03  # of all the objectives in a gap's descent, so that none is wasted
    gap_retry: float = 0.3  # a gap counts for this much after each descent that left it open
    gap_steps: int = 3  # in one descent at most, as the largest gap soon is another
    gap_reach: float = 0.7  # its radius, as a share of the distance to the gap's other points
    forecast_samples: int = 100  # in one fit, whose cost grows with their cube
    forecast_gaps: int = 100  # the largest, over which a gain is summed
    forecast_caution: float = 2  # deviations inside a constraint, as gains lure it just outside
    beyond_chance: float = 0.25  # that a forecast looks past the ends, for a piece that they missed
    beyond: float = 3  # and how far
    mixes: int = 100  # candidates between two members, where the front often runs
    forecast_batch: int = 150  # a fit gives one more point for each so many evaluations
