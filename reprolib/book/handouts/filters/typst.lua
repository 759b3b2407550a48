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
  return call(("#tabular(%d)"):format(#tbl.head.rows), { tbl })
end

-- pandoc writes spaces around every bar, and Typst would keep them: | z | for |z|.
function Math(formula)
  local alone = pandoc.Pandoc({ pandoc.Plain({ formula }) })
  local written = pandoc.write(alone, "typst", { wrap_text = "none" }):gsub("%s+$", "")
  return pandoc.RawInline("typst", (written:gsub("\\|", ' class("normal", \\|)')))
end

-- A PDF travels alone, so it keeps only links to the web.
function Link(link)
  return link.target:find("^%a+:") and link or link.content
end
