"""The verdict on one number."""

from dataclasses import dataclass
from typing import Literal

Verdict = Literal["reproduced", "erratum", "differs", "failed"]
VERDICTS: tuple[Verdict, ...] = ("reproduced", "erratum", "differs", "failed")


@dataclass(frozen=True)
class Finding:
    table: str
    row: str
    column: str
    verdict: Verdict
    published: str = ""
    ours: str = ""
    held_to: str = ""  # the corrected or the pinned value
    direction: str = ""
    reason: str = ""
    cell: str = ""  # with `measure`: where in result.json our number is
    measure: str = ""
