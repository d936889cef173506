"""Numbers only: views, curves and comparisons."""
