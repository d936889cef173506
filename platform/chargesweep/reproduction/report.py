"""The findings as Markdown, CSV and text for a terminal."""

import math
from collections.abc import Iterator, Sequence

from chargesweep.client.terminal import table
from chargesweep.figures.tables import Kind, csv_chunks
from chargesweep.reproduction.claims import Finding
from chargesweep.reproduction.rules import FEWEST_REPETITIONS, Result, Verdict

_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("claim", "interference", "verdict", "ratio", "rule"), "text"),
    **dict.fromkeys(("effect_least", "effect_most", "low", "high"), "number"),
    **dict.fromkeys(("n", "unproven", "unsolved"), "whole"),
    "remark": "text",
}
_KEY = f"""\
- **mean**: the geometric mean of ratios paired by repetition, with a 95% t interval; n counts
  repetitions, and a verdict needs {FEWEST_REPETITIONS}. The claim holds if the whole interval \
meets the limit, and does
  not hold if none of it does. Intervals are not corrected for the number of claims.
- **unopposed**: the claim also does not hold if one point, or for a trend one step between
  neighbours, lies wholly on the other side of the limit, after Bonferroni's correction.
- **worst**: the largest ratio of n deployments, which has no sampling interval. One proven
  counterexample refutes the claim; "holds" says only that there is none among these.
- An **unproven** optimum counts as anything from its bound to its schedule, and an **unsolved**
  run as anything up to infinity. The effect is then a range, and the interval covers all of it.
"""
_QUICK = "This is the quick reproduction, with few repetitions. Cite the full one.\n\n"


def claims_markdown(findings: Sequence[Finding], quick: bool) -> str:
    header = ["claim", "model", "verdict", "effect", "interval", "n", "ratio: rule", "remarks"]
    rows = [header, ["---"] * len(header)]
    for finding in findings:
        claim, model, verdict, *figures = _cells(finding)
        result = finding.result
        verdict = f"**{verdict}**" if result.verdict == Verdict.FAILS else verdict
        rule = f"{finding.claim.ratio}: {result.rule}"
        rows.append([claim, model, verdict, *figures, rule, _remarks(result)])
    lines = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return f"# The paper's claims\n\n{_QUICK if quick else ''}{lines}\n{_KEY}"


def claims_csv(findings: Sequence[Finding]) -> Iterator[bytes]:
    rows = []
    for finding in findings:
        claim, result = finding.claim, finding.result
        words = [claim.statement, finding.interference, result.verdict, claim.ratio, result.rule]
        counts = [result.n, result.unproven, result.unsolved]
        rows.append([*words, *result.effect, *result.interval, *counts, result.remark])
    return csv_chunks(_KINDS, [list(zip(*rows, strict=True))])


def summary(findings: Sequence[Finding]) -> str:
    header = ["claim", "model", "verdict", "effect", "interval", "n"]
    return table(header, list(map(_cells, findings)), right=["n"])


def _cells(finding: Finding) -> list[str]:
    result = finding.result
    figures = [_range(*result.effect), _range(*result.interval), f"{result.n:,}"]
    return [finding.claim.statement, finding.interference, result.verdict, *figures]


def _range(*ends: float) -> str:
    return " to ".join(dict.fromkeys("∞" if math.isinf(end) else f"{end:.3f}" for end in ends))


def _remarks(result: Result) -> str:
    counts = {"unproven": result.unproven, "unsolved": result.unsolved}
    widening = [f"{count:,} {kind}" for kind, count in counts.items() if count]
    return "; ".join(filter(None, [result.remark, *widening]))
