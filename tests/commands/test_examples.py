"""The real programs that `zoopt init` has examples for, each checked by other means."""

import math
import runpy

import moocore
import numpy as np
import pytest
from harness import ROOT, program


def best_of(project, example, jobs):
    project.zoopt("init", ".")
    before = set((project.folder / "configs").rglob("*"))
    project.zoopt("run", f"configs/own/{example}.yaml", "--jobs", jobs, new_process=True)
    assert set((project.folder / "configs").rglob("*")) == before
    (cell,) = project.result(example)["cells"]
    assert cell["best"]["feasible"]
    return cell["best_f"], cell["best"]["variables"]


def test_ngspice_sizes_a_filter_on_two_workers(project):
    program("ngspice")
    ripple, parts = best_of(project, "filter", jobs=2)
    r1, r2, c1, c2 = (parts[name] for name in ("r1", "r2", "c1", "c2"))
    s = 2j * math.pi * np.append(np.linspace(1, 1e3, 101), 1e4)
    *passband, stop = -20 * np.log10(abs(1 + s * c2 * (r1 + r2) + s**2 * r1 * r2 * c1 * c2))
    assert ripple == pytest.approx(np.ptp(passband), rel=1e-4) and -stop >= 35 - 1e-4
    # Chebyshev's filter has the least ripple. His polynomial of order 2 is 199 at 10.
    least = 10 * math.log10(1 + (10**3.5 - 1) / (199**2 - 10**3.5))
    assert least - 1e-3 <= ripple <= least + 1e-3


def test_calculix_sizes_a_beam_as_beam_theory_does(project):
    program("ccx")
    mass, sizes = best_of(project, "beam", jobs=2)

    def sag(width, thickness):  # F L³ / 3 E I
        return 100 * 500**3 / (3 * 210_000 * width * thickness**3 / 12)

    # Each plate needs the width at which it sags by 4 mm, or else the least width.
    plates = np.arange(4, 25.1, 0.5)
    widths = np.maximum(20, sag(1, plates) / 4)
    k = np.where(widths <= 60, widths * plates, np.inf).argmin()
    assert sizes == {"thickness": plates[k], "width": pytest.approx(widths[k], rel=0.02)}
    assert mass == pytest.approx(7.85e-6 * 500 * sizes["width"] * sizes["thickness"])
    row = project.lines("results/beam/best/beam.dat")[-1].split()
    assert float(row[-1]) == pytest.approx(sag(**sizes), rel=0.02)
    section = f"{sizes['thickness']:10.2f},{sizes['width']:10.3f}"
    assert section in project.lines("results/beam/best/beam.inp")


def test_scikit_learn_tunes_a_classifier(project):
    score, settings = best_of(project, "classifier", jobs=1)
    accuracy = runpy.run_path(ROOT / "configs/own/classifier.py")["accuracy"]
    assert score == accuracy(**settings) > 0.97


def test_the_spring_comes_to_its_published_weight(project):
    weight, sizes = best_of(project, "spring", jobs=1)
    assert 0.01266523 <= weight <= 0.01266523 + 1e-6
    assert sizes == pytest.approx({"wire": 0.05169, "coil": 0.3567, "turns": 11.29}, rel=0.01)


def test_the_tube_s_front_is_near_that_of_a_fine_grid(project):
    best_of(project, "tube", jobs=1)
    d, t = (x.ravel() for x in np.meshgrid(np.linspace(20, 80, 2401), np.arange(1, 6.1, 0.5)))
    inertia = np.pi / 64 * (d**4 - (d - 2 * t) ** 4)
    grid = np.column_stack([7.85e-3 * np.pi * t * (d - t), -6.3e-4 * inertia])
    grid = grid[(250_000 * d / inertia <= 200) & (d <= 30 * t)]
    (run,) = project.rows(name="tube")
    whole = moocore.hypervolume(grid, ref=[12, 0])
    rows = project.rows("front.csv", "tube")
    front = [[float(x["output.mass"]), -float(x["output.stiffness"])] for x in rows]
    assert 0.9 * whole < moocore.hypervolume(front, ref=[12, 0]) < 1.001 * whole
    assert run["feasible"] == "true"
    assert all(float(x["output.stress"]) <= 200 for x in rows)
