if vim.g.loaded_bcsl then
  return
end
vim.g.loaded_bcsl = true

if vim.fn.has('nvim-0.11') == 0 then
  vim.notify('bcsl: the plugin needs Neovim 0.11 or later', vim.log.levels.WARN)
  return
end

-- Neovim takes any first line with `#!` for a script's, so the header is looked for before that.
local function by_first_line(_, buffer)
  local first = buffer and vim.api.nvim_buf_get_lines(buffer, 0, 1, false)[1] or ''
  return first:lower():match('^%s*#!%s*rules%f[%W]') and 'bcsl' or nil
end

vim.filetype.add({
  extension = { bcsl = 'bcsl', bcs = 'bcsl' },
  -- A pattern has one handler. This one matches every name as `.*` does, but leaves that key to its owner.
  pattern = { ['.*%.bcsl%.model'] = 'bcsl', ['.*[bcsl]?'] = by_first_line },
})

vim.lsp.enable('bcsl')

vim.api.nvim_create_user_command('Bcsl', function(call)
  require('bcsl.commands').run(call.fargs[1], (call.args:gsub('^%s*%S+%s*', '', 1)))
end, {
  nargs = '+',
  desc = 'Analyse the BCSL model in this buffer',
  complete = function(typed, line)
    if line:match('^%S+%s+import%s') or line:match('^%S+%s+diff%s') then
      return require('bcsl.file_names').complete(typed, vim.fn.getcwd())
    elseif line:match('^%S+%s+fit%s') or line:match('%-%-data%s') then
      -- The server looks for tables from the model's folder.
      return require('bcsl.file_names').complete(typed, vim.fn.expand('%:p:h'))
    end
    return require('bcsl.commands').names(typed)
  end,
})
