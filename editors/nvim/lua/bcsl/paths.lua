-- Where the server, the grammar and the built parser are.
local M = {}

local this_file = debug.getinfo(1, 'S').source:sub(2)
local checkout = vim.fn.fnamemodify(vim.uv.fs_realpath(this_file) or this_file, ':p:h:h:h:h:h')

M.grammar = vim.fs.joinpath(checkout, 'tree-sitter-bcsl')
M.parser = vim.fs.joinpath(vim.fn.stdpath('data'), 'site', 'parser', 'bcsl.so')

--- `g:bcsl_server`, else PATH, else a release build in the checkout.
---@return string?
function M.server()
  local built = vim.fs.joinpath(checkout, 'target', 'release', 'bcsl')
  return vim.iter(vim.g.bcsl_server and { vim.g.bcsl_server } or { 'bcsl', built }):find(function(candidate)
    return vim.fn.executable(candidate) == 1
  end)
end

return M
