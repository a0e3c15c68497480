"""Matplotlib figures, shared by `--plot` and the report."""
