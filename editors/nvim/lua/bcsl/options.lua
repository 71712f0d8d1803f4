-- A command's words as the server's options.
local file_names = require('bcsl.file_names')

local REPEATED = { 'set', 'observe', 'data', 'ignore', 'column', 'per', 'scenario', 'predict', 'show' }

--- Quotes, or a backslash before it, keep a space within a word.
---@param text string
---@return string[]
local function split(text)
  local words = {}
  local rest = vim.trim(text)
  while rest ~= '' do
    local quote, word = rest:match([=[^(["'])(.-)%1]=])
    if quote then
      rest = rest:sub(#word + 3)
    else
      local length = #rest:gsub('\\ ', '__'):match('^%S+')
      word = file_names.unescape(rest:sub(1, length))
      rest = rest:sub(length + 1)
    end
    table.insert(words, word)
    rest = vim.trim(rest)
  end
  return words
end

--- `--set k=2 --species`, as on the command line. A first word without a flag goes to `key`.
---@param words string
---@param key string
---@return table
return function(words, key)
  local options = {}
  for _, word in ipairs(split(words)) do
    if word:match('^%-%-no%-') then
      options[word:sub(6)] = false
    elseif word:match('^%-%-') then
      key = word:sub(3)
      options[key] = options[key] or true
    elseif vim.list_contains(REPEATED, key) then
      local value = key == 'data' and vim.fs.normalize(word, { expand_env = false }) or word
      options[key] = vim.list_extend(type(options[key]) == 'table' and options[key] or {}, { value })
    else
      options[key] = word
    end
  end
  return options
end
