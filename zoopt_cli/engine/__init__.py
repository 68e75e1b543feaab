"""Runs methods on problems: the rules of a run, batches, workers and the resume store."""
