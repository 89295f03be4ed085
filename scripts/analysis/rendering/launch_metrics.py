"""One metric in a launch's report: its row of the scorecard, and what lies behind that."""

from ...common.methods import LOOKS
from ..results import Launch, Margin, Metric, Status, Verdict
from . import forecasts, progress, words
from .scores import Score, span_of
from .words import Tone

STATES: dict[Status, tuple[Tone, str]] = {
    "better": ("good", "Better"),
    "within_margin": ("good", "Within its margin"),
    "worse": ("bad", "Worse"),
    "too_small": ("bad", "Too small"),
    "open": ("open", "Not clear"),
    "withheld": ("withheld", "Withheld"),
}


def has_final_effect(metric: Metric) -> bool:
    """Whether enough has matured for an effect on whole windows, be it shown or not."""
    if metric.method == "so_far":
        return any(look.final for look in metric.history)
    return metric.estimate is not None


def shows_so_far(metric: Metric) -> bool:
    """Whether its row holds the effect so far: by the user's choice, or for want of another."""
    if metric.method == "so_far":
        return metric.so_far is None or metric.so_far.elapsed < 1
    return bool(metric.so_far) and metric.estimate is None and not metric.forecast


def score(launch: Launch, name: str, metric: Metric) -> Score:
    options = launch.options.metrics[name]
    captions: list[str] = ["watched" if metric.role == "watch" else metric.role]
    if metric.role == "guardrail" and metric.margin:
        captions.append(f"may {metric.margin.direction} {_margin_size(metric, metric.margin)}")
    elif metric.better == "lower":
        captions.append("lower is better")
    if metric.status == "too_small":
        captions.append(f"{options['effect']} is worth finding")
    caption = ", ".join(captions + words.limits(options.get("cap"), options.get("floor")))

    row = Score(
        name,
        caption,
        *_state(metric),
        margin=metric.margin,
        horizon="so_far" if shows_so_far(metric) else "final",
        since=words.day(metric.shown_on, launch.review) if metric.shown_on else "",
        instead=_why_empty(metric, options.get("after")),
    )
    if span := span_of(metric):
        return row.with_effect(span, metric.relative, metric.means)
    if metric.forecast and metric.forecast_basis:
        return row.with_forecast(metric.forecast, metric.forecast_basis)
    return row.with_so_far(metric.so_far) if metric.so_far else row


def _why_empty(metric: Metric, after: str | None) -> str:
    """For a row without any effect. A window may open only some time `after` enrollment."""
    if metric.maturity is None:
        return ""
    if metric.maturity.labeled:
        return "too few have matured"
    return f"starts after {after}" if after else "none has matured"


def _state(metric: Metric) -> tuple[Tone, str]:
    tone, state = STATES[metric.status]
    if metric.alarm and metric.status == "open":
        return "bad", "Alarm"
    if metric.alarm and tone == "good":
        return "bad", f"{state}, but an alarm"
    if metric.status == "open":
        return tone, _open_state(metric)
    return tone, f"{state} so far" if metric.status == "better" and shows_so_far(metric) else state


def _open_state(metric: Metric) -> str:
    span = span_of(metric)
    if span is None and metric.forecast:
        return "Only a forecast"
    if span is None:
        return "Not final" if metric.so_far else "Too early"
    if metric.role == "guardrail":
        return "Harm not ruled out"
    return "Could be chance" if span.lower > 0 or span.upper < 0 else "Not clear"


def _margin_size(metric: Metric, margin: Margin) -> str:
    """As it was given, and then in the unit of the effect beside it, if that is another."""
    size = words.margin_size(margin)
    level = abs(metric.means.control) if metric.means else 0
    if not level or margin.relative == bool(metric.relative):
        return size
    if margin.relative:
        return f"{size} ({margin.loss * level:.2g})"
    return f"{size} ({words.percent(margin.loss / level)})"


def so_far_note(verdict: Verdict) -> str:
    """What "so far" means in the scorecard, and which columns of a table it comes from."""
    rows = {name: metric for name, metric in verdict.metrics.items() if shows_so_far(metric)}
    if not rows:
        return ""
    sources = [
        f" For '{name}' it comes from {progress.source(metric.so_far)}."
        for name, metric in rows.items()
        if metric.so_far and metric.so_far.columns
    ]
    return (
        "An effect so far counts what units have done up to now. It is not the final effect, "
        f"which may be larger or smaller.{''.join(sources)}"
    )


def details(launch: Launch, verdict: Verdict, name: str) -> list[str]:
    """What lies behind one row of the scorecard."""
    metric = verdict.metrics[name]
    alpha = launch.options.alpha
    if metric.forecast and metric.forecast_basis:
        sentences = [
            *forecasts.sentences(metric.forecast, metric.forecast_basis, alpha),
            "A forecast never ships anything.",
        ]
    elif metric.method == "so_far" and shows_so_far(metric):
        finals = [look.final for look in metric.history if look.final]
        sentences = [f"The final effect is put at {words.signed(last)}." for last in finals[-1:]]
    else:
        sentences = _final_effect(launch, verdict, name)
    if metric.so_far and metric.so_far.elapsed < 1:
        sentences.append(progress.so_far_sentence(metric.so_far, alpha))
    return sentences


def _final_effect(launch: Launch, verdict: Verdict, name: str) -> list[str]:
    metric = verdict.metrics[name]
    alpha = launch.options.alpha
    span = span_of(metric)
    if span is None:
        return ["Too few outcomes have matured for a final effect."]
    size = words.format_for(span)(span.estimate)
    sentences = [f"The effect is {size} ({words.level(alpha)} interval {words.ends(span)})."]
    margin = metric.margin
    if margin and metric.role == "guardrail" and metric.status != "withheld":
        # The state allows for earlier looks and for other arms, which this one interval does not.
        margin = margin.model_copy(update={"ruled_out": metric.status == "within_margin"})
    aggregate = launch.options.metrics[name].get("aggregate")
    sentences += words.context(verdict, span, metric.means, metric.relative, margin, aggregate)
    matured = sum(count.labeled for count in metric.counts.values())
    units = sum(count.units for count in metric.counts.values())
    sentences.append(f"The outcome has matured for {matured:,} of {units:,} units.")
    if metric.shown_on:
        sentences.append(
            f"The look on {words.day(metric.shown_on, launch.review)} showed its state."
        )
    if matured < units and metric.method in LOOKS:
        sentences.append(f"The estimate assumes that {LOOKS[metric.method].assumes}.")
    return sentences
