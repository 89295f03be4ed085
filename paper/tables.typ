// Tables with our values beside the published ones.

#import "style.typ": alarm, grey, note, notice, published

#let padding = 6pt
#let widest(items) = calc.max(0pt, ..items.map(item => measure(item).width))

// A heading wraps to about three lines before it widens its column.
#let heading-width(words) = calc.max(widest(words.split(" ")), measure(words).width / 2.4)

#let ours(cell) = if cell.bold { strong(cell.ours) } else { cell.ours }
#let paper(cell) = text(published, if cell.differs { "≠ " } else if cell.weak { "† " } + cell.paper)

// One column of results: its parts (ours, and the paper's if it has any), and their widths.
#let column(panel, index, stacked: false) = {
  let cells = panel.lines.map(line => line.cells.at(index))
  let parts = (("ours", ours),)
  if cells.any(cell => cell.paper != "") { parts.push((text(published, "paper"), paper)) }
  if stacked and parts.len() > 1 {
    let both(cell) = ours(cell) + if cell.paper != "" { linebreak() + paper(cell) }
    parts = (("ours" + linebreak() + parts.last().first(), both),)
  }
  let widths = parts.map(((name, shown)) => widest((name, ..cells.map(shown))) + padding + 1pt)
  let title = panel.headings.at(index).replace(" = ", "\u{a0}=\u{a0}")
  widths.at(0) += calc.max(heading-width(title) + padding + 1pt - widths.sum(), 0pt) + 5pt
  (title: title, cells: cells, parts: parts, widths: widths)
}

#let width-of(columns) = columns.map(column => column.widths.sum()).sum()

// As few runs of columns as fit the room, of about equal length.
#let split(columns, room) = {
  for count in range(1, columns.len() + 1) {
    let runs = columns.chunks(calc.ceil(columns.len() / count))
    if runs.all(run => width-of(run) <= room) { return runs }
  }
  columns.chunks(1)
}

#let grid-of(panel, stub-widths, columns) = {
  let paired = columns.any(column => column.cells.any(cell => cell.paper != ""))
  let stubs = panel.stubs.len()
  table(
    columns: stub-widths + columns.map(column => column.widths).flatten(),
    align: (x, _) => if x < stubs { left } else { right },
    fill: (_, y) => if y > int(paired) and calc.even(y - int(paired)) { luma(246) },
    table.header(
      table.hline(),
      ..panel.stubs.map(stub => table.cell(rowspan: 1 + int(paired), align: left + bottom, stub)),
      ..columns.map(column => table.cell(
        colspan: column.parts.len(),
        align: bottom + if column.parts.len() > 1 { center } else { right },
        inset: (left: 7pt, bottom: if paired { 0pt } else { 2.4pt }),
        if paired { block(width: 100%, inset: (bottom: 3pt), stroke: (bottom: 0.3pt), column.title) } else { column.title },
      )),
      ..if paired { columns.map(column => column.parts.map(part => emph(part.first()))).flatten() },
      table.hline(),
    ),
    ..for (index, line) in panel.lines.enumerate() {
      line.stubs
      for column in columns {
        let cell = column.cells.at(index)
        let marked = if cell.differs { (fill: alarm) } else { (:) }
        column.parts.map(((_, shown)) => table.cell(..marked, shown(cell)))
      }
    },
    table.hline(),
  )
}

// A panel that is wider than the page stacks each pair. If it is still too wide, it continues
// below with its stubs repeated.
#let panel-of(panel) = layout(page => {
  set par(leading: 0.4em)
  let stub-widths = panel.stubs.enumerate().map(((index, stub)) => {
    let natural = widest(panel.lines.map(line => line.stubs.at(index)))
    calc.min(calc.max(natural, heading-width(stub)) + padding + 1pt, page.width / 3)
  })
  // However many stubs there are, they leave the results two fifths of the page.
  let shrink = calc.min(1, 0.6 * page.width / stub-widths.sum(default: 1pt))
  stub-widths = stub-widths.map(width => width * shrink)
  let room = page.width - stub-widths.sum(default: 0pt)
  let indices = range(panel.headings.len())
  let columns = indices.map(column.with(panel))
  if width-of(columns) > room { columns = indices.map(column.with(panel, stacked: true)) }
  for (index, run) in split(columns, room).enumerate() {
    let caption = panel.caption + if index > 0 { " (continued)" }
    let body = {
      if caption != "" { block(sticky: true, below: 4pt, emph(caption)) }
      grid-of(panel, stub-widths, run)
    }
    block(breakable: measure(body, width: page.width).height > 110mm, above: 7pt, body)
  }
})

#let listing(numbers) = block(breakable: numbers.len() > 10, {
  set text(8pt)
  set par(leading: 0.4em)
  table(
    columns: (auto, 1fr, auto, auto, auto),
    align: (left, left, right, right, right),
    inset: (x: 4pt, y: 2.4pt),
    fill: (_, y) => if y > 0 and numbers.at(y - 1).differs { alarm } else if y > 0 and calc.even(y) { luma(246) },
    table.header(table.hline(), [In the paper], [Quantity], [_ours_], text(published)[_paper_], [_z_], table.hline()),
    ..numbers.map(one => (one.place, one.what, one.ours, paper(one), one.z)).flatten(),
    table.hline(),
  )
})

#let compared(entry) = {
  heading(level: 2, if entry.number != "" { "Table " + entry.number + ". " } + entry.title)
  let counts = entry.tally
  block(sticky: true, below: 7pt, text(8pt, grey, {
    if entry.panels != () { "results/tables/" + entry.name + ".csv. " }
    if counts.published != "0" [
      Published numbers: #counts.published. Agree: #counts.agrees#if counts.weak != "0" [, of which #counts.weak weakly]. Differ: #counts.differs.
      Not run: #counts.not_run.
    ]
  }))
  if entry.panels == () {
    notice(text(9pt)[*Not run.* #entry.missing])
    return
  }
  if entry.missing != "" { block(sticky: true, notice(text(9pt)[*Partly run.* #entry.missing])) }
  set text(8pt)
  for (count, panel) in entry.panels.enumerate(start: 1) {
    // The notes stay with the last panel, unless that would leave half a page empty.
    block(sticky: count == entry.panels.len() and panel.lines.len() <= 12, above: 8pt, panel-of(panel))
  }
  note(entry.notes)
  if entry.further != () {
    block(sticky: true, below: 4pt, emph[Further published numbers of this table's studies])
    listing(entry.further)
  }
}
