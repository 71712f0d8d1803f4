-- `:Bcsl import`: an SBML file as a new, unsaved model. No buffer has a server yet, so this runs the command.
local M = {}

--- Beside the source, and the name of no file and no buffer.
---@param source string
---@return string
local function free_name(source)
  local stem = vim.fn.fnamemodify(source, ':p:r')
  local name = stem .. '.bcsl'
  local count = 1
  while vim.uv.fs_stat(name) or vim.fn.bufexists(name) == 1 do
    count = count + 1
    name = ('%s-%d.bcsl'):format(stem, count)
  end
  return name
end

---@param words string a file, or nothing for the one in this window
---@param tell fun(message: string, level?: integer)
function M.run(words, tell)
  local source = words == '' and vim.api.nvim_buf_get_name(0) or vim.fs.normalize(words, { expand_env = false })
  local server = require('bcsl.paths').server()
  if source == '' or not server then
    local lack = server and 'say which file to import' or 'there is no server; see :checkhealth bcsl'
    return tell(lack, vim.log.levels.ERROR)
  end
  vim.system({ server, 'import', '--', source }, { text = true }, vim.schedule_wrap(function(done)
    if done.stderr ~= '' then
      tell(vim.trim(done.stderr), done.code == 0 and vim.log.levels.WARN or vim.log.levels.ERROR)
    end
    if done.code ~= 0 then
      return
    end
    local model = vim.api.nvim_create_buf(true, false)
    vim.api.nvim_buf_set_name(model, free_name(source))
    vim.api.nvim_buf_set_lines(model, 0, -1, false, vim.split(done.stdout, '\n', { trimempty = true }))
    vim.api.nvim_open_win(model, true, { vertical = true })
    vim.bo[model].filetype = 'bcsl'
  end))
end

return M
