-- Parses the raw blocks that pandoc.py makes. Each is read alone, as Jupyter reads each cell.

local MARKDOWN = "commonmark+pipe_tables+tex_math_dollars"
local BOXES = { ["^Learning goals%.$"] = "goals", ["^Exercise %d+%.$"] = "exercise" }

-- Computed text may quote a user's data, so none of it reaches a page as markup.
local function inert(blocks)
  local function drop() return {} end
  return blocks:walk({ RawInline = drop, RawBlock = drop, Image = function(image) return image.caption end })
end

-- A line of a displayed formula that starts with + or - would be read as a list.
local function with_formulas_joined(text)
  return (text:gsub("%$%$.-%$%$", function(formula)
    return formula:find("\n%s*\n") and formula or (formula:gsub("\n", " "))
  end))
end

local function box_of(block)
  local lead = block.t == "Para" and block.content[1]
  for pattern, box in pairs(BOXES) do
    if lead and lead.t == "Strong" and pandoc.utils.stringify(lead):find(pattern) then return box end
  end
end

-- A box runs from its bold lead to the next heading or the end of the cell; that of the goals ends with their list.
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
  prose = function(text) return boxed(pandoc.read(with_formulas_joined(text), MARKDOWN .. "+smart").blocks) end,
  said = function(text) return inert(pandoc.read(text, MARKDOWN).blocks) end,
  shown = function(text) return inert(pandoc.read(text, "html+raw_html-native_divs-native_spans").blocks) end,
}

local taken = {}
local function identified(header)
  local name = pandoc.utils.stringify(header):gsub("[^A-Za-z0-9]+", "-"):gsub("^%-", ""):gsub("%-$", ""):lower()
  name = name == "" and "section" or name
  taken[name] = (taken[name] or 0) + 1
  header.identifier = taken[name] == 1 and name or name .. "-" .. taken[name]
  return header
end

-- Chapters link to one another as notebooks.
local function to_page(link)
  link.target = link.target:gsub("^(%d%d_[%w_]+)%.ipynb", "%1.html")
  return link
end

return {
  { RawBlock = function(block) return READERS[block.format](block.text) end },
  { Header = identified, Link = to_page },
}
