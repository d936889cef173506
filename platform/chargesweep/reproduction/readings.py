"""The reasonable readings of the paper, and what a claim's verdicts under them add up to."""

from collections.abc import Mapping, Sequence
from itertools import combinations, product

from chargesweep.model.parameters import Value

MODELS = ("full", "in-range")
THRESHOLDS_UW = {"after conversion": 15.0, "before conversion": 3.75}
PARTITIONS: dict[str, dict[str, Value]] = {
    "centred": {},
    "tight": {"reading": "tight"},
    "strict": {"reading": "strict"},
    "none": {"partition": False},
}
"""The options that give each. They apply to the schedulers in PARTITIONED."""
PARTITIONED = ("round-pick", "random-round-pick")
CHOICES = {
    "interference": MODELS,
    "threshold": tuple(THRESHOLDS_UW),
    "partition": tuple(PARTITIONS),
    "optimum": ("exact", "genetic"),
}
"""What the paper leaves open. The first answer to each question is chargesweep's default."""

Reading = Mapping[str, str]
"""An answer to each of some of the CHOICES."""


def readings_of(questions: Sequence[str]) -> list[Reading]:
    answers = product(*(CHOICES[question] for question in questions))
    return [dict(zip(questions, each, strict=True)) for each in answers]


def label_of(algorithm: str, partition: str) -> str:
    """In a sweep, for one reading of the partition."""
    varies = algorithm in PARTITIONED and PARTITIONS[partition]
    return f"{algorithm} ({partition})" if varies else algorithm


def deciding(readings: Sequence[Reading], verdicts: Sequence[str]) -> list[str]:
    """The questions whose answer alone changes a verdict."""
    judged = list(zip(readings, verdicts, strict=True))
    changes = [
        [question for question in first if first[question] != second[question]]
        for (first, ours), (second, theirs) in combinations(judged, 2)
        if ours != theirs
    ]
    return [question for question in readings[0] if [question] in changes]


def described(chosen: Sequence[Reading], every: Sequence[Reading]) -> str:
    """Exactly the chosen readings, in few words: "in-range, or full and partition none"."""
    questions, left, terms = list(every[0]), list(chosen), []
    for size in range(1, len(questions) + 1):
        for term in (
            each for asked in combinations(questions, size) for each in readings_of(asked)
        ):
            meant = [reading for reading in every if term.items() <= reading.items()]
            if all(each in chosen for each in meant) and any(each in left for each in meant):
                terms.append(term)
                left = [reading for reading in left if reading not in meant]
    return ", or ".join(map(in_words, terms))


def in_words(reading: Reading) -> str:
    return " and ".join(
        answer if question == "interference" else f"{question} {answer}"
        for question, answer in reading.items()
    )
