"""An analysis in plain sentences and table rows, for the terminal and the page alike."""

from collections.abc import Callable
from math import floor, log10
from typing import Any

Json = dict[str, Any]
SMALL_GAIN = 1.25
# The warnings that put the primary interval itself in doubt.
GRAVE = {
    "sample_ratio_mismatch",
    "repeated_units",
    "labeled_share_differs",
    "labeled_units_differ",
    "surrogate_drift",
}
# Each method's name, and what its interval rests on.
METHODS = {
    "ppi_binary": ("PPI++, 0/1 interval", "random labels"),
    "ppi": ("PPI++", "random labels"),
    "lo": ("Labeled-only", "random labels"),
    "aipw": ("AIPW", "random labels"),
    "ppi_cuped": ("PPI++ with CUPED", "random labels, prior covariates"),
    "si": ("Surrogate index", "no direct effect"),
    "hybrid": ("Hybrid", "no guarantee"),
    "cp": ("Composite proxy", "the past carries over"),
    "bounded": ("Bounded mix", "the stated bound"),
}


def formatter(scale: float) -> Callable[[float], str]:
    """Signed numbers, with as many decimals as show `scale` to three digits."""
    decimals = 2 - floor(log10(scale or 1))
    return lambda value: f"{value:+,.{max(decimals, 0)}f}" if abs(decimals) < 9 else f"{value:+.3e}"


def number_format(comparison: Json) -> Callable[[float], str]:
    primary = comparison["estimates"][comparison["primary"]]
    return formatter(primary["upper"] - primary["lower"])


def level(analysis: Json) -> str:
    return f"{100 * (1 - analysis['options']['alpha']):.10g}%"


def p_text(p_value: float) -> str:
    return "p < 0.0001" if p_value < 0.0001 else f"p = {p_value:.2g}"


def title(analysis: Json, comparison: Json) -> str:
    outcome = analysis["options"]["outcome"]
    return f"'{comparison['treated']}' against '{comparison['control']}', on '{outcome}'"


def counts(analysis: Json, comparison: Json) -> str:
    sides = (
        f"{count['labeled']:,} of {count['units']:,} in '{comparison[side]}'"
        for side, count in comparison["counts"].items()
    )
    late = analysis["data"]["left_out"].get("after_review")
    after = f" {late:,} units enrolled after the review and are left out." if late else ""
    return f"Labeled: {', and '.join(sides)}.{after}"


def rows(comparison: Json) -> list[Json]:
    show, table = number_format(comparison), []
    for method, one in comparison["estimates"].items():
        name, rests_on = METHODS[method]
        table.append(
            {
                "method": method,
                "name": name + " (primary)" * (method == comparison["primary"]),
                "estimate": show(one["estimate"]),
                "interval": f"{show(one['lower'])} to {show(one['upper'])}",
                "rests_on": "the labeling model"
                if one.get("propensity") == "estimated"
                else rests_on,
            }
        )
    return table


def answer(analysis: Json, comparison: Json) -> str:
    show, one = number_format(comparison), comparison["estimates"][comparison["primary"]]
    verdict = "The data do not settle its sign."
    if one["lower"] > 0 or one["upper"] < 0:
        verb = "raises" if one["lower"] > 0 else "lowers"
        verdict = f"'{comparison['treated']}' {verb} the outcome."
    if (count := len(analysis["comparisons"])) > 1:
        adjusted = comparison["p_value_holm"]
        if comparison["p_value"] < analysis["options"]["alpha"] <= adjusted:
            verdict = "Its sign is clear on its own, but not among several comparisons."
        verdict += f" Holm-adjusted for {count} comparisons, {p_text(adjusted)}."
    if GRAVE & {warning["code"] for warning in comparison["warnings"]}:
        verdict += " Read the warnings first: the assumptions behind this are in doubt."
    return (
        f"The effect is {show(one['estimate'])} ({level(analysis)} interval {show(one['lower'])} "
        f"to {show(one['upper'])}, {p_text(comparison['p_value'])}). {verdict}"
    )


def explanations(comparison: Json) -> dict[str, str]:
    """Paragraphs by their headings."""
    paragraphs = {"Gain": _gain(comparison)}
    if comparison["diagnostic"]:
        paragraphs["Diagnostic"] = _diagnostic(comparison)
        paragraphs["Blind spot"] = _blind_spot(comparison["blind_spot"])
        paragraphs["Breakdown"] = _breakdown(comparison)
    return paragraphs


def _gain(comparison: Json) -> str:
    gain = comparison["gain"]
    ratio, share, explained = gain["variance_ratio"], gain["labeled_share"], gain["r_squared"]
    text = (
        f"With λ = {comparison['lambda']:.2f}, PPI++ is as precise as labeled-only would be with "
        f"{ratio:.2f} times the labels."
    )
    if ratio >= SMALL_GAIN:
        return text
    # The variance falls by about R²·(1 − share), so the smaller factor is what holds it back.
    if 1 - share < explained or share >= 0.95:
        return f"{text} The gain is small because {share:.0%} of units are labeled already."
    if explained * (1 - share) > 1 / 3:  # That would give a ratio of 1.5.
        return (
            f"{text} The gain is small although the index fits the labeled units well: look for "
            "extreme values among the unlabeled ones."
        )
    return (
        f"{text} The gain is small because the index explains only {explained:.0%} of the "
        "outcome's variance."
    )


def _diagnostic(comparison: Json) -> str:
    test = comparison["diagnostic"]
    gap = number_format(comparison)(test["difference"])
    found = f"PPI++ less the surrogate index is {gap} ({p_text(test['p_value'])})."
    if any(warning["code"] == "surrogacy_doubted" for warning in comparison["warnings"]):
        return f"{found} At the 0.10 level that is a warning against the surrogate index."
    return f"{found} That raises no warning at the 0.10 level, but it does not clear the index."


def _blind_spot(edges: Json) -> str:
    damage, detection = _size(edges["damage"]), _size(edges["detection"])
    if edges["damage"] >= edges["detection"]:
        return (
            f"None here: a test at the 5% level would usually see a bias of {detection}, before "
            f"one of {damage} takes the index's 95% interval below 90% coverage."
        )
    return (
        f"A bias in the surrogate index of {damage} to {detection}, either way, would take its 95% "
        "interval below 90% coverage, yet a test at the 5% level would usually miss it."
    )


def _breakdown(comparison: Json) -> str:
    breakdown, primary = comparison["breakdown"], comparison["estimates"][comparison["primary"]]
    unsettled = primary["lower"] <= 0 <= primary["upper"]
    if not breakdown["sign"] and not unsettled:
        return "Mixing in the surrogate index shows no sign; the primary interval does without it."
    if not breakdown["sign"]:
        return "Even if the surrogate index has no bias, the sign of the effect stays open."
    direction = "positive" if breakdown["sign"] > 0 else "negative"
    if breakdown["max_direct_effect"] is None:
        if unsettled:
            return f"A normal approximation shows a {direction} effect, but the primary does not."
        return f"The effect is {direction} whatever bound is put on the surrogate index's bias."
    return (
        f"Mixing in the surrogate index shows a {direction} effect only if its bias is known to be "
        f"under {_size(breakdown['max_direct_effect'])}."
    )


def _size(value: float) -> str:
    return formatter(value)(value).lstrip("+")


CLOSING = (
    "The intervals hold for one review on a date fixed beforehand, not for repeated looks. PPI++ "
    "is primary whatever the diagnostic says; the other rows are sensitivity analyses."
)
