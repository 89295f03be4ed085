// The replication report. Every result comes from content.json, as text that is never evaluated.

#import "style.typ": grey, notice, published, report
#import "tables.typ": compared, listing
#import "verdict.typ": verdict

#let data = json("content.json")
#let counts = data.tally
#let title = "A replication of Chen (2026), “When Do Surrogate Metrics Work?”"
#show: report.with(title, data.preview)

#let shown(figure) = block(breakable: false, above: 16pt, width: 100%, {
  if figure.missing == "" {
    // At its own size, unless the page is too small for that.
    layout(page => {
      let path = "figures/" + figure.name + ".pdf"
      let size = measure(image(path))
      let factor = calc.min(1, page.width / size.width, 200mm / size.height)
      align(center, image(path, width: size.width * factor, alt: figure.caption))
    })
  } else {
    notice(text(9pt)[*Not drawn.* #figure.missing])
  }
  let number = if figure.number == none [Figure] else [Figure #figure.number]
  block(above: 6pt, text(9pt)[*#number (#raw(figure.name)).* #figure.caption])
})

// Tables fill the room that a floating figure leaves on its page.
#let floating(figure) = place(auto, float: true, clearance: 14pt, align(left, shown(figure)))

#let part(entries, extension: false) = entries.filter(entry => entry.extension == extension)

#block(below: 8pt, text(16pt, strong(title)))
#block(below: 10pt, text(11.5pt, data.finding))
#if data.preview != "" {
  text(9pt, grey)[A preview has wide errors, so numbers agree more easily and a claim may stay undecided.]
}
#verdict(data)
#outline(title: [Contents], depth: 1)

#let overviews = data.figures.filter(figure => figure.name in ("nested_loop", "zip"))
#if overviews != () [
  = All scenarios at a glance

  #block(sticky: true)[These pictures of the paper's scenarios are our own.]
  #for figure in overviews { shown(figure) }
]

= How the numbers are judged

We draw our own random numbers, so a simulated result can match the paper's only up to Monte Carlo
error. Its score _z_ is our value minus the published one, over the standard error of that
difference. The error counts both runs, the paper's rounding and, for the composite proxy, the draw
of its library of past experiments. A number agrees if |_z_| is at most #counts.limit. A number with
nothing random in it has to match to the last printed digit. Under 100 replications in a preview, the
error is widened to allow for its own uncertainty. A preview does not judge confidence limits, since
they depend on the number of replications.

A number agrees _weakly_ if #counts.limit standard errors reach as far as a gross error, so that its check could
not have told one. A gross error is 0.2 in a rate, a share or a relative bias; a quarter of a ratio
of errors or widths, such as RE; and half of any other number. In a bias it is at least the standard
deviation of one estimate. Of the #counts.agrees numbers that agree, #counts.weak do so weakly.

#if counts.random == "0" [No random number is run, so there are no scores to plot.] else [
  If both runs estimate the same quantities and the errors are right, the scores are standard
  normal. Padded errors would narrow them, and a fault would widen them. Our #counts.random scores
  have mean #counts.z_mean and SD #counts.z_sd, with #counts.beyond beyond ±#counts.limit. Numbers
  that share their draws are correlated, so the scores stray from the curve more than independent
  ones would.

  #image("scores.pdf", width: 100%, alt: "The z-scores against the standard normal")
  #block(above: 6pt, text(9pt)[*The scores against the standard normal.* One score per published number that is random and run.])
]

#text(9pt, grey)[
  Seed #data.seed.
  #if data.sources == () [No real data.] else [Data: #data.sources.join("; ").]
]

= The paper's figures and tables

Our value is on the left, in black, and #text(published)[the published one] on its right, or under
it in a wide table. A pair that
differs is shaded and marked ≠, and #link(<differences>)[the part on differences] gives its cause.
One that agrees only weakly is marked †.

#for figure in part(data.figures) { floating(figure) }
#for entry in part(data.tables).filter(entry => entry.number != "") { compared(entry) }

= Results that the paper gives without a table

#for entry in part(data.tables).filter(entry => entry.number == "") { compared(entry) }

= Each difference and its cause <differences>

Numbers that differ: #counts.differs of the #counts.run that are run. Chance alone would give
about #counts.by_chance. Each random one is run again on fresh draws, which may explain it and never
change its verdict. Without a known cause: #counts.unexplained.

#for difference in data.differences {
  block(sticky: true, above: 16pt, below: 6pt, difference.cause)
  listing(difference.numbers)
}

#let figures = part(data.figures, extension: true).filter(figure => figure not in overviews)
#let tables = part(data.tables, extension: true)
#if figures + tables != () [
  = Our own extensions

  #block(sticky: true, notice[*Not from the paper.* These results are ours alone, and no part of the verdict.])

  // A figure follows the table of its name.
  #let host(figure) = tables.position(entry => entry.name.starts-with(figure.name))
  #for at in (..range(tables.len()), none) {
    if at != none { compared(tables.at(at)) }
    for figure in figures.filter(figure => host(figure) == at) { floating(figure) }
  }
]
