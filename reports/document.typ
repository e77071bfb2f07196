// Every string comes from `doc`, as data. `metrolab verify` expects the text of every block on the pages.
#let doc = json(bytes(sys.inputs.document))
#let accent = rgb("#1d4e79")
#let muted = rgb("#5a6570")
#let alert = rgb("#a23b0a")

#set document(title: doc.title + " " + doc.number, author: doc.letterhead.slice(0, calc.min(1, doc.letterhead.len())))
#set text(size: 9.8pt, lang: "en", hyphenate: false, ligatures: false, number-width: "tabular")
#set par(leading: 0.5em, spacing: 0.85em)
#set table.cell(breakable: false)
#set page(
  paper: "a4",
  margin: (x: 18mm, y: 18mm),
  header: text(8pt, muted)[#if doc.draft { text(alert, weight: "bold")[DRAFT ] } #doc.title #h(1fr) #doc.number],
  footer: context text(8pt, muted)[#doc.footer #h(1fr) Page #counter(page).display() of #counter(page).final().first()],
)
#show heading: set text(12pt, accent)
#show heading: set block(above: 1.15em, below: 0.65em)

#if doc.has_record {
  pdf.attach("record.json", relationship: "source", mime-type: "application/json", description: "The metrolab record")
}

// A word too long for its cell gets places at which to break.
#let word-of-at-least(count) = regex("[^\s-]{" + str(count) + ",}")
#let too-long = word-of-at-least(40)
#let too-long-for-a-key = word-of-at-least(28)
#let too-long-for-a-cell = word-of-at-least(16)
#let decimal = regex("\d[.,]\d")
#let word = regex("\w+(?:\.\w+)*")
#let breakable(string, longest: too-long) = string.replace("\t", "\u{2003}").replace(
  longest,
  long => if long.text.contains(decimal) {  // never inside a number
    long.text.replace("*", "*\u{200b}")
  } else { long.text.clusters().chunks(4).map(chunk => chunk.join()).join("\u{200b}") },
)

// Text, with the names of quantities set as the equations set them. The underscore stays, too small to see, so that
// a name can be searched for. Only a name that has one is surely a symbol, or else one that leads the text.
#let named(string, leading: false, longest: too-long) = {
  let words = if "_" in string {
    string.matches(word)
  } else if leading and word in string {
    (string.match(word),)
  } else { () }
  let is-symbol(hit) = hit.text in doc.symbols and ("_" in hit.text or (leading and hit.start == 0))
  let position = 0
  for hit in words.filter(is-symbol) {
    let (letter, index) = doc.symbols.at(hit.text)
    breakable(string.slice(position, hit.start), longest: longest)
    if letter.clusters().len() == 1 { text(style: "italic", letter) } else { letter }
    if "_" in hit.text { text(1pt, "_") }
    if index != "" { text(0.75em, baseline: 0.22em, index) }
    position = hit.end
  }
  breakable(string.slice(position), longest: longest)
}

// An equation. metrolab/reporting/documents/maths.py lists the kinds of tree.
#let maths(tree) = {
  let (kind, ..children) = tree
  if kind == "name" {
    let (letter, index) = children
    let base = if letter.clusters().len() == 1 { math.italic(symbol(letter)) } else { math.upright(letter) }
    if index == "" { base } else { math.attach(base, b: math.upright(index)) }
  } else if kind == "number" {
    let digits = children.first()
    if doc.decimal_comma { digits.replace(".", ",") } else { digits }
  } else if kind == "text" {
    math.upright(children.first())
  } else if kind == "sign" {
    symbol(children.first())
  } else if kind == "frac" {
    let (numerator, denominator) = children
    math.frac(maths(numerator), maths(denominator))
  } else if kind == "power" {
    let (base, exponent) = children
    math.attach(maths(base), t: maths(exponent))
  } else if kind == "root" {
    let (radicand, index) = children
    math.root(if index != "" { index }, maths(radicand))
  } else if kind == "fence" {
    let (opening, closing, inner) = children
    math.lr(symbol(opening) + maths(inner) + symbol(closing))
  } else {
    children.map(maths).join()
  }
}

// Short equations share a line. An equation of several lines shares none of them.
#let equations(trees) = pad(left: 6mm, y: 2pt, layout(size => {
  set par(leading: 0.7em)
  let begins(i) = i >= trees.len() or trees.at(i).at(2, default: none) == ("sign", "=")
  for (i, tree) in trees.enumerate() {
    let line = text(top-edge: "bounds", bottom-edge: "bounds", box($display(#maths(tree))$))
    let fit = size.width / measure(line).width
    if i > 0 { if begins(i - 1) and begins(i) and begins(i + 1) { h(10mm, weak: true) + sym.zws } else { linebreak() } }
    if fit < 1 { box(scale(fit * 99%, reflow: true, line)) } else { line }
  }
}))

// A table is set smaller and tighter in an annex, and again if it is wide.
#let table-of(part, annexed) = {
  let letters = range(part.columns.len()).map(x => calc.max(0, ..part.rows.map(row => row.at(x).len()))).sum()
  let wide = letters > 110 or part.columns.len() > if annexed { 6 } else { 9 }
  set text(if wide { 7.8pt } else if annexed { 8.3pt } else { 9pt })
  let cell(string, x, y) = if part.numeric.at(x) { string.replace(" ", "\u{a0}").replace("e-", "e-\u{2060}") } else {
    if x == part.columns.len() - 1 and y in part.alerts { text(alert, weight: "bold", string) } else {
      named(string, leading: x == 0, longest: too-long-for-a-cell)
    }
  }
  table(
    columns: part.columns.len(),
    align: (x, y) => (if part.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x: if wide { 3.3pt } else if annexed or part.columns.len() > 8 { 5pt } else { 7pt }, y: if annexed { 2.5pt } else { 2.8pt }),
    stroke: (x, y) => (top: if y < 2 { 0.5pt } else { 0.3pt + luma(220) }),
    table.header(..part.columns.map(title => strong(title.split("\n").map(named.with(leading: true)).join(linebreak())))),
    ..for (y, row) in part.rows.enumerate() { row.enumerate().map(((x, string)) => cell(string, x, y)) },
    table.hline(stroke: 0.5pt),
  )
}

// In an annex, two short fields share a line.
#let fields(rows, annexed) = {
  let short(i) = annexed and i < rows.len() and rows.at(i).all(string => string.clusters().len() <= 34)
  let (cells, second) = ((), false)
  for (i, (key, value)) in rows.enumerate() {
    let paired = second or (short(i) and short(i + 1))
    cells.push(text(muted, named(key, leading: true, longest: too-long-for-a-key)))
    cells.push(grid.cell(colspan: if paired { 1 } else { 3 }, named(value)))
    second = paired and not second
  }
  let keys = if annexed { 23% } else { 26% }
  grid(columns: (keys, 1fr, keys, 1fr), column-gutter: 2mm, row-gutter: 0.58em, ..cells)
}

#grid(
  columns: (1fr, auto),
  gutter: 10mm,
  for (i, line) in doc.letterhead.enumerate() {
    if i == 0 { text(12pt, weight: "bold", breakable(line)) } else { text(muted, breakable(line)) }
    linebreak()
  },
  if doc.logo != "" { box(width: 50mm, align(right, image("logo.jpg", height: 16mm, fit: "contain", alt: "Logo"))) },
)
#block(below: 9pt, text(21pt, accent, doc.title))
#block(width: 100%, stroke: (bottom: 1pt + accent), inset: (bottom: 7pt), text(12pt, breakable(doc.subtitle)))

// Each block of the document is called `part` here, since `block` is one of Typst's functions.
#let first-annex = doc.blocks.position(part => part.kind == "heading" and part.annex)
#for (i, part) in doc.blocks.enumerate() {
  let annexed = first-annex != none and i >= first-annex
  // Neither the signature nor the last line ever stands alone on a page.
  let sticky = doc.blocks.at(i + 1, default: part).kind == "signature" or i == doc.blocks.len() - 2
  set text(8.8pt) if annexed
  show heading: set text(10.5pt) if annexed
  if part.kind == "heading" {
    // After a second page that is mostly empty, the annexes follow on.
    if part.annex { context if query(<signature>).all(mark => mark.location().page() == 1) { pagebreak(weak: true) } else { v(8mm) } }
    heading(part.text)
  } else if part.kind == "paragraph" {
    let leads = part.text.starts-with("Budget of") or part.text.ends-with(":") or doc.blocks.at(i + 1, default: part).kind == "equations"
    block(sticky: leads or sticky and part.text.len() < 600, named(part.text))
  } else if part.kind == "statement" {
    let (fill, edge) = if part.alert { (rgb("#fbf0ea"), alert) } else { (rgb("#edf3f8"), accent) }
    let words = if part.stress == "" { named(part.text, leading: true) } else { part.text.split(part.stress).join(strong(part.stress)) }
    block(width: 100%, inset: 8pt, fill: fill, stroke: (left: 2pt + edge), breakable: false, text(13pt, words))
  } else if part.kind == "signature" {
    block(breakable: false, above: 13mm, width: 80mm, stroke: (top: 0.5pt), inset: (top: 4pt), [#metadata(none) <signature>#breakable(part.text)])
  } else if part.kind == "code" {
    raw(part.text, block: true)
  } else if part.kind == "notice" {
    block(width: 100%, inset: (left: 9pt, y: 3pt), stroke: (left: 2pt + alert), sticky: sticky and part.lines.len() < 5, {
      block(sticky: true, text(alert, weight: "bold", part.title))
      for line in part.lines { block(above: 0.6em, breakable(line)) }
    })
  } else if part.kind == "fields" {
    block(sticky: sticky and part.rows.len() < 12, fields(part.rows, annexed))
  } else if part.kind == "table" {
    table-of(part, annexed)
  } else if part.kind == "equations" {
    equations(part.trees)
  } else if part.kind == "picture" {
    block(breakable: false, sticky: sticky, width: 100%, {
      image(bytes(part.svg), format: "svg", width: 100%, alt: part.caption)
      v(-0.5em)
      align(center, text(0.9em, muted, named(part.caption)))
    })
  }
}
