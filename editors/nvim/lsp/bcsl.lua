--- Neovim shows code lenses only when it is told to fetch them. Each analysis ends with diagnostics.
---@param _ vim.lsp.Client
---@param buffer integer
local function keep_lenses_fresh(_, buffer)
  local function refresh()
    if vim.api.nvim_buf_is_loaded(buffer) then
      vim.lsp.codelens.refresh({ bufnr = buffer })
    end
  end
  local group = vim.api.nvim_create_augroup('bcsl.lenses.' .. buffer, {})
  vim.api.nvim_create_autocmd({ 'DiagnosticChanged', 'BufEnter', 'InsertLeave', 'TextChanged' }, {
    group = group,
    buffer = buffer,
    callback = vim.schedule_wrap(refresh),
  })
  refresh()
end

---@type vim.lsp.Config
return {
  cmd = { require('bcsl.paths').server() or 'bcsl', 'lsp' },
  filetypes = { 'bcsl' },
  root_markers = { 'bcsl.toml', '.git' },
  on_attach = keep_lenses_fresh,
  capabilities = { workspace = { codeLens = { refreshSupport = true } } },
  handlers = {
    ['workspace/codeLens/refresh'] = function(_, _, context)
      for buffer in pairs(vim.lsp.get_client_by_id(context.client_id).attached_buffers) do
        vim.lsp.codelens.refresh({ bufnr = buffer })
      end
      return vim.NIL
    end,
  },
  commands = {
    ['bcsl.simulate'] = function(command, context)
      local client = vim.lsp.get_client_by_id(context.client_id)
      local words = '--scenario ' .. table.concat(command.arguments[1].scenario, ',')
      require('bcsl.plot').open(context.bufnr, client, 'simulate', words)
    end,
    ['bcsl.verify'] = function(command, context)
      local client = vim.lsp.get_client_by_id(context.client_id)
      require('bcsl.commands').send(client, context.bufnr, 'verify', command.arguments[1])
    end,
  },
}
