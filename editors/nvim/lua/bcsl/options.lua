-- A command's words as the server's options.

--- `--set k=2 --species`, as on the command line. A first word without a flag goes to `key`.
---@param words string
---@param key string
---@return table
return function(words, key)
  local options = {}
  for word in words:gmatch('%S+') do
    if word:match('^%-%-') then
      key = word:sub(3)
      options[key] = options[key] or true
    elseif vim.list_contains({ 'set', 'observe', 'data', 'ignore' }, key) then
      options[key] = vim.list_extend(type(options[key]) == 'table' and options[key] or {}, { word })
    else
      options[key] = word
    end
  end
  return options
end
