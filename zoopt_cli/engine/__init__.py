"""The rules of a run: count, budget, bounds and best point. No files, threads or processes."""
