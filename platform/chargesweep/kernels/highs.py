"""HiGHS as every scheduler uses it."""

from highspy import Highs


def new_solver() -> Highs:
    """Silent, and on one thread, so that runtimes compare and results repeat."""
    solver = Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    return solver
