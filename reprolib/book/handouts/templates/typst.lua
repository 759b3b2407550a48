-- Hands boxes and tables to the functions of chapter.typ.

local function call(opening, blocks)
  return { pandoc.RawBlock("typst", opening .. "[") } .. pandoc.Blocks(blocks) .. { pandoc.RawBlock("typst", "]") }
end

function Div(div)
  return call(("#boxed(%q)"):format(div.classes[1]), div.content)
end

function Table(tbl)
  return call(("#tabular(%d)"):format(#tbl.head.rows), { tbl })
end

-- pandoc writes spaces around every bar, and Typst would keep them: | z | for |z|.
function Math(formula)
  local written = pandoc.write(pandoc.Pandoc({ pandoc.Plain({ formula }) }), "typst", { wrap_text = "none" })
  return pandoc.RawInline("typst", (written:gsub("%s+$", ""):gsub("\\|", ' class("normal", \\|)')))
end

-- A PDF travels alone, so it keeps only links to the web.
function Link(link)
  return link.target:find("^%a+:") and link or link.content
end
