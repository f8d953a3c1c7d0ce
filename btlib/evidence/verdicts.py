"""How a claim made in words is judged, and how the verdicts are counted."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf

import numpy as np
from scipy.stats import kstwo


@dataclass(frozen=True)
class Limit:
    """The range in which a value bears a claim out."""

    low: float = -inf
    high: float = inf
    unit: str = ""

    def __contains__(self, value: float) -> bool:
        return bool(self.low <= value <= self.high)

    def __str__(self) -> str:
        if self.low == -inf:
            return f"at most {self.spell(self.high)}"
        if self.high == inf:
            return f"at least {self.spell(self.low)}"
        return f"{self.spell(self.low)} to {self.spell(self.high)}"

    def spell(self, value: float) -> str:
        """`value` with its unit, and with enough digits to be held against this range."""
        if self.high - self.low < 1:
            rounded = round(value, 4) + 0.0  # adding zero drops the sign of -0.0
            text = np.format_float_positional(rounded, trim="-")
        else:
            digits = 3 if abs(value) > 100 else 2
            text = np.format_float_positional(value, digits, fractional=False, trim="-")
        return text.replace("-", "−") + self.unit


def near(target: float, tolerance: float = 0.001) -> Limit:
    """The range for a number that the paper states."""
    return Limit(target - tolerance, target + tolerance)


# How the paper's words are read, each in one way throughout.
AGREE, LINEAR, OVERLAP = Limit(high=5, unit="%"), Limit(high=10, unit="%"), Limit(high=1, unit="%")
MANY, MOST = Limit(low=10), Limit(low=50, unit="%")
ALIKE = Limit(high=float(kstwo.isf(0.05, 1000)))  # the least gap in a cdf that 1000 runs would show


@dataclass(frozen=True)
class Claim:
    """One of the paper's claims, and its test.

    Attributes:
        title: The claim in a few words.
        measure: What the test measures, as the start of a sentence that goes on with "is".
        value: What it finds in the case that the paper describes.
        limit: The range that bears the claim out, from `low` to `high`.
        case: Another case, meant to fall on the other side of the limit. If the claim has a
            condition, this case breaks it; or tightens it, if the claim fails.
        contrast: What the same test finds there.
        facts: Related numbers.
        condition: The paper's condition, if that is what is on trial. Should the claim fail, its
            contrast shows whether it holds under a stricter one.
        by_the_paper: Whether the paper makes this claim. If not, the test is not counted.
        code: The function that made the test.
    """

    title: str
    measure: str
    value: float
    limit: Limit
    case: str
    contrast: float
    facts: dict[str, float] = field(default_factory=dict)
    condition: str = ""
    by_the_paper: bool = True
    code: Callable[..., "Claim"] | None = None

    @property
    def verdict(self) -> str:
        """One of "holds", "fails as stated" and, if the test accepts both cases, "undecided"."""
        if self.value not in self.limit:
            return "fails as stated"
        return "undecided" if self.contrast in self.limit else "holds"

    @property
    def finding(self) -> str:
        """The verdict, or what the test says of the claim's condition if that is on trial."""
        passes, contrast_passes = self.value in self.limit, self.contrast in self.limit
        if not contrast_passes:
            return HOLDS if passes else FAILS
        if self.condition:
            return UNCONDITIONAL if passes else LOOSE
        return UNDECIDED if passes else FAILS


HOLDS, UNDECIDED, FAILS = "holds", "undecided", "fails"
UNCONDITIONAL, LOOSE = "holds even without its condition", "needs a stricter condition"
# What can be found of a claim, from best to worst, each with its words for one claim and for more.
_FINDINGS = {
    HOLDS: ("holds", "hold"),
    UNCONDITIONAL: (UNCONDITIONAL, "hold even without their conditions"),
    UNDECIDED: ("could not be decided", "could not be decided"),
    LOOSE: (LOOSE, "need a stricter condition"),
    FAILS: ("fails", "fail"),
}


@dataclass(frozen=True)
class Tally:
    """What was found of each of the paper's claims, by name."""

    findings: Mapping[str, str]

    def __str__(self) -> str:
        """Such as "18 hold and 1 fails"."""
        counts = Counter(self.findings.values())
        parts = [
            f"{counts[finding]} {singular if counts[finding] == 1 else plural}"
            for finding, (singular, plural) in _FINDINGS.items()
            if counts[finding]
        ]
        return " and ".join([", ".join(parts[:-1]), parts[-1]]) if len(parts) > 1 else parts[0]


def tally(claims: Mapping[str, Claim]) -> Tally:
    """Count the paper's own claims among those that `judge_claims` returns.

    The result's `findings` say of each that it "holds", "holds even without its condition", is
    "undecided", "needs a stricter condition" or "fails". As text, the result is the count in words.
    """
    return Tally({name: claim.finding for name, claim in claims.items() if claim.by_the_paper})
