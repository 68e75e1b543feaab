"""What a report says about methods with one objective: the verdict, and then the details."""

from dataclasses import replace

from zoopt_cli.report import finals, friedman, measures, ranking, shares, winners
from zoopt_cli.report.request import Request
from zoopt_cli.report.table import Section, Table
from zoopt_cli.report.view import View
from zoopt_cli.stats.comparison import Comparison
from zoopt_cli.stats.finals import Finals, Stage
from zoopt_cli.stats.profiles import Profiles


def section(view: View, contest: Finals, request: Request) -> Section:
    name, comparison = view.result.name, Comparison.part_of(contest)
    is_an_answer = not (view.result.is_benchmark or comparison.cases)
    stages = contest.stages(request.budgets, halves=is_an_answer)
    profiles = Profiles(contest)
    ranked = ranking.Ranking(contest, stages, profiles)
    baseline = request.baseline_in(contest) or next((x.algorithm for x in ranked.places), None)
    values = finals.table(view, contest, stages, baseline)
    if request.baseline not in (None, baseline):
        values = replace(values, warnings=[f"{request.baseline} did not run on these cases."])
    has_cases, has_rivals = len(contest.cases) > 1, len(contest.algorithms) > 1
    has_spread = any(len(runs) > 1 for runs in contest.trials.values())
    # The table of values already ranks the methods on a single case.
    tables = [_shown_if(has_cases or bool(comparison.cases), ranked.table(name))]
    profile_tables = [
        shares.profile_table(name, x, profiles if x is contest else Profiles(x), unit)
        for unit, x in contest.in_units().items()
    ]
    if contest.has_standard_starts:
        tables += [*profile_tables, shares.leaders_table(name, profiles)]
    tables.append(shares.constrained_table(name, comparison))
    tables += friedman.tables(view.result, stages, request)
    tables.append(_shown_if(has_cases and len(stages) > 1, ranking.by_budget(name, stages)))
    tables += [_shown_if(has_rivals or has_spread, values), winners.table(name, comparison)]
    tables += [shares.target_table(name, x, unit) for unit, x in comparison.in_units().items()]
    if not contest.has_standard_starts:
        is_wanted = has_rivals and not is_one_task(contest)
        tables += [_shown_if(is_wanted, table) for table in profile_tables]
    if values.rows:
        text = ranked.conclusion() if has_rivals else _about_one_method(contest, stages)
    else:
        text = ranking.failures(contest)
    return Section([text] if text else [], tables)


def is_one_task(contest: Finals) -> bool:
    """Whether it is a single program of the user's, where a profile would add nothing."""
    cell = next(iter(contest.trials))
    return len(contest.cases) == 1 and cell.problem.is_paid and not cell.has_optimum


def _about_one_method(contest: Finals, stages: list[Stage]) -> str:
    (cell, runs), *others = contest.trials.items()
    is_described = len(runs) > 1 and not (others or cell.has_optimum)
    spread = measures.medians(contest, stages[-1], (cell.algorithm,)) if is_described else ""
    return f"{spread} {ranking.failures(contest)}".strip()


def _shown_if(condition: bool, table: Table) -> Table:
    return replace(table, is_optional=not condition)
