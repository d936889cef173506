"""The findings as Markdown, CSV and text for a terminal."""

import math
from collections.abc import Iterator, Sequence

from chargesweep.client.terminal import table
from chargesweep.figures.tables import Kind, csv_chunks
from chargesweep.reproduction.claims import Finding
from chargesweep.reproduction.conclusions import Conclusion, conclusions_of
from chargesweep.reproduction.readings import CHOICES, MODELS, in_words
from chargesweep.reproduction.rules import FEWEST_REPETITIONS, Result, Verdict

_OTHER_QUESTIONS = [question for question in CHOICES if question != "interference"]
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("claim", "interference", "verdict", "ratio", "rule"), "text"),
    **dict.fromkeys(("effect_least", "effect_most", "low", "high"), "number"),
    **dict.fromkeys(("n", "unproven", "unsolved"), "whole"),
    **dict.fromkeys(("remark", *_OTHER_QUESTIONS, "conclusion", "depends_on"), "text"),
}
_KEY = f"""\
- A claim **does not hold** only if it fails under every reading. If its verdicts differ, it
  **depends on the reading**.
- **unstable**: a verdict must be the same on each seed and on all together, or it is inconclusive.
  So is a claim that holds, but would be opposed if four times the repetitions gave the same means
  and spreads. The figures are those of all seeds together.
- **mean**: the geometric mean of ratios paired by repetition, with a 95% t interval; n counts
  repetitions, and a verdict needs {FEWEST_REPETITIONS}. The claim holds if the whole interval \
meets the limit, and does
  not hold if none of it does. Intervals are not corrected for the number of claims.
- **unopposed**: the claim also does not hold if one point, or for a trend one step between
  neighbours, lies wholly on the other side of the limit, after Bonferroni's correction.
- **worst**: the largest ratio of n deployments, which has no sampling interval. One proven
  counterexample refutes the claim; "holds" says only that there is none among these. A
  deployment is **undecided** if its optimum is not known well enough to tell.
- An **unproven** optimum counts as anything from its bound to its schedule, and an **unsolved**
  run as anything up to infinity. The effect is then a range, and the interval covers all of it.
"""
_QUICK = (
    "This is the quick reproduction, with few repetitions, one seed, and the interference models "
    "as its only readings. Its verdicts are provisional: cite the full one.\n\n"
)


def claims_markdown(findings: Sequence[Finding], quick: bool) -> str:
    return (
        f"# The paper's claims\n\n{_QUICK if quick else ''}{_conclusions_table(findings)}\n"
        f"## Under each reading\n\n{_findings_table(findings)}\n{_KEY}"
    )


def _conclusions_table(findings: Sequence[Finding]) -> str:
    effects = [f"effect, {model}" for model in MODELS]
    rows = [["claim", "verdict", *effects, "ratio: rule", "by reading"]]
    for each in conclusions_of(findings):
        rule = f"{each.claim.ratio}: {each.findings[0].result.rule}"
        figures = [_effects(each, model) for model in MODELS]
        rows.append([each.claim.statement, _stressed(_verdict(each)), *figures, rule, each.remark])
    return _markdown(rows)


def _findings_table(findings: Sequence[Finding]) -> str:
    rows = [["claim", "reading", "verdict", "effect", "interval", "n", "ratio: rule", "remarks"]]
    for finding in findings:
        claim, result = finding.claim, finding.result
        figures = [_range(*result.effect), _range(*result.interval), f"{result.n:,}"]
        words = [claim.statement, in_words(finding.reading), result.verdict]
        rows.append([*words, *figures, f"{claim.ratio}: {result.rule}", _remarks(result)])
    return _markdown(rows)


def claims_csv(findings: Sequence[Finding]) -> Iterator[bytes]:
    """A row for each claim and reading. Its last two columns are the claim's under all of them."""
    rows = []
    for conclusion in conclusions_of(findings):
        for finding in conclusion.findings:
            claim, result = finding.claim, finding.result
            words = [claim.statement, finding.interference, result.verdict, claim.ratio]
            figures = [*result.effect, *result.interval, result.n, result.unproven, result.unsolved]
            answers = map(finding.reading.get, _OTHER_QUESTIONS)
            overall = [conclusion.verdict, " ".join(conclusion.depends_on)]
            rows.append([*words, result.rule, *figures, result.remark, *answers, *overall])
    return csv_chunks(_KINDS, [list(zip(*rows, strict=True))])


def summary(findings: Sequence[Finding]) -> str:
    rows = [
        [each.claim.statement, _verdict(each), *(_effects(each, model) for model in MODELS)]
        for each in conclusions_of(findings)
    ]
    return table(["claim", "verdict", *(f"effect, {model}" for model in MODELS)], rows, right=[])


def _markdown(rows: list[list[str]]) -> str:
    header, *body = rows
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *body])


def _verdict(conclusion: Conclusion) -> str:
    return ": ".join(filter(None, [conclusion.verdict, ", ".join(conclusion.depends_on)]))


def _stressed(verdict: str) -> str:
    return f"**{verdict}**" if verdict == Verdict.FAILS else verdict


def _effects(conclusion: Conclusion, model: str) -> str:
    """From the least to the most, over the other readings."""
    own = [each.result.effect for each in conclusion.findings if each.interference == model]
    return _range(min(low for low, _ in own), max(high for _, high in own))


def _range(*ends: float) -> str:
    return " to ".join(dict.fromkeys("∞" if math.isinf(end) else f"{end:.3f}" for end in ends))


def _remarks(result: Result) -> str:
    counts = {"unproven": result.unproven, "unsolved": result.unsolved}
    widening = [f"{count:,} {kind}" for kind, count in counts.items() if count]
    return "; ".join(filter(None, [result.remark, *widening]))
