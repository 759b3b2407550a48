// The look of the PDFs. pandoc's output follows this text.

#let accent = rgb("#0b5a8a")
#let green = rgb("#17694f")
#let muted = rgb("#5c6570")
#let hairline = rgb("#d9dde2")
#let text-width = 170mm
#let text-bottom = 274mm  // below the top edge of the page
#let tallest-picture = 165mm
#let tallest-kept-whole = 50mm

#set text(font: "Libertinus Serif", size: 11pt, lang: "en")
#set par(justify: true, leading: 0.6em, spacing: 1.1em)
#set list(indent: 0.4em, spacing: 0.7em)
#set page(paper: "a4", margin: (x: 20mm, top: 25mm, bottom: 297mm - text-bottom))

// The pages of one chapter, with their running head and foot.
#let chapter(title, edition, stand-in: false, body) = page(
  header: text(9pt, muted, [#smallcaps(title) #h(1fr) #smallcaps(edition)]),
  footer: context text(9pt, muted, {
    if stand-in [This chapter reproduces its study on stand-in data, and not on the study's prices.]
    h(1fr)
    counter(page).display()
  }),
  body,
)

#let front-matter(edition, version) = {
  page(align(horizon, {
    set par(justify: false)
    text(30pt, accent, weight: "bold")[An executable book \ on market risk]
    v(4mm)
    text(15pt)[Value-at-Risk and Expected Shortfall, from first steps to your own portfolio]
    v(16mm)
    text(13pt, smallcaps(edition))
    parbreak()
    text(muted)[The reprolib contributors, version #version. This is not investment advice.]
  }))
  show outline.entry.where(level: 1): set text(weight: "bold")
  show outline.entry.where(level: 1): set block(above: 11pt, sticky: true)
  chapter("Contents", edition, outline(title: "Contents", depth: 2, indent: 1.2em))
}

#show heading: set text(accent, hyphenate: false)
#show heading: set par(justify: false)
#show heading.where(level: 1): set text(24pt)
#show heading.where(level: 1): set block(below: 16pt)
#show heading.where(level: 2): set text(14pt)
#show heading.where(level: 2): set block(above: 22pt, below: 11pt)
#show heading.where(level: 3): set block(above: 16pt, below: 9pt)
#show link: set text(accent)
#let horizontalrule = line(length: 100%, stroke: 0.5pt + hairline)

// A formula wider than its room is scaled down to it.
#show math.equation.where(block: true): formula => layout(room => {
  let ratio = room.width / calc.max(measure(formula).width, 1pt)
  if ratio >= 1 { return block(width: 100%, formula) }
  scale(ratio * 100%, reflow: true, box(width: room.width / ratio, formula))
})
#let numbered(number: "", body) = block(breakable: false, grid(
  columns: (1fr, auto), align: horizon, column-gutter: 6pt, body, [(#number)],
))

// 100 characters fit on a line of code. A longer line wraps with an indent.
#show raw: set text(font: "DejaVu Sans Mono")
#show raw.where(block: true): code => {
  set text(7.7pt, hyphenate: false, top-edge: 0.9em, bottom-edge: -0.42em)
  set par(justify: false, leading: 0pt)
  let fill = if code.lang == "python" { rgb("#f4f6f8") }
  let is-long = code.lines.len() > 8
  block(width: 100%, fill: fill, inset: 6pt, radius: 2pt, spacing: 11pt, breakable: is-long, {
    for line in code.lines {
      // Neither the first nor the last lines of a cell are left alone on a page.
      let is-near-an-end = line.number < 3 or line.number > line.count - 3
      let shown = if line.text == "" { sym.zws } else { line.body }
      let sticky = is-near-an-end and line.number < line.count
      block(spacing: 0pt, sticky: sticky, par(hanging-indent: 5em, shown))
    }
  })
}

// A short block stays on one page.
#let kept(body, ..options) = context {
  let is-long = measure(body, width: text-width).height > tallest-kept-whole
  block(width: 100%, breakable: is-long, ..options, body)
}

#let goals(body) = block(
  width: 100%, fill: rgb("#edf4f9"), inset: 10pt, radius: 2pt, spacing: 13pt, body,
)
#let statement(body) = block(
  width: 100%, breakable: false, fill: rgb("#edf4f9"), stroke: (left: 1.5pt + accent),
  inset: (x: 9pt, y: 8pt), spacing: 13pt, body,
)
#let said(body) = block(
  width: 100%, stroke: (left: 1.5pt + hairline), inset: (left: 8pt, y: 3pt), spacing: 11pt, body,
)
#let exercise(body) = kept(above: 16pt, sticky: true, {
  show strong: set text(accent)
  body
})
#let hint(body) = block(inset: (left: 8pt), sticky: true, text(9.5pt, muted, body))
#let solution(body) = block(
  width: 100%, stroke: (left: 1.5pt + green), inset: (y: 3pt), outset: (left: 9pt), spacing: 11pt, {
    block(sticky: true, text(green, weight: "bold", smallcaps[Solution]))
    body
  },
)

// typst.lua marks each term where a lesson sets it in bold, and the name of each theorem.
#let indexed(term) = [#metadata(term)<term>]
#let index-of-terms() = context {
  heading[Index]
  let marks = query(<term>)
  let terms = marks.map(mark => lower(mark.value))
  let entries = (:)
  for mark in marks {
    let key = lower(mark.value)
    let singular = key.trim("s", at: end, repeat: false)
    if singular in terms { key = singular }
    entries.insert(key, (..entries.at(key, default: ()), mark))
  }
  set text(9.5pt)
  set par(justify: false, hanging-indent: 1.2em, spacing: 0.6em)
  columns(2, for key in entries.keys().sorted() {
    // Of a term's spellings, the shortest is the singular, and the last has the fewest capitals.
    let spelling = entries.at(key).map(mark => mark.value).sorted().rev().sorted(key: str.len).first()
    let places = entries.at(key).map(mark => mark.location()).dedup(key: place => place.page())
    par[#spelling, #places.map(place => link(place, str(place.page()))).join(", ")]
  })
}

#let caption(kind, number, body) = {
  set text(9.5pt)
  set par(justify: false)
  if number != "" [*#kind #number.* ]
  body
}
#let table-caption(number: "", body) = block(
  width: 100%, above: 14pt, sticky: true, align(center, caption("Table", number, body)),
)

// press.py reads the marks <room> and <landed>, and adjusts a picture or a tie that leaves a gap.
#let mark-room(..facts) = place(context {
  let free = (text-bottom - here().position().y).mm()
  [#metadata((..facts.named(), page: here().page(), free: free)) <room>]
})
#let mark-landing(..facts) = place(context {
  [#metadata((..facts.named(), page: here().page())) <landed>]
})

// The blocks of a tie go to the next page with the block after them, unless the tie is undone.
#let tie(key) = mark-room(kind: "tie", key: key)
#let tied(key, body) = block(width: 100%, sticky: key not in adjustments, {
  mark-landing(kind: "tie", key: key)
  body
})

// A section waits for a floating picture of the one before it. That, too, is a tie.
#let after-floats(key) = {
  tie(key)
  if key not in adjustments { place.flush() }
  mark-landing(kind: "tie", key: key)
}

// The room comes before the picture, and before a heading and its few lines that lead up to it.
#let room(key: "", lead) = context {
  let height = measure(lead, width: text-width).height.mm()
  let floats = adjustments.at(key, default: 1) == "float"
  mark-room(kind: "picture", key: key, lead: height)
  // The lead of a floating picture stays behind, or the picture would be set above its heading.
  if height > 0 { block(width: 100%, above: 22pt, breakable: floats, sticky: not floats, lead) }
}
#let picture(key: "", address: "", number: "", width: "", body) = context {
  let adjustment = adjustments.at(key, default: 1)
  let floats = adjustment == "float"
  let natural = measure(image(address, width: calc.min(float(width) * 1mm, text-width)))
  let ratio = calc.min(1, tallest-picture / natural.height) * if floats { 1 } else { adjustment }
  let words = caption("Figure", number, body)
  let mark = (
    kind: "picture",
    key: key,
    size: natural.width * ratio / (float(width) * 1mm),
    picture: (natural.height * ratio).mm(),
    caption: measure(words, width: text-width).height.mm(),
  )
  let whole = block(width: 100%, spacing: 12pt, breakable: false, align(center, {
    mark-landing(..mark)
    block(below: 7pt, image(address, width: natural.width * ratio))
    words
  }))
  if floats { place(top, float: true, whole) } else { whole }
}

#let tabular(headers, tight: false, body) = {
  set text(if tight { 7.7pt } else { 8.8pt }, hyphenate: false, number-width: "tabular")
  set par(justify: false, leading: 0.45em)
  set table(inset: (x: 0.51em, y: 0.41em), stroke: (_, y) => (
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

