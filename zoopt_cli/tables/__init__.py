"""Reads tables of numbers: users' sheets, and what programs print."""
