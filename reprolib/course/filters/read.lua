-- Parses the raw blocks that pandoc.py makes. Each is read alone, as Jupyter reads each cell.

local BOXES = { ["^Learning goals%.$"] = "goals", ["^Exercise %d+%.$"] = "exercise" }

-- Computed text may quote a user's data, so none of it reaches a page as markup.
local function inert(blocks)
  local function drop() return {} end
  return blocks:walk({
    RawInline = drop,
    RawBlock = drop,
    Image = function(image) return image.caption end,
    Strong = function(strong) return pandoc.Span({ strong }) end, -- which keeps it out of the index
  })
end

-- Without the final line end, a table that closes a cell would lose its last row.
local function markdown(text, extensions)
  return pandoc.read(text .. "\n", "commonmark+pipe_tables+tex_math_dollars" .. extensions).blocks
end

local function box_of(block)
  local lead = block.t == "Para" and block.content[1]
  for pattern, box in pairs(BOXES) do
    if lead and lead.t == "Strong" and pandoc.utils.stringify(lead):find(pattern) then return box end
  end
end

-- A box runs from its bold lead to the next heading or the end of the text.
-- That of the goals ends with their list.
local function boxed(blocks)
  local result, open = pandoc.Blocks({}), nil
  for _, block in ipairs(blocks) do
    if box_of(block) then
      open = pandoc.Div({}, { class = box_of(block) })
      result:insert(open)
    elseif block.t == "Header" then
      open = nil
    end
    (open and open.content or result):insert(block)
    if open and open.classes:includes("goals") and block.t == "BulletList" then open = nil end
  end
  return result
end

local READERS = {
  prose = function(text) return boxed(markdown(text, "+smart")) end,
  said = function(text) return inert(markdown(text, "")) end,
  shown = function(text) return inert(pandoc.read(text, "html+raw_html-native_divs-native_spans").blocks) end,
}

-- Brackets sized with \big come out blown up in Typst, so pairs of them size themselves.
local function self_sizing(formula)
  formula.text = formula.text:gsub("[^&]+", function(cell)
    local opened, opening = cell:gsub("\\[Bb]igg?l?(\\?[(%[{])", "\\left%1")
    local closed, closing = opened:gsub("\\[Bb]igg?r?(\\?[)%]}])", "\\right%1")
    return opening == closing and not closed:find("\\left.*\\\\.*\\right") and closed or cell
  end)
  return formula
end

local function flush_left(tbl)
  for _, column in ipairs(tbl.colspecs) do
    if column[1] == "AlignDefault" then column[1] = "AlignLeft" end
  end
  return tbl
end

return {
  { RawBlock = function(block) return READERS[block.format](block.text) end },
  { Table = flush_left, Math = self_sizing },
}
