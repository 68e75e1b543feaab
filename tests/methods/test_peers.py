import numpy as np
import pytest
import scipy.optimize

from zoopt_cli import InputError, minimize
from zoopt_cli.methods import METHODS

PEERS = [name for name in METHODS if ":" in name or name == "cma"]


def bowl(x):
    return float(np.sum((x - 0.37) ** 2))


@pytest.mark.parametrize("peer", PEERS)
def test_a_peer_is_not_crippled_and_seed_zero_repeats(peer, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    bounds = [(-3, 4)] * (1 if peer == "scipy:bounded" else 2)
    state = np.random.get_state()[1].copy()
    first, second = (minimize(bowl, bounds, peer, budget=2000, seed=0) for _ in range(2))
    assert first.fun < 1e-8
    assert (first.x.tolist(), first.nfev) == (second.x.tolist(), second.nfev)
    assert np.array_equal(np.random.get_state()[1], state)
    assert not list(tmp_path.iterdir())
    assert capfd.readouterr() == ("", "")


def test_cma_copes_with_very_different_scales():
    scales = np.array([1e-6, 1e6])
    assert minimize(lambda x: bowl(x / scales), [(0, 1e-6), (0, 1e6)], "cma", 1000).fun < 1e-10


def test_the_adapter_makes_the_same_calls_as_the_library():
    options = {"xtol": 1e-3, "ftol": 1e-3}
    bounds, start = [(-2, 2)] * 2, [-1.2, 1]
    theirs = scipy.optimize.minimize(
        scipy.optimize.rosen, start, method="Powell", bounds=bounds, options=options
    )
    ours = minimize(scipy.optimize.rosen, bounds, {"name": "scipy:powell", **options}, start=start)
    assert ours.nfev == theirs.nfev + 1  # the engine evaluates a given start itself
    assert ours.fun <= theirs.fun


@pytest.mark.parametrize(
    ("method", "evaluations"),
    [
        ({"name": "scipy:differential_evolution", "popsize": 5, "maxiter": 2, "polish": False}, 30),
        ({"name": "cma", "popsize": 8, "maxiter": 2, "restarts": 0, "eval_final_mean": False}, 16),
        ({"name": "nlopt:sbplx", "maxeval": 11}, 11),
    ],
)
def test_options_pass_through(method, evaluations):
    assert minimize(bowl, [(-3, 4)] * 2, method).nfev == evaluations


def test_an_unknown_option_is_refused():
    with pytest.raises(InputError, match="did you mean `maxiter`"):
        minimize(bowl, [(0, 1)], {"name": "scipy:dual_annealing", "maxitr": 5})


def test_a_peer_cannot_be_told_the_optimum():
    with pytest.raises(InputError, match="unknown key 'f_min'"):
        minimize(bowl, [(0, 1)], {"name": "scipy:direct", "f_min": 0})


def test_a_value_that_the_library_refuses_fails_the_run_with_its_message():
    result = minimize(bowl, [(0, 1)], {"name": "scipy:differential_evolution", "strategy": "none"})
    assert result.status == "failed"
    assert "strategy" in result.message


@pytest.mark.parametrize("peer", PEERS)
def test_ctrl_c_is_not_swallowed(peer):
    def interrupted(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        minimize(interrupted, [(0, 1)], peer)
