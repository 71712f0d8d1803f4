-- Shows what a command found.
local M = {}

--- In a scratch buffer beside the model. A command's next result takes its place.
---@param title string
---@param lines string[]
---@param language? string
function M.scratch(title, lines, language)
  local name = 'bcsl://' .. title
  local buffer = vim.fn.bufadd(name)
  vim.bo[buffer].buftype = 'nofile'
  vim.bo[buffer].swapfile = false
  vim.bo[buffer].bufhidden = 'wipe'
  vim.fn.bufload(buffer)
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, lines)
  if vim.fn.bufwinid(buffer) == -1 then
    vim.api.nvim_open_win(buffer, false, { split = 'right' })
  end
  vim.bo[buffer].filetype = language or 'text'
end

---@param model integer buffer
---@param title string
---@param items { line: integer, text: string }[]
function M.quickfix(model, title, items)
  local entries = vim.tbl_map(function(item)
    return { bufnr = model, lnum = item.line, text = item.text }
  end, items)
  vim.fn.setqflist({}, ' ', { title = title, items = entries })
  vim.cmd('botright cwindow')
end

return M
