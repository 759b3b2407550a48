// The look of a chapter's PDF. pandoc's output follows this text.

#let about = json(bytes(sys.inputs.about))
#let (accent, green, muted, hairline) = (rgb("#0b5a8a"), rgb("#17694f"), rgb("#5c6570"), rgb("#d9dde2"))

#set document(title: about.title, author: "The reprolib contributors", date: none)
#set text(font: "Libertinus Serif", size: 11pt, lang: "en", region: "gb")
#set par(justify: true, leading: 0.6em, spacing: 1.1em)
#set list(indent: 0.4em, spacing: 0.7em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 25mm, bottom: 23mm),
  header: context text(9pt, muted, {
    if here().page() == 1 { smallcaps[An executable book on market risk] } else { smallcaps(about.title) }
    h(1fr)
    smallcaps(about.edition)
  }),
  footer: context text(9pt, muted, {
    if about.stand-in [This chapter uses stand-in data in place of the study's own prices.]
    h(1fr)
    counter(page).display()
  }),
)

#show heading: set text(accent, hyphenate: false)
#show heading: set par(justify: false)
#show heading.where(level: 1): set text(24pt)
#show heading.where(level: 1): set block(below: 16pt)
#show heading.where(level: 2): set text(14pt)
#show heading.where(level: 2): set block(above: 22pt, below: 11pt)
#show link: set text(accent)
#let horizontalrule = line(length: 100%, stroke: 0.5pt + hairline)

// A formula wider than the text is scaled down to it.
#show math.equation.where(block: true): formula => layout(page => {
  let ratio = page.width / calc.max(measure(formula).width, 1pt)
  block(width: 100%, if ratio < 1 { scale(ratio * 100%, reflow: true, box(width: page.width / ratio, formula)) } else { formula })
})

// Code is condensed so that 120 characters fit on a line. A longer line wraps with an indent.
#show raw: set text(font: "DejaVu Sans Mono")
#show raw.where(block: true): code => {
  set text(7.5pt, hyphenate: false, top-edge: 0.9em, bottom-edge: -0.42em)
  set par(justify: false, leading: 0pt)
  let narrow = 85%
  let fill = if code.lang == "python" { rgb("#f4f6f8") }
  block(width: 100%, fill: fill, inset: 6pt, radius: 2pt, spacing: 11pt, breakable: code.lines.len() > 8, {
    for line in code.lines {
      // Neither the first nor the last lines of a cell are left alone on a page.
      let sticky = line.number < line.count and (line.number < 3 or line.number > line.count - 3)
      block(spacing: 0pt, sticky: sticky, scale(x: narrow, origin: left, block(width: 100% / (narrow / 100%), {
        par(hanging-indent: 5em, if line.text == "" { sym.zws } else { line.body })
      })))
    }
  })
}

// A short block stays on one page.
#let kept(body, ..options) = context block(
  width: 100%, breakable: measure(body, width: page.width - 40mm).height > 75mm, ..options, body,
)
#let ruled(colour, body, ..options) = block(
  width: 100%, stroke: (left: 1.5pt + colour), inset: (left: 8pt, y: 3pt), spacing: 11pt, ..options, body,
)
#let boxes = (
  goals: body => block(width: 100%, fill: rgb("#edf4f9"), inset: 10pt, radius: 2pt, spacing: 13pt, body),
  result: body => ruled(accent.lighten(55%), text(10.5pt, body)),
  exercise: body => kept(above: 16pt, { show strong: set text(accent); body }),
  solution: body => ruled(green, body, inset: (y: 3pt), outset: (left: 9pt)),
  solution-label: body => block(sticky: true, text(green, weight: "bold", smallcaps(body))),
  picture: body => block(width: 100%, spacing: 12pt, breakable: false, layout(page => {
    let size = measure(body, width: page.width)
    align(center, box(width: page.width * calc.min(1, 190mm / size.height), body))
  })),
)

#let boxed(kind, body) = boxes.at(kind)(body)

#let tabular(headers, body) = {
  set text(8.8pt, hyphenate: false, number-width: "tabular")
  set par(justify: false, leading: 0.45em)
  set table(inset: (x: 4.5pt, y: 3.6pt), stroke: (_, y) => (
    top: if y == 0 { 0.8pt } else if y == headers { 0.5pt } else if y > headers { 0.3pt + hairline },
    bottom: 0.8pt,
  ))
  set table.hline(stroke: 0.5pt)
  set table.cell(breakable: false)
  show figure: set block(breakable: true)
  show table.cell: cell => if cell.y < headers { strong(cell) } else { cell }
  show regex("\S{31,}"): word => word.text.clusters().join(sym.zws)
  kept(spacing: 13pt, body)
}

