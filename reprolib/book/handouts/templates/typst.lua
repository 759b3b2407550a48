-- Hands boxes and tables to the functions of chapter.typ.

local ROWS_KEPT_TOGETHER = 18

local function call(opening, blocks)
  return { pandoc.RawBlock("typst", opening .. "[") } .. pandoc.Blocks(blocks) .. { pandoc.RawBlock("typst", "]") }
end

function Div(div)
  return call(("#boxed(%q)"):format(div.classes[1]), div.content)
end

function Table(tbl)
  local rows = 0
  for _, body in ipairs(tbl.bodies) do rows = rows + #body.body end
  return call(("#tabular(%d, %s)"):format(#tbl.head.rows, rows > ROWS_KEPT_TOGETHER), { tbl })
end

-- A PDF travels alone, so it keeps only links to the web.
function Link(link)
  return link.target:find("^%a+:") and link or link.content
end
