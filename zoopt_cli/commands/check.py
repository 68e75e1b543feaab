"""`zoopt check`."""

import json
from dataclasses import asdict
from pathlib import Path

from rich.console import Console

from zoopt_cli.check.against import check_against
from zoopt_cli.check.finding import Finding
from zoopt_cli.check.published import check_published, check_whole
from zoopt_cli.commands.output import deliver, say
from zoopt_cli.errors import InputError
from zoopt_cli.report.render.terminal import print_tables
from zoopt_cli.report.verdicts import by_table, detail_tables, totals, totals_table
from zoopt_cli.results.read import SavedResult, find_results, is_result_folder


def check(path: Path, against: Path | None, form: str) -> int:
    results, unfinished = find_results(path)
    reason = "the run is unfinished, or result.json is missing; `zoopt run` carries on"
    findings = [Finding(folder.name, "files", "", "failed", reason=reason) for folder in unfinished]
    findings += _against(results, path, against) if against else _published(results)
    findings += [finding for result in results for finding in check_whole(result)]
    for text in filter(None, (result.staleness for result in results)):
        say(text)
    if not findings:
        why = "no config of these results names a `reference`" if results else "it holds no results"
        raise InputError(
            f"nothing to check in {path}: {f'{against} has no match' if against else why}"
        )
    failed = totals(findings)["failed"]
    if form == "json":
        document = {
            "passed": not failed,
            "totals": totals(findings),
            "tables": {name: totals(group) for name, group in by_table(findings).items()},
            "findings": list(map(asdict, findings)),
        }
        deliver(json.dumps(document, indent=1, ensure_ascii=False) + "\n", None)
    else:
        details = detail_tables(findings, "Other" if against else "Published")
        print_tables(Console(), [*details, totals_table(findings)])
        print(
            f"The check failed on {failed} of {len(findings)}." if failed else "The check passed."
        )
    return int(failed > 0)


def _published(results: list[SavedResult]) -> list[Finding]:
    findings = [finding for result in results for finding in check_published(result)]
    if findings and (skipped := [x.name for x in results if not x.document.get("reference")]):
        say(f"Not checked, as they name no `reference`: {', '.join(skipped)}")
    return findings


def _against(results: list[SavedResult], path: Path, other_path: Path) -> list[Finding]:
    others, _ = find_results(other_path)
    if damage := [text for other in others for text in other.damage]:
        raise InputError(damage[0])
    if len(results) == len(others) == 1 and is_result_folder(path) and is_result_folder(other_path):
        return check_against(results[0], others[0], say)
    ours = {result.folder.resolve().name: result for result in results}
    findings = []
    for other in others:
        if result := ours.pop(other.folder.resolve().name, None):
            findings += check_against(result, other, say)
        elif not is_result_folder(path):
            findings.append(Finding(other.name, "files", "", "failed", reason=f"missing in {path}"))
    if ours and findings:
        say(f"Not checked, as {other_path} lacks them: {', '.join(ours)}")
    return findings
