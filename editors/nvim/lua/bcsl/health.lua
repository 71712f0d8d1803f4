local M = {}

function M.check()
  local parser = require('bcsl.parser')
  local server = require('bcsl.paths').server()
  vim.health.start('bcsl')
  if server then
    vim.health.ok(('%s, at %s'):format(vim.trim(vim.fn.system({ server, '--version' })), vim.fn.exepath(server)))
  else
    vim.health.error('the bcsl server was not found', 'Put `bcsl` on PATH, or its path in g:bcsl_server')
  end
  if parser.load() then
    vim.health.ok('the tree-sitter parser is built')
  else
    local advice = parser.compiler() and 'Run :Bcsl build' or 'Install a C compiler, then run :Bcsl build'
    vim.health.warn('the tree-sitter parser is not built, so there are no folds and fewer colours', advice)
  end
end

return M
