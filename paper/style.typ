// What the report's pages share. Only the fonts that Typst embeds are used.

#let grey = luma(95)
#let published = rgb("#005A8D")
#let alarm = rgb("#FFD9C2")
#let caution = rgb("#FFF3BF")
#let fills = ("holds": rgb("#D3EEE3"), "does not hold": alarm, "undecided": rgb("#FFF3BF"), "not run": luma(230))

#let notice(body) = block(fill: caution, inset: 5pt, width: 100%, body)
#let note(body) = block(above: 6pt, text(8pt, body))

#let report(title, preview, body) = {
  set document(title: title, date: none)
  set text(font: "Libertinus Serif", size: 10pt, lang: "en")
  set page(
    paper: "a4",
    margin: (x: 18mm, top: 19mm, bottom: 18mm),
    header: if preview != "" { notice(align(center, strong(preview))) },
    footer: context text(8pt, grey)[#title #h(1fr) #counter(page).display()],
  )
  set table(stroke: none, inset: (x: 3pt, y: 2.4pt))
  set table.hline(stroke: 0.5pt)
  show heading.where(level: 2): set text(10.5pt)
  show heading.where(level: 2): set block(above: 18pt, below: 6pt)
  show regex("[πβ]_(L|low)\b"): it => {
    let (letter, index) = it.text.split("_")
    letter + sub(index)
  }
  // A path or checksum may be longer than its line.
  show regex("[!-~]{45,}"): it => it.text.clusters().join(sym.zws)
  body
}
