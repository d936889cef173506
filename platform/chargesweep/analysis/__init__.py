"""Curves, paired tests, figures and exports."""
