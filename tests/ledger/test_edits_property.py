"""Whatever the edits, asks, tells, corrections and interruptions, a study keeps its promise.

Each test keeps its own account of the calls, and of which still apply, apart from the store.
"""

import random
import re
from collections import Counter
from dataclasses import dataclass

import pytest
from studies import Study, noted

SIM = """
    a=$1 b=$2 c=${3:-2}
    read shift < deck.txt
    echo "$a $b $c $shift" >> %s/calls.log
    awk -v a=$a -v b=$b -v c=$c -v shift=$shift -v OFMT=%%.17g 'BEGIN {
        print "cost", (a - 1)^2 + (b + shift)^2 + c / 9; print "load", a + b; print "heat", a - b }'
"""


@dataclass(frozen=True)
class Call:
    a: float
    b: float
    c: float
    shift: float
    program: tuple  # the template's text, and whether the command passes c
    has_heat: bool

    @property
    def cost(self):
        return (self.a - 1) ** 2 + (self.b + self.shift) ** 2 + self.c / 9


class Simulator:
    """A study of a command, and what its user knows of it."""

    def __init__(self, folder, rng):
        self.rng, self.study = rng, Study(folder, method=rng.choice(["adaptive", "random"]))
        self.study.write("sim.sh", SIM % folder)
        self.name_of_a, self.name_of_cost, self.former = "a", "cost", None
        self.has_c = self.reads_heat = self.needs_heat = self.has_step = False
        self.shift = self.comments = 0
        self.high, self.budget = 2, 5
        self.calls, self.same_as = [], {}
        self.version = self.before = None

    @property
    def program(self):
        return (self.shift, self.comments), self.has_c

    def family(self, program):
        """The programs that --keep-calls has joined have one."""
        while program in self.same_as:
            program = self.same_as[program]
        return program

    def edit(self):
        kind = self.rng.choice(
            [
                *("spelling", "rename output", "read heat", "need heat", "bounds", "add c"),
                *("rename a", "step", "comment", "comment", "real change", "budget"),
                *("nothing", "nothing"),
            ]
        )
        if kind == "rename output":
            self.name_of_cost += "x"
        elif kind == "read heat":
            self.reads_heat = self.needs_heat or not self.reads_heat
        elif kind == "need heat":
            self.needs_heat, self.reads_heat = not self.needs_heat, True
        elif kind == "bounds":
            self.high = self.rng.choice([1, 2, 3])
        elif kind == "add c":
            self.has_c = True
        elif kind == "rename a":
            self.former, self.name_of_a = self.name_of_a, self.name_of_a + "a"
        elif kind == "step":
            self.has_step = not self.has_step
        elif kind == "comment":
            self.comments += 1
        elif kind == "real change":
            self.shift = self.rng.choice([0, 0.5])
        elif kind == "budget":
            self.budget += 2
        return kind

    def save(self):
        """Write the config, in another spelling and order each time."""
        a = self.name_of_a
        variables = {a: {"bounds": [-2, self.high]}, "b": {"bounds": [-2, 2]}}
        outputs = {self.name_of_cost: {"after": "cost"}, "load": {"after": "load"}}
        constraints = [self.rng.choice(["load <= 1.5", "load<=1.50", "1.5 >= load"])]
        constraints.append(self.rng.choice([f"{a} - b <= 3", f"3 >= ({a}-b)"]))
        if self.former:
            variables[a]["formerly"] = self.former
        if self.has_step:
            variables["b"]["step"] = 0.125
        if self.has_c:
            variables["c"] = {"bounds": [1, 3], "was": 2}
        if self.reads_heat:
            outputs["heat"] = {"after": "heat"}
        if self.needs_heat:
            constraints.append("heat <= 2")
        self.study.write("deck.txt", f"{self.shift}\n" + "# a comment\n" * self.comments)
        self.study.config["budget"] = self.budget
        self.study.config["problem"] = {
            "command": ["sh", "sim.sh", f"{{{a}}}", "{b}", *(["{c}"] if self.has_c else [])],
            "templates": ["deck.txt"],
            "variables": dict(self.shuffled(variables.items())),
            "outputs": dict(self.shuffled(outputs.items())),
            "objective": self.name_of_cost,
            "constraints": self.shuffled(constraints),
        }
        version = self.program, a, self.name_of_cost, self.reads_heat
        family = self.version and self.family(self.version[0])
        self.is_harmless_edit = family == self.family(self.program)
        if not self.is_harmless_edit and any(
            self.family(call.program) == family for call in self.calls
        ):
            self.before = self.version[0]
        self.version = version

    def keep_calls(self):
        """Pass the flag only where it tells the truth: with the edit, or later by itself."""
        is_true = self.before and self.before[0][0] == self.shift
        if not is_true or self.is_harmless_edit or self.rng.random() < 0.4:
            return []
        if self.family(self.before) != self.family(self.program):
            self.same_as[self.family(self.before)] = self.family(self.program)
        self.before = None
        return ["--keep-calls"]

    def applies(self, call):
        return (
            self.family(call.program) == self.family(self.program)
            and (call.has_heat or not self.needs_heat)
            and call.a <= self.high
        )

    def can_be_the_answer(self, call):
        return (
            call.a + call.b <= 1.5
            and call.a - call.b <= (2 if self.needs_heat else 3)
            and (not self.has_step or (call.b * 8).is_integer())
        )

    def note_new_calls(self):
        lines = self.study.lines()[len(self.calls) :]
        new = [Call(*map(float, x.split()), self.program, self.reads_heat) for x in lines]
        self.calls += new
        return new

    def shuffled(self, items):
        items = list(items)
        return self.rng.sample(items, len(items))


def live_through_edits(folder, seed, steps):
    rng = random.Random(seed)
    user = Simulator(folder, rng)
    study, is_finished = user.study, False
    for step in range(steps):
        kind = user.edit() if step else None
        if kind == "nothing":
            user.is_harmless_edit = False
        else:
            user.save()
        flags = user.keep_calls()
        usable = [call for call in user.calls if user.applies(call)]

        files = {x: x.read_bytes() for x in study.results.rglob("*") if x.is_file()}
        own, warm, set_aside, to_pay = study.forecast(*flags)
        assert files == {x: x.read_bytes() for x in study.results.rglob("*") if x.is_file()}
        assert (own + warm, set_aside) == (len(usable), len(user.calls) - len(usable))
        if is_finished and kind in ("spelling", "rename output", "read heat"):
            assert to_pay == 0

        stop_after = rng.choice([-1, -1, rng.randint(0, 4)])
        said = study.run(*flags, stop_after=stop_after, status=(0, 1, 130))
        is_finished, new = "Interrupted" not in said, user.note_new_calls()
        assert len(new) == (to_pay if is_finished else stop_after)
        assert noted(said, "counted toward") in (0, own)
        assert noted(said, "taken as a warm start") in (0, warm)
        assert noted(said, "(?:cannot be reused|not used)") <= set_aside
        if is_finished and "1 computed" in said:
            assert noted(said, "reused") == own
        assert not {(x.a, x.b, x.c) for x in new} & {(x.a, x.b, x.c) for x in usable}

        exported = [
            [x for name, x in row.items() if name.startswith("output.cost") and x]
            for row in study.calls()
        ]
        assert sorted(float(x) for (x,) in exported) == pytest.approx(
            sorted(x.cost for x in user.calls)
        )
        feasible = [call.cost for call in usable + new if user.can_be_the_answer(call)]
        if is_finished and feasible:
            assert float(study.answer()["f"]) == pytest.approx(min(feasible))
            assert all(call.shift == user.shift for call in usable)


@pytest.mark.parametrize("seed", range(8))
def test_a_simulators_study_outlives_edits_and_interruptions(tmp_path, seed):
    live_through_edits(tmp_path, seed, steps=10)


class Experimenter:
    """A laboratory's study, and what its notebook says."""

    def __init__(self, folder, rng):
        self.rng, self.heat = rng, "heat"
        self.variables = {"heat": {"bounds": [20, 90]}, "acid": {"bounds": [0, 1]}}
        problem = {"external": True, "variables": self.variables, "outputs": ["loss", "cost"]}
        problem |= {"objective": "loss", "constraints": ["cost <= 70"]}
        method = rng.choice(["adaptive", "random", "hooke-jeeves"])
        self.study = Study(folder, problem=problem, method=method, budget=200)
        self.notebook = []  # the rows that stand, with heat under its first name
        self.open, self.sheets = {}, []

    def edit(self):
        heat, kind = self.variables[self.heat], self.rng.randrange(5)
        if kind == 0:
            heat["bounds"] = [20, self.rng.choice([60, 75, 90])]
        elif kind == 1:
            self.variables.setdefault("time", {"bounds": [1, 8], "was": 2})
        elif kind == 2:
            self.variables[self.heat + "x"] = self.variables.pop(self.heat) | {
                "formerly": self.heat
            }
            self.heat += "x"
        elif kind == 3:
            heat["step"] = 1
        else:
            self.study.problem["constraints"] = [
                self.rng.choice(["cost<=70", "70 >= cost", "cost <= 50"])
            ]

    def ask(self):
        for row in self.study.ask("-n", self.rng.randint(1, 5)):
            row["heat"] = row.pop(self.heat)
            assert row["id"] not in {x["id"] for x in self.notebook}
            point = float(row["heat"]), float(row["acid"]), float(row.get("time", 2))
            assert point not in {self.point(x) for x in self.notebook}
            self.open[row["id"]] = row

    def tell(self):
        rows = [self.measured(x) for x in self.open.values() if self.rng.random() < 0.6]
        rows += [self.measured(rows[0])] if rows and self.rng.random() < 0.3 else []
        if self.rng.random() < 0.4:
            rows.append(
                self.measured(
                    {"id": "", "heat": self.rng.randint(20, 60), "acid": self.rng.random()}
                )
            )
        if not (rows := [row for row in rows if self.is_inside(row)]):
            return
        self.notebook += rows
        self.sheets.append([dict(row) for row in rows])
        still_open = [x for id, x in self.open.items() if id not in {row["id"] for row in rows}]
        self.open = {row["id"]: row for row in still_open}
        said = self.told([*rows, *still_open])
        assert f": {len(rows)} row" in said

    def tell_again(self):
        if self.sheets:
            assert ": 0 rows saved" in self.told(self.rng.choice(self.sheets))

    def correct(self):
        ids = Counter(row["id"] for row in self.notebook)
        single = [
            x for x in self.notebook if (not x["id"] or ids[x["id"]] == 1) and self.is_inside(x)
        ]
        if not single:
            return
        row = self.rng.choice(single)
        if self.rng.random() < 0.3:
            self.notebook.remove(row)
            assert "1 withdrawn" in self.told(
                [row | {"loss": "withdrawn", "cost": ""}], "--correct"
            )
        else:
            row["loss"] = self.rng.uniform(-1, 3)
            assert "1 corrected" in self.told([row], "--correct")

    def told(self, rows, *flags):
        sheet = [{self.heat if k == "heat" else k: x for k, x in row.items()} for row in rows]
        for row in sheet if "time" in self.variables else ():
            row.setdefault("time", 2)
        said = self.study.tell(sheet, *flags)
        best = re.search(r"best f = (\S+)", said)
        if (expected := self.best()) is not None:
            assert float(best[1]) == pytest.approx(expected)
        return said

    def measured(self, row):
        return row | {"loss": self.rng.uniform(0, 3), "cost": self.rng.randint(30, 80)}

    def point(self, row):
        return float(row["heat"]), float(row["acid"]), float(row.get("time", 2))

    def is_inside(self, row):
        return float(row["heat"]) <= self.variables[self.heat]["bounds"][1]

    def best(self):
        limit = 50 if "50" in self.study.problem["constraints"][0] else 70
        has_step = "step" in self.variables[self.heat]
        rows = [x for x in self.notebook if self.is_inside(x) and x["cost"] <= limit]
        losses = [x["loss"] for x in rows if not has_step or float(x["heat"]).is_integer()]
        return min(losses, default=None)


def live_in_a_laboratory(folder, seed, steps):
    rng = random.Random(seed)
    user = Experimenter(folder, rng)
    for _ in range(steps):
        action = rng.choice(
            [user.edit, user.ask, user.ask, user.tell, user.tell, user.tell_again, user.correct]
        )
        action()
        usable = sum(map(user.is_inside, user.notebook))
        own, warm, set_aside, _ = user.study.forecast()
        assert (own + warm, set_aside) == (usable, len(user.notebook) - usable)
        if action == user.edit:
            said = user.study.zoopt("ask", user.study.path, "--out", user.study.results, "-n", 1)
            assert noted(said, "taken as a warm start") in (0, warm)
            assert noted(said, "counted toward") in (0, own)
        exported = sorted(float(row["output.loss"]) for row in user.study.calls())
        assert exported == sorted(row["loss"] for row in user.notebook)


@pytest.mark.parametrize("seed", range(8))
def test_a_laboratorys_study_outlives_edits_and_corrections(tmp_path, seed):
    live_in_a_laboratory(tmp_path, seed, steps=25)
