-- Tree-sitter highlighting and folds. The queries are read from the grammar's own folder.
local paths = require('bcsl.paths')

local M = {}

local loaded = false

--- Ours, and then the user's that are marked `;; extends`. One that is not so marked takes the place of ours.
---@param name string
local function set_query(name)
  local texts = { table.concat(vim.fn.readfile(vim.fs.joinpath(paths.grammar, 'queries', name .. '.scm')), '\n') }
  for _, path in ipairs(vim.api.nvim_get_runtime_file(('queries/bcsl/%s.scm'):format(name), true)) do
    local text = table.concat(vim.fn.readfile(path), '\n')
    if not ('\n' .. text .. '\n'):match('\n;+%s*extends%s*\n') then
      return
    end
    table.insert(texts, text)
  end
  vim.treesitter.query.set('bcsl', name, table.concat(texts, '\n'))
end

--- Windows lets a loaded library be renamed, but neither replaced nor deleted.
---@param fresh string
---@return string? failure
local function install(fresh)
  vim.uv.fs_rename(paths.parser, ('%s.old%d'):format(paths.parser, vim.uv.hrtime()))
  local _, failure = vim.uv.fs_rename(fresh, paths.parser)
  for name in vim.fs.dir(vim.fs.dirname(paths.parser)) do
    if vim.startswith(name, 'bcsl.so.old') then
      vim.uv.fs_unlink(vim.fs.joinpath(vim.fs.dirname(paths.parser), name))
    end
  end
  return failure
end

---@return boolean
function M.load()
  if not loaded and vim.uv.fs_stat(paths.parser) and vim.treesitter.language.add('bcsl', { path = paths.parser }) then
    for _, name in ipairs({ 'highlights', 'folds' }) do
      set_query(name)
    end
    loaded = true
  end
  return loaded
end

--- Does nothing until the parser is built.
---@param buffer integer
function M.start(buffer)
  if not M.load() then
    return
  end
  vim.treesitter.start(buffer, 'bcsl')
  for _, window in ipairs(vim.fn.win_findbuf(buffer == 0 and vim.api.nvim_get_current_buf() or buffer)) do
    vim.wo[window][0].foldlevel = 99
    vim.wo[window][0].foldexpr = 'v:lua.vim.treesitter.foldexpr()'
    vim.wo[window][0].foldmethod = 'expr'
  end
end

---@return string?
function M.compiler()
  return vim.iter({ vim.env.CC or 'cc', 'gcc', 'clang' }):find(function(name)
    return vim.fn.executable(name) == 1
  end)
end

---@return string? failure
function M.build()
  local compiler = M.compiler()
  local sources = vim.fs.joinpath(paths.grammar, 'src')
  if not compiler then
    return 'no C compiler was found; install one, or name it in $CC'
  elseif not vim.uv.fs_stat(sources) then
    return sources .. ' is missing; keep the plugin in its checkout'
  end
  vim.fn.mkdir(vim.fs.dirname(paths.parser), 'p')
  -- A running Neovim may have the old parser mapped, so that file is replaced, not written over.
  local fresh = paths.parser .. '.new'
  local command = { compiler, '-O2', '-shared', '-fPIC', '-I.', 'parser.c', 'scanner.c', '-o', fresh }
  local result = vim.system(command, { cwd = sources, text = true }):wait()
  if result.code ~= 0 then
    return 'the parser did not compile: ' .. result.stderr
  end
  local failure = install(fresh)
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.bo[buffer].filetype == 'bcsl' then
      M.start(buffer)
    end
  end
  return failure
end

return M
