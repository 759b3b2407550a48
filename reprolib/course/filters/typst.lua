-- Hands boxes, figures and tables to the functions of book.typ, and ties together the blocks that
-- should share a page.

local LETTERS_OF_AN_OPENING = 200 -- no more than two lines

local function call(opening, blocks)
  local first = pandoc.RawBlock("typst", opening .. "[")
  local last = pandoc.RawBlock("typst", "]")
  return { first } .. pandoc.Blocks(blocks) .. { last }
end

-- The attributes are our own numbers and file names, and never a user's text.
local function Div(div)
  local arguments = {}
  for name, value in pairs(div.attributes) do
    table.insert(arguments, ("%s: %q"):format(name, value))
  end
  return call(("#%s(%s)"):format(div.classes[1], table.concat(arguments, ", ")), div.content)
end

local function Table(tbl)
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

local function Math(formula)
  formula.text = with_spacing_spelt_out(formula.text)
  local alone = pandoc.Pandoc({ pandoc.Plain({ formula }) })
  local written = pandoc.write(alone, "typst", { wrap_text = "none" }):gsub("%s+$", "")
  return pandoc.RawInline("typst", without_stray_spaces(written))
end

-- Left to pandoc and Typst, the apostrophe of "chapter 2's" becomes a prime, and one in computed
-- text stays straight.
local function Str(word)
  local before, after = word.text:gsub("(%w)'(%a)", "%1’%2"):match("^(.-%w)’(.*)$")
  if not before then return word end
  local inlines = { pandoc.Str(before), pandoc.RawInline("typst", "’") }
  return pandoc.Inlines(inlines) .. pandoc.Inlines(Str(pandoc.Str(after)))
end

-- A PDF travels alone, so it keeps only links to the web.
local function Link(link)
  return link.target:find("^%a+:") and link or link.content
end

local function kind_of(block)
  if block.t == "Div" then return block.classes[1] end
  if block.t == "CodeBlock" then return block.classes:includes("python") and "code" or "printed" end
  local first = block.t == "Para" and block.content[1]
  if first and first.t == "Math" and first.mathtype == "DisplayMath" then return "formula" end
  return block.t
end

-- For each kind of block, the kinds that should not start a page after it.
local FOLLOWERS = {
  Para = { formula = true, numbered = true, Table = true },
  code = { printed = true, said = true, Table = true, ["table-caption"] = true },
}
local ALWAYS_LEADS = { Header = true, exercise = true, hint = true, ["table-caption"] = true }

local function leads_to_next(blocks, position)
  local before, block, after = blocks[position - 1], blocks[position], blocks[position + 1]
  -- What leads up to a picture is in its room, which press.py looks after.
  if not after or kind_of(after) == "room" then return false end
  local kind = kind_of(block)
  if ALWAYS_LEADS[kind] or kind_of(after) == "solution" then return true end
  if kind == "Para" and before and before.t == "Header" and after.t ~= "Header" then
    if #pandoc.utils.stringify(block) <= LETTERS_OF_AN_OPENING then return true end
  end
  return FOLLOWERS[kind] and FOLLOWERS[kind][kind_of(after)]
end

local function opens_a_section(block)
  local first = kind_of(block) == "room" and block.content[1] or block
  return first.t == "Header"
end

local function keyed(name, key)
  return pandoc.RawBlock("typst", ("#%s(%q)"):format(name, key))
end

-- Each run of blocks that lead to the next is a tie, with a key by which press.py can undo it.
local function with_ties(blocks, new_key)
  local result, key = pandoc.Blocks({}), nil
  for position, block in ipairs(blocks) do
    if kind_of(block) == "solution" then block.content = with_ties(block.content, new_key) end
    if opens_a_section(block) and not key then result:insert(keyed("after-floats", new_key())) end
    if not leads_to_next(blocks, position) then
      key = nil
      result:insert(block)
    else
      if not key then
        key = new_key()
        result:insert(keyed("tie", key))
      end
      local holds_by_itself = ALWAYS_LEADS[kind_of(block)]
      result:extend(holds_by_itself and { block } or call(("#tied(%q)"):format(key), { block }))
    end
  end
  return result
end

-- Bold words are a term, unless they lead a paragraph or are a number. A theorem gives its name.
local function term_in(strong)
  local text = pandoc.utils.stringify(strong)
  local kind, number, name = text:match("^(%a+) ([%d.]+) %((.*)%)%.$")
  if kind == "Theorem" or kind == "Proposition" then return ("%s (%s %s)"):format(name, kind, number) end
  return text:find("%a%a") and not text:find("[.?!:]$") and text
end

-- Computed text, which read.lua wraps in a span, may be a user's. A solution is in one edition only.
local function with_terms_marked(blocks)
  return blocks:walk({
    traverse = "topdown",
    Div = function(div) return div, kind_of(div) ~= "solution" end,
    Span = function(span) return span, false end,
    Table = function(tbl) return tbl, false end,
    Strong = function(strong)
      local term = term_in(strong)
      if not term then return strong, false end
      return { strong, pandoc.RawInline("typst", ("#indexed(%q);"):format(term)) }, false
    end,
  })
end

local function tied_chapter(div)
  if kind_of(div) ~= "chapter" then return div end
  local count = 0
  return with_ties(with_terms_marked(div.content), function()
    count = count + 1
    return ("%s-tie-%d"):format(div.attributes.name, count)
  end)
end

return {
  { Div = tied_chapter },
  { Div = Div, Table = Table, Math = Math, Str = Str, Link = Link },
}
