---@type vim.lsp.Config
return {
  cmd = { require('bcsl.paths').server() or 'bcsl', 'lsp' },
  filetypes = { 'bcsl' },
  root_markers = { 'bcsl.toml', '.git' },
}
