-- Hands boxes, figures and tables to the functions of book.typ.

local function call(opening, blocks)
  local first = pandoc.RawBlock("typst", opening .. "[")
  local last = pandoc.RawBlock("typst", "]")
  return { first } .. pandoc.Blocks(blocks) .. { last }
end

-- The attributes are our own numbers and file names, and never a user's text.
function Div(div)
  local arguments = {}
  for name, value in pairs(div.attributes) do
    table.insert(arguments, ("%s: %q"):format(name, value))
  end
  return call(("#%s(%s)"):format(div.classes[1], table.concat(arguments, ", ")), div.content)
end

function Table(tbl)
  local is_tight = tbl.classes:includes("tight")
  tbl.classes = {}
  return call(("#tabular(%d, tight: %s)"):format(#tbl.head.rows, is_tight), { tbl })
end

-- Spacing that pandoc would lose: none after the comma of 1{,}000, and some before a condition.
local function with_spacing_spelt_out(latex)
  local function spaced(cases) return (cases:gsub("&", "&\\quad ")) end
  return (latex:gsub("{,}", "\\text{,}"):gsub("\\begin{cases}.-\\end{cases}", spaced))
end

-- pandoc writes spaces between all symbols, and Typst keeps those beside a bar or a text:
-- | z | for |z|, and j -th for j-th. An empty comment parts two symbols without a space.
local function without_stray_spaces(written)
  return (written
    :gsub("\\|", ' class("normal", \\|)')
    :gsub(' upright%(","%) ', ' class("normal", \\,) ')
    :gsub(' (upright%("[ -])', "/**/%1")
    :gsub('(upright%("[^"]* "%)) ', "%1/**/"))
end

function Math(formula)
  formula.text = with_spacing_spelt_out(formula.text)
  local alone = pandoc.Pandoc({ pandoc.Plain({ formula }) })
  local written = pandoc.write(alone, "typst", { wrap_text = "none" }):gsub("%s+$", "")
  return pandoc.RawInline("typst", without_stray_spaces(written))
end

-- Left to pandoc and Typst, the apostrophe of "chapter 2's" becomes a prime, and one in computed
-- text stays straight.
function Str(word)
  local before, after = word.text:gsub("(%w)'(%a)", "%1’%2"):match("^(.-%w)’(.*)$")
  if not before then return word end
  local inlines = { pandoc.Str(before), pandoc.RawInline("typst", "’") }
  return pandoc.Inlines(inlines) .. pandoc.Inlines(Str(pandoc.Str(after)))
end

-- A PDF travels alone, so it keeps only links to the web.
function Link(link)
  return link.target:find("^%a+:") and link or link.content
end
