"""One verdict for each claim, from its findings under every reading."""

from collections.abc import Sequence
from dataclasses import dataclass

from chargesweep.reproduction.claims import Claim, Finding
from chargesweep.reproduction.readings import deciding, described, readings_of
from chargesweep.reproduction.rules import Verdict

DEPENDS = "depends on the reading"
CONCLUSIONS = (Verdict.HOLDS.value, Verdict.FAILS.value, DEPENDS, Verdict.INCONCLUSIVE.value)


@dataclass(frozen=True)
class Conclusion:
    claim: Claim
    findings: list[Finding]
    verdict: str
    """One of CONCLUSIONS."""
    depends_on: Sequence[str] = ()
    remark: str = ""


def conclusions_of(findings: Sequence[Finding]) -> list[Conclusion]:
    """A claim does not hold only if every reading was tried, and it fails under each."""
    by_claim: dict[Claim, list[Finding]] = {}
    for finding in findings:
        by_claim.setdefault(finding.claim, []).append(finding)
    return [_concluded(claim, own) for claim, own in by_claim.items()]


def _concluded(claim: Claim, findings: list[Finding]) -> Conclusion:
    readings = [finding.reading for finding in findings]
    verdicts = [finding.result.verdict for finding in findings]
    if len(set(verdicts)) > 1:
        groups = {
            verdict: [each.reading for each in findings if each.result.verdict == verdict]
            for verdict in Verdict
            if verdict in verdicts
        }
        # The largest group is the longest to list, so it comes last, as "the rest".
        *listed, rest = sorted(groups, key=lambda verdict: len(groups[verdict]))
        parts = [f"{each} under {described(groups[each], readings)}" for each in listed]
        remark = "; ".join([*parts, f"otherwise {rest}"])
        return Conclusion(claim, findings, DEPENDS, deciding(readings, verdicts), remark)
    if verdicts[0] == Verdict.FAILS and readings != readings_of(claim.questions):
        remark = "it does not hold under the readings tried, but there are others"
        return Conclusion(claim, findings, Verdict.INCONCLUSIVE, remark=remark)
    return Conclusion(claim, findings, verdicts[0])
