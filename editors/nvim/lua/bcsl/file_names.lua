-- File names on the command line, where a backslash before a space keeps it in the name.
local M = {}

---@param word string
---@return string
function M.unescape(word)
  return (word:gsub('\\ ', ' '))
end

--- The names that start with what is typed, as seen from a folder.
---@param typed string
---@param folder string
---@return string[]
function M.complete(typed, folder)
  local within, start = M.unescape(typed):match('^(.-)([^/]*)$')
  local place = vim.fs.normalize(within)
  if vim.fn.isabsolutepath(place) == 0 then
    place = vim.fs.joinpath(folder, place)
  end
  local names = {}
  for name, kind in vim.fs.dir(place) do
    if vim.startswith(name, start) and (start ~= '' or not vim.startswith(name, '.')) then
      local path = within .. name .. (kind == 'directory' and '/' or '')
      table.insert(names, (path:gsub(' ', '\\ ')))
    end
  end
  table.sort(names)
  return names
end

return M
