"""Gives each number a verdict, against published numbers or another result. It only reads."""
