import base64
import csv
import io
import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from harness import ROOT, program
from markdown_it import MarkdownIt

HOSTILE = r"=1+1 <script>alert(1)</script> [red]|\input{x} 5% & $a_b$ é 函数"
NUMBER = re.compile(r"(?<![\w.,])\d[\d,]*\.?\d*(?:e[-+]\d+)?")


@pytest.fixture
def committed(project):
    """What a fresh clone has."""
    for folder in [*ROOT.glob("results/table?"), ROOT / "results/examples"]:
        (project.folder / "results" / folder.name).mkdir(parents=True)
        for file in ("summary.csv", "result.json"):
            shutil.copy(folder / file, project.folder / "results" / folder.name)
    return project


def markdown_entries(text):
    tokens = MarkdownIt("commonmark").enable("table").parse(text)
    cells = [token for k, token in enumerate(tokens) if tokens[k - 1].type == "td_open"]
    marked = [cell.content for cell in cells if any(x.type != "text" for x in cell.children)]
    assert all(re.fullmatch(r"\*\*[-\d.e]+\*\*", text) for text in marked)  # a best number
    return ["".join(child.content for child in cell.children) for cell in cells]


@pytest.mark.parametrize("options", [[], ["--published"]])
@pytest.mark.parametrize("results", ["committed", "contest"])
@pytest.mark.slow
def test_at_80_columns_no_number_is_cut(request, results, options):
    project = request.getfixturevalue(results)
    shown = project.zoopt("report", *options).stdout
    assert max(map(len, shown.splitlines())) <= 80
    entries = markdown_entries(project.zoopt("report", "--format", "markdown", *options).stdout)
    numbers = {number for entry in entries for number in NUMBER.findall(entry)}
    assert len(numbers) > 30
    assert numbers <= set(NUMBER.findall(shown))


def test_a_fresh_clone_reports_all_nine_tables_in_order(committed):
    shown = committed.zoopt("report", "results")
    assert re.findall(r"^Table (\d)\.", shown.stdout, re.MULTILINE) == list("123456789")
    assert not shown.stderr


def test_disagreements_are_marked_and_the_published_value_can_stand_beside_ours(committed):
    plain = committed.zoopt("report", "--table", 7).stdout
    assert re.search(r"^12 .* 25\* ", plain, re.MULTILINE) and "l†" in plain
    text = committed.zoopt("report", "--table", 7, "--published", "--format", "csv").stdout
    row = list(csv.DictReader(io.StringIO(text)))[11]
    assert (row["k_f"], row["k_f paper"], row["k_f verdict"]) == ("25", "22", "differs")


def test_a_missing_table_is_named_with_its_command(paper):
    command = "Table 8 is missing; make it with: zoopt run configs/table8.yaml"
    assert command in paper.zoopt("report").stderr
    assert command in paper.zoopt("report", "--table", 8, status=2).stderr


def test_cells_that_the_papers_layout_has_no_place_for_get_the_general_table(project):
    project.run("{name: table1, method: hooke-jeeves, problem: branin}")
    assert "table1: results" in project.zoopt("report").stdout


def test_names_stay_text(contest):
    entries = markdown_entries(contest.zoopt("report", "--format", "markdown").stdout)
    assert f"{HOSTILE} n=3" in entries and "_mine $x^$ [/b]" in entries
    shown = contest.zoopt("report").stdout
    assert "[red]" in shown and "[/b]" in shown
    fields = [
        x
        for row in csv.reader(io.StringIO(contest.zoopt("report", "--format", "csv").stdout))
        for x in row
    ]
    assert f"'{HOSTILE} n=3" in fields and not any(field.startswith("=") for field in fields)


@pytest.mark.parametrize("options", [[], ["--published"]])
@pytest.mark.parametrize("results", ["committed", "contest"])
def test_latex_compiles_and_fits_the_page(request, tmp_path, results, options):
    project = request.getfixturevalue(results)
    project.zoopt("report", "--output", tmp_path / "out.tex", *options, new_process=not options)
    command = [program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "out.tex"]
    compiled = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert compiled.returncode == 0, compiled.stdout
    assert "Overfull \\hbox" not in compiled.stdout


def test_a_cell_with_no_success_or_no_value_works_in_every_format(project):
    project.run("""
        problem: [rosenbrock, {formula: sqrt(-1 - x^2), bounds: [0, 1]}]
        method: [random, hooke-jeeves]
        budget: 5
        starts: 2
    """, status=1)  # fmt: skip
    assert "∞" in project.zoopt("report").stdout
    for form in ("markdown", "latex", "csv", "html"):
        assert "rosenbrock" in project.zoopt("report", "--format", form).stdout
    text = project.zoopt("report", "--format", "json").stdout
    assert json.loads(text, parse_constant=pytest.fail)["tables"]


def test_the_effect_of_a_transform_or_an_option_gets_a_table(project):
    project.run("""
        method: coordinate-descent
        line_search: {name: atsa, grid: [100, 99]}
        problem: levy3
        dimension: 5
        starts: 20
        experiments: [{}, {transform: shift}]
    """)
    report = json.loads(project.zoopt("report", "--format", "json").stdout)
    tables = {table["title"]: table for table in report["tables"]}
    by_transform, by_grid = (tables[f"study: success rate by {x}"] for x in ("transform", "grid"))
    assert by_grid["rows"][0] == {
        "Problem": "levy3 n=5",
        "Method": "coordinate-descent+atsa",
        "99": 0,
        "100": 1,
    }
    assert by_transform["rows"][0]["none"] == 1 > by_transform["rows"][0]["shift"]
    project.zoopt("plot")
    assert (project.folder / "results/study/figures/success-by-grid.svg").exists()


def test_a_report_can_be_narrowed_to_some_problems(contest):
    text = contest.zoopt("report", "--problems", "branin").stdout
    assert "branin" in text and "script" not in text
    assert "no problem 'brain'" in contest.zoopt("report", "--problems", "brain", status=2).stderr


@pytest.mark.parametrize(
    ("blocks", "conclusion"),
    [
        ("{method: random, success: 50}, {method: adaptive}", "no ranking"),
        ("{method: [random, adaptive], success: 1e-9}", "Next is random, with 0 solved"),
        ("{method: random}, {method: adaptive, problem: camel3}", "no overall ranking"),
    ],
)
def test_a_conclusion_claims_no_more_than_was_measured(project, blocks, conclusion):
    project.run(f"{{problem: branin, starts: 8, budget: 200, experiments: [{blocks}]}}")
    assert conclusion in project.zoopt("report", "--format", "markdown").stdout.splitlines()[0]


def test_an_option_that_the_line_search_also_has_gets_its_table(project):
    project.run("{problem: branin, method: {name: coordinate-descent, tolerance: [1, 1e-6]}}")
    assert "success rate by the method's tolerance" in project.zoopt("report").stdout


def test_notes_show_code_as_code_and_control_characters_as_text(project):
    project.write("mine.py", """
        def search(task, colour=""):
            yield task.start
    """)  # fmt: skip
    project.run(r"""
        method: [{name: mine, python: "mine.py:search", colour: "\e[31m"}, random]
        problem: [branin, {formula: x^2, bounds: [-1, 1]}]
        budget: 5
    """)
    for arguments in (["report", "--format", "csv"], ["export"]):
        text = project.zoopt(*arguments).stdout
        assert r"mine(colour=\x1b[31m)" in text and "\x1b" not in text
    assert "no `optimum` has" in project.zoopt("report", "--format", "markdown").stdout
    page = project.zoopt("report", "--format", "html").stdout
    assert "no <code>optimum</code> has" in page and "`" not in page
    for image in re.findall(r"base64,([^\"]+)", page):
        assert ElementTree.fromstring(base64.b64decode(image)).tag.endswith("svg")


def test_no_output_replaces_a_result_file(contest):
    assert (
        "result files" in contest.zoopt("export", "-o", "results/study/runs.csv", status=2).stderr
    )


def test_an_effect_is_also_given_as_a_mean_over_the_problems(project):
    project.run("{method: {name: atsa, grid: [5, 50]}, problem: [uni2, uni11]}")
    first = json.loads(project.zoopt("report", "--format", "json").stdout)["tables"][0]
    assert first["rows"] == [{"Problem": "mean of 2", "Method": "atsa", "5": 0.5, "50": 1}]
