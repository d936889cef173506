"""HiGHS as every scheduler uses it."""

from highspy import Highs, HighsModelStatus, HighsStatus


class SolverError(Exception):
    """HiGHS ended with no answer. That says nothing of the problem."""


def new_solver() -> Highs:
    """Silent, and on one thread, so that runtimes compare and results repeat."""
    solver = Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.setOptionValue("parallel", "off")
    return solver


def checked(status: HighsStatus) -> None:
    if status == HighsStatus.kError:
        raise SolverError("HiGHS refused a linear program's numbers")


def is_feasible(solver: Highs) -> bool:
    """Solve a bounded program. True if it is solved, and False only if it has no solution."""
    if solver.run() == HighsStatus.kError:
        # A process has one pool of threads. If other code made it, HiGHS refuses any other
        # size but 0, "as it is". With `parallel` off, the simplex method still uses one.
        solver.setOptionValue("threads", 0)
        solver.run()
    if solver.getModelStatus() in (HighsModelStatus.kUnknown, HighsModelStatus.kSolveError):
        solver.clearSolver()  # A warm start can lead into rounding trouble that a cold one avoids.
        solver.run()
    status = solver.getModelStatus()
    if status not in (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible):
        raise SolverError(
            f"HiGHS ended a linear program with {solver.modelStatusToString(status)!r}"
        )
    return bool(status == HighsModelStatus.kOptimal)
