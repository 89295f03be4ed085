"""What the paper's rows gain and risk, in a paragraph each."""

from ..results import BlindSpot, Breakdown, Comparison, Diagnostic, Gain
from .forecasts import basis_sentence
from .words import LIKE_EARLIER_UNITS, amount, format_for, p_text

LONG_TAIL = "a long tail"
SMALL_GAIN = 1.25
STILL_ASSUMED = (
    f"The estimate assumes that {LIKE_EARLIER_UNITS}. That fails if the effect drifts from early "
    "to late enrollment."
)
TAIL = (
    "A few very large values bias no method here, but they can make the other methods' intervals "
    "a little too narrow. Only the staged interval allows for them."
)


def explanations(comparison: Comparison) -> dict[str, str]:
    """Paragraphs by their headings."""
    paragraphs = {}
    if comparison.forecast_basis and comparison.primary != "forecast":
        paragraphs["Forecast"] = basis_sentence(comparison.forecast_basis)
    if comparison.primary == "staged":
        paragraphs |= _of_staged(comparison)
    elif comparison.gain:
        paragraphs["Gain"] = _gain(comparison.gain)
    if LONG_TAIL in comparison.broken.values():
        paragraphs["Long tail"] = TAIL
    # It compares two rows, which must hold here.
    if comparison.diagnostic and not is_broken(comparison, "ppi"):
        paragraphs["Diagnostic"] = _diagnostic(comparison, comparison.diagnostic)
    return paragraphs


def fine_print(comparison: Comparison) -> dict[str, str]:
    """More paragraphs, for a page's folded part. No decision on the primary row turns on them."""
    paragraphs: dict[str, str] = {}
    if is_broken(comparison, "ppi"):
        return paragraphs
    if comparison.tuning is not None:
        paragraphs["Tuning"] = f"PPI++ gives the index the weight λ = {comparison.tuning:.2f}."
    if comparison.blind_spot and comparison.breakdown:
        paragraphs["Blind spot"] = _blind_spot(comparison.blind_spot)
        paragraphs["Breakdown"] = _breakdown(comparison, comparison.breakdown)
    return paragraphs


def is_broken(comparison: Comparison, method: str) -> bool:
    """A long tail alone biases no method. It only makes some intervals less exact."""
    cause = comparison.broken.get(method)
    return cause is not None and cause != LONG_TAIL


def _of_staged(comparison: Comparison) -> dict[str, str]:
    paragraphs = {}
    estimates = comparison.estimates
    if any(side.labeled < side.units for side in comparison.counts.values()):
        paragraphs["Assumption"] = STILL_ASSUMED
    if "lo" in estimates and not is_broken(comparison, "lo") and estimates["staged"].se:
        ratio = (estimates["lo"].se / estimates["staged"].se) ** 2
        paragraphs["Gain"] = (
            f"Without any covariates or early signals, you would need {ratio:.2f} times as many "
            "matured units for this precision."
        )
    return paragraphs


def _gain(gain: Gain) -> str:
    ratio = gain.variance_ratio
    share = gain.labeled_share
    explained = gain.r_squared
    text = (
        f"PPI++ is as precise as the matured units alone would be if there were {ratio:.2f} times "
        "as many."
    )
    if ratio >= SMALL_GAIN:
        return text
    # The variance falls by about R²·(1 − share), so the smaller factor is what holds it back.
    if 1 - share < explained or share >= 0.95:
        return f"{text} The gain is small because {share:.0%} of units have matured already."
    if explained * (1 - share) > 1 / 3:  # That would give a ratio of 1.5.
        return (
            f"{text} The gain is small although the index fits the matured units well: look for "
            "extreme values among the others."
        )
    return (
        f"{text} The gain is small because the index explains only {explained:.0%} of the "
        "outcome's variance."
    )


def _diagnostic(comparison: Comparison, test: Diagnostic) -> str:
    gap = format_for(comparison.headline)(test.difference)
    sentence = f"PPI++ and the surrogate index differ by {gap} ({p_text(test.p_value)})."
    if any(warning.code == "surrogacy_doubted" for warning in comparison.warnings):
        return f"{sentence} At the 0.10 level that is a warning against the surrogate index."
    return f"{sentence} That could be chance, but this test often misses a biased index."


def _blind_spot(edges: BlindSpot) -> str:
    damage = amount(edges.damage)
    detection = amount(edges.detection)
    if edges.damage >= edges.detection:
        return (
            f"None here: a test at the 5% level would usually see a bias of {detection}, before "
            f"one of {damage} takes the index's 95% interval below 90% coverage."
        )
    return (
        f"A bias in the surrogate index of {damage} to {detection}, either way, would take its 95% "
        "interval below 90% coverage, yet a test at the 5% level would usually miss it."
    )


def _breakdown(comparison: Comparison, breakdown: Breakdown) -> str:
    primary = comparison.headline
    unsettled = primary.lower <= 0 <= primary.upper
    if not breakdown.sign and not unsettled:
        return "Mixing in the surrogate index shows no sign; the primary interval does without it."
    if not breakdown.sign:
        return "Even if the surrogate index has no bias, the sign of the effect stays open."
    direction = "positive" if breakdown.sign > 0 else "negative"
    if breakdown.max_direct_effect is None:
        if unsettled:
            return f"A normal approximation shows a {direction} effect, but the primary does not."
        return f"The effect is {direction} whatever bound is put on the surrogate index's bias."
    return (
        f"Mixing in the surrogate index shows a {direction} effect only if its bias is known to be "
        f"under {amount(breakdown.max_direct_effect)}."
    )
