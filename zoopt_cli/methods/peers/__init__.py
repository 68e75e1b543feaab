"""Other libraries' solvers, run under the engine's count, budget, bounds and seeds."""
