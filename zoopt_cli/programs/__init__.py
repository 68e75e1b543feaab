"""Runs an external program for one call, and reads its outputs."""
