"""The result files: writing them whole, and reading them back."""
