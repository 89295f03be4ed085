"""The report of a record of past experiments."""

from markupsafe import Markup

from ...common.errors import listing
from ..results import ForecastStage, Record
from ..results.record import by_reason
from . import words
from .blocks import (
    FIGURE,
    PAGE,
    TEXT,
    Answer,
    Block,
    Caution,
    Folded,
    Gallery,
    Heading,
    Notes,
    Paragraph,
    Report,
    Table,
    Warnings,
)
from .plots import Axis, Plot, Series

CLOSING = (
    "Each past experiment was forecast from all the others. 'In range' is how often its final "
    "estimate fell where that forecast expected it, and 'At face value' is the same if the early "
    "effect is simply taken for the final one. A call is right or wrong by the sign of the final "
    f"estimate, which has noise of its own. {words.LIKE_THE_PAST}"
)
FINDINGS = {
    "predicts": "predicts the effect",
    "reverses": "points the opposite way",
    "no_link": "shows no link",
    "no_effects": "had no effects to learn from",
    "too_few": "too few experiments to tell",
}
CALLS = {
    "right": ("Called right", "#009E73"),
    "wrong": ("Called wrong", "#D55E00"),
    "open": ("Left open", "#7A8594"),
}


def report(record: Record) -> Report:
    title = f"Do early signals predict the effect on {record.options.metric}?"
    blocks = [
        Heading(title, _basis(record), where=TEXT),
        _answer(record),
        Paragraph(_basis(record), quiet=True, where=PAGE),
        Warnings(record.warnings),
        *_left_out(record),
        _table(record),
        Paragraph(CLOSING, quiet=True),
        Gallery([_plot(record, stage) for stage in record.stages], where=PAGE | FIGURE),
        *map(_track, record.stages),
    ]
    return Report(record, title, blocks)


def _left_out(record: Record) -> list[Block]:
    sentences = []
    cautions = []
    reasons = {entry.experiment: entry.reason for entry in record.left_out}
    for reason, names in by_reason(reasons).items():
        if len(names) == 1:
            lead = "'{}' is left out."
            sentences.append(f"{lead.format(*names)} {reason}")
            cautions.append(Caution(Markup(lead).format(*names), reason))
        else:
            lead = f"Each of {len(names):,} experiments is left out."
            sentences.append(f"{lead} {reason} They are {listing(names)}.")
            cautions.append(Caution(lead, f"{reason} They are {listing(names, len(names))}."))
    return [Notes(sentences, where=TEXT), *cautions]


def _basis(record: Record) -> str:
    rows = record.stages[0].track.rows
    sentence = f"From {record.experiments:,} finished experiments"
    if len(rows) > record.experiments:
        sentence += f", with {len(rows):,} comparisons against a control"
    return f"{sentence}."


def _answer(record: Record) -> Answer:
    tone: words.Tone = "open"
    if _first_useful(record):
        tone = "good"
    elif any(stage.finding == "reverses" for stage in record.stages):
        tone = "bad"
    return Answer(tone, _headline(record), _details(record))


def _first_useful(record: Record) -> ForecastStage | None:
    """The first stage that predicts the effect well enough to have called some experiment."""
    for stage in record.stages:
        if stage.finding == "predicts" and stage.track.right > stage.track.wrong:
            return stage
    return None


def _headline(record: Record) -> str:
    findings = [stage.finding for stage in record.stages]
    if first := _first_useful(record):
        return f"Yes. Early effects have predicted the final one{_from_when(first)}."
    if "predicts" in findings:
        return (
            "Only loosely. Early and final effects go together, but no past experiment could "
            "have been called early."
        )
    if "reverses" in findings:
        return "Not at face value. Early gains have tended to end as losses, and losses as gains."
    if set(findings) == {"no_effects"}:
        return (
            "This record shows nothing. The past experiments' effects are all within their noise, "
            "so there is no pattern to learn."
        )
    if "too_few" in findings:
        return (
            f"This record is too short to tell. Its {record.experiments} experiments show no clear "
            "link between early and final effects, but they cannot rule one out."
        )
    return "No. The early effects show no clear link to the final ones."


def _details(record: Record) -> list[str]:
    """A sentence or two on each stage that has a link, and on what a forecast will be worth."""
    sentences = []
    for stage in record.stages:
        if stage.finding == "reverses":
            sentences.append(f"At '{stage.name}', the early effect has pointed the wrong way.")
    first = _first_useful(record)
    if first is None:
        return [*sentences, "A forecast from it will be wide, and will seldom settle anything."]
    track = first.track
    sentences.append(
        f"At '{first.name}', the final effect has been about {first.slope:.2g} times what the "
        f"signals suggest. A forecast would have called {track.right:.0%} of the comparisons "
        f"right and {track.wrong:.0%} wrong, and left {track.open:.0%} open."
    )
    if track.right and track.weeks_saved:
        sentences.append(
            f"Each right call comes {track.weeks_saved / track.right:.3g} weeks sooner."
        )
    return sentences


def _from_when(stage: ForecastStage) -> str:
    if not stage.days:
        return ""
    if stage.days % 7 == 0:
        return f" from week {stage.days / 7:g} on"
    return f" from day {stage.days:.3g} on"


def _table(record: Record) -> Table:
    header = ["Stage", "Finding", "In range", "At face value", "Right", "Wrong", "Open"]
    rows = [[*header, "Weeks saved", "Slope"]]
    for stage in record.stages:
        track = stage.track
        slope = f"{stage.slope:.2f} ({stage.slope_lower:.2f} to {stage.slope_upper:.2f})"
        shares = [track.covered, track.index_covered, track.right, track.wrong, track.open]
        saved = "" if track.weeks_saved is None else f"{track.weeks_saved:.1f}"
        percents = [f"{share:.0%}" for share in shares]
        rows.append([stage.name, FINDINGS[stage.finding], *percents, saved, slope])
    return Table(rows, "<<>>>>>>>", on_a_phone=(0, 1, 4, 5))


def _track(stage: ForecastStage) -> Folded:
    show = words.formatter(4 * min(row.final_se for row in stage.track.rows))
    rows = [["Experiment", "Arm", "Early", "Forecast", "Final", "In range", "Call"]]
    for row in stage.track.rows:
        forecast = f"{show(row.lower)} to {show(row.upper)}"
        covered = "yes" if row.covered else "no"
        cells = [show(row.early), forecast, show(row.final), covered, row.call]
        rows.append([row.experiment, row.treated, *cells])
    summary = Markup("Each experiment at '{}'").format(stage.name)
    return Folded(summary, [Table(rows, "<<>>><<")], where=PAGE)


def _plot(record: Record, stage: ForecastStage) -> Plot:
    """Each comparison, with a standard error each way, and the line that was learned."""
    trials = stage.track.rows
    series = []
    for row in trials:
        across = [(row.early - row.early_se, row.final), (row.early + row.early_se, row.final)]
        upright = [(row.early, row.final - row.final_se), (row.early, row.final + row.final_se)]
        series += [Series("", "#AAB2BD", "line", bar, opacity=0.6) for bar in (across, upright)]
    xs, ys = zip(*(point for bar in series for point in bar.points), strict=True)
    x = Axis.around("Early effect: what the signals suggest, ± one standard error", [0, *xs])
    y = Axis.around(f"Final effect on {record.options.metric}", [0, *ys])
    for name, colour, slope in (
        ("At face value", "#E69F00", 1),
        ("Learned", "#6A3D9A", stage.slope),
    ):
        series.append(Series(name, colour, "line", [(end, slope * end) for end in (x.low, x.high)]))
    for call, (name, colour) in CALLS.items():
        points = [(row.early, row.final) for row in trials if row.call == call]
        if points:
            series.append(Series(name, colour, "dots", points))
    return Plot(f"'{stage.name}': {FINDINGS[stage.finding]}", x, y, series, levels=[0])
