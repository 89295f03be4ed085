// Page one: how many numbers agree, and whether each main claim holds.

#import "style.typ": fills, grey

#let tile(value, name) = block(width: 100%, inset: 6pt, fill: luma(243), align(center)[
  #text(16pt, weight: "bold", value) \ #text(8.5pt, name)
])

#let check(one) = {
  let line = [#one.rule: #text(weight: "semibold", one.found).]
  if one.status == "does not hold" { highlight(fill: fills.at(one.status))[*Fails:* #line] } else { line }
}

#let claim(one) = (
  table.cell(fill: fills.at(one.status), align: center + horizon, strong(one.status)),
  one.text,
  text(8pt, {
    if one.settings != "" { text(grey, one.settings) + linebreak() }
    one.checks.map(check).join(linebreak())
  }),
)

#let verdict(data) = {
  let counts = data.tally
  grid(
    columns: (1fr,) * 6,
    gutter: 4pt,
    tile(counts.run)[run, of #counts.published],
    tile(counts.firm)[agree firmly],
    tile(counts.weak)[agree weakly],
    tile(counts.differs)[differ],
    tile(counts.not_run)[not run],
    tile(counts.z_sd)[SD of _z_ (ideally 1)],
  )
  set text(9pt)
  set par(leading: 0.5em)
  [In all, #counts.agrees agree (#counts.share). Chance alone would make about #counts.by_chance numbers differ. Differences without a known cause: #counts.unexplained.]
  if data.not_run != "" [ *Not run:* #data.not_run.]
  heading(level: 2, outlined: false)[The paper's main claims]
  table(
    columns: (19mm, 50mm, 1fr),
    inset: 4pt,
    stroke: (_, _) => (y: 0.4pt + luma(170)),
    table.header([*Verdict*], [*Claim*], [*The checks that must all pass, and our results*]),
    ..data.claims.map(claim).flatten(),
  )
  text(8pt)[
    SI is the surrogate index, PPI++ prediction-powered inference, and RE the RMSE of labeled-only
    over the method's. π_L is the labeled share, and ρ the share of the effect that bypasses the
    surrogate. The checks compare point estimates with the bounds in config/claims.yaml. In a
    preview, one that lies within Monte Carlo error of its bound is undecided.
  ]
}
