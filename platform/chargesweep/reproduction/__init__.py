"""The paper's evaluation: its sweeps, its figures, and a verdict on each of its claims."""
