-- nvim --clean --headless -n --cmd 'set rtp+=editors/nvim' -l editors/nvim/test/run.lua
-- from the checkout's root, with an empty XDG_DATA_HOME.
local passed = 0

local function check(what, condition)
  assert(vim.wait(60000, condition, 10), 'failed: ' .. what)
  passed = passed + 1
  io.stdout:write('ok ', what, '\n')
end

local function text_of(buffer)
  return buffer == -1 and '' or table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), '\n')
end

local function shows(name, words)
  return function()
    return text_of(vim.fn.bufnr(name)):find(words, 1, true) ~= nil
  end
end

local function go_to(words)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search('\\V' .. words) > 0, words)
end

local function open(path)
  vim.cmd('silent only | silent edit! ' .. path)
  check('the server attaches to ' .. path, function()
    return #vim.lsp.get_clients({ bufnr = 0, name = 'bcsl' }) == 1
  end)
end

local told = {}
vim.notify = function(message)
  table.insert(told, message)
end

check('file types are known', function()
  local plain = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_lines(plain, 0, -1, false, { '#! rules' })
  return vim.iter({ { filename = 'a.bcs' }, { filename = 'a.bcsl.model' }, { filename = 'a.txt', buf = plain } })
    :all(function(file)
      return vim.filetype.match(file) == 'bcsl'
    end) and vim.filetype.match({ filename = 'a.py' }) == 'python'
end)

vim.filetype.add({ pattern = { ['.*'] = function(path)
  return path:match('custom$') and 'custom' or nil
end } })
check("the user's handler for all files and ours work side by side", function()
  local plain = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_lines(plain, 0, -1, false, { '#! rules' })
  return vim.filetype.match({ filename = 'a.custom' }) == 'custom'
    and vim.filetype.match({ filename = 'a.txt', buf = plain }) == 'bcsl'
end)

open('examples/mistakes.bcsl')
check('a diagnostic arrives', function()
  return vim.iter(vim.diagnostic.get(0)):any(function(found)
    return found.code == 'misspelt-name' and found.message:find('did you mean `cyt`', 1, true)
  end)
end)
go_to('::cty')
vim.cmd('Bcsl explain')
check('the diagnostic is explained', shows('bcsl://explanation', '## misspelt-name'))

open('examples/tour.bcsl')
go_to('=> Y{p}::Rec::Dimer::mem @ mass')
vim.lsp.buf.hover()
check('a hover shows reactions', function()
  local window = vim.b.lsp_floating_preview
  return window and text_of(vim.api.nvim_win_get_buf(window)):find('`Rec(Y{u→p})`: 2 reactions', 1, true)
end)
vim.lsp.buf.code_action({ apply = true, context = { only = { 'refactor.rewrite.desugar.locations' } } })
check('a desugaring is applied', function()
  return vim.startswith(vim.api.nvim_get_current_line(), 'prime ~ Ligand.Rec(Y{u}).Ligand.Rec::mem =>')
end)

for command, expected in pairs({
  reactions = { 'reactions', '// 2 reactions' },
  desugar = { 'desugared', 'bind_bw ~' },
  reduce = { 'reduced', 'Msg{_}::cyt => Msg{_}::nuc' },
  export = { 'ebcsgen', 'type concurrent-free' },
  states = { 'states', 'The state space is complete' },
}) do
  vim.cmd('silent only | Bcsl ' .. command)
  check(':Bcsl ' .. command, shows('bcsl://' .. expected[1], expected[2]))
end

vim.cmd('Bcsl reach Msg{on}::nuc')
check('a path fills the quickfix list', function()
  return #vim.fn.getqflist() == 5 and vim.fn.getqflist()[1].text:find('bind_fw (line 7), 2 times', 1, true)
end)
vim.cmd('clast')
check('its last step leads to the rule', function()
  return vim.startswith(vim.api.nvim_get_current_line(), 'enter ~')
end)
vim.cmd('Bcsl reach Mgs::nuc')
check('a bad query is answered', function()
  return told[#told]:find('did you mean `Msg`', 1, true)
end)

vim.cmd('Bcsl states x')
check('a bad bound gets a sentence', function()
  return told[#told]:find('takes a whole number', 1, true)
end)
go_to('enter ~')
vim.cmd('Bcsl reactions folded')
check('reactions are folded', shows('bcsl://reactions', 'Msg{on}::cyt→nuc'))

local tour = vim.api.nvim_get_current_buf()
local function plot_has(words)
  return function()
    return text_of(vim.api.nvim_win_get_buf(vim.b.bcsl_plot)):find(words, 1, true) ~= nil
  end
end
open('examples/switch.bcsl')
vim.cmd('Bcsl steady')
check('the steady state is shown', plot_has('0.0936383'))
vim.cmd('Bcsl sensitivity --steady')
check('sensitivities are bars', plot_has('sensitivity of protein at rest'))
local function fluxes()
  return vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_create_namespace('bcsl.fluxes'), 0, -1, { details = true })
end
vim.cmd('Bcsl fluxes 25')
check('each rule shows its flux', function()
  return #fluxes() == 3 and fluxes()[1][4].virt_text[1][1]:match('^█.*░ 0%.2$') ~= nil
end)
vim.api.nvim_buf_set_lines(0, 0, 0, false, { '' })
check('a change takes the fluxes away', function()
  return #fluxes() == 0
end)
vim.cmd('silent undo')
open('examples/fit/uptake.bcsl')
vim.cmd('Bcsl fit uptake.csv --free k,kd --write')
check('a fit is shown, and written into the buffer', function()
  return plot_has('from 20 measurements')() and text_of(0):match('\nk = 1%.[23]') ~= nil
end)
vim.cmd('silent undo')
check('the fit says when the model has changed', function()
  return vim.wo[vim.b.bcsl_plot].winbar:find('Outdated') ~= nil
end)

local lab = vim.fn.tempname()
vim.fn.mkdir(lab .. '/my data', 'p')
vim.fn.writefile(vim.fn.readfile('examples/fit/uptake.bcsl'), lab .. '/uptake.bcsl')
vim.fn.writefile(vim.fn.readfile('examples/fit/uptake.csv'), lab .. '/my data/day 1.csv')
open(lab .. '/uptake.bcsl')
local completed = vim.fn.getcompletion('Bcsl fit my\\ data/d', 'cmdline')
for _, table_name in ipairs({ completed[1], '"my data/day 1.csv"' }) do
  vim.cmd('Bcsl fit ' .. table_name .. ' --evaluate')
  check("a table is completed and read from the model's folder: " .. table_name, plot_has('from 20 measurements'))
end

local decay = vim.fn.tempname() .. '.bcsl'
local model = { 'A::c => @ 0*[A::c]', '=> A::c @ 10', '#! inits', '0 A::c', '#! properties', 'never [A::c] > 1' }
vim.fn.writefile(model, decay)
open(decay)
vim.cmd('Bcsl simulate 10 --set A::c=0')
local function plot_reaches(top)
  return function()
    local plot = text_of(vim.api.nvim_win_get_buf(vim.b.bcsl_plot))
    return plot:match('^%s*(%d+) ┤') == top and plot:find('A()::c', 1, true)
  end
end
check('the plot has the right values', plot_reaches('100'))
vim.api.nvim_buf_set_lines(0, 1, 2, false, { '=> A::c @ 1000' })
check('the plot follows an edit', plot_reaches('10000'))
vim.api.nvim_buf_set_lines(0, 1, 2, false, { '=> A::c @ (' })
check('an error keeps the plot and is told', function()
  return vim.wo[vim.b.bcsl_plot].winbar:find('error on line 2') and plot_reaches('10000')()
end)
vim.api.nvim_buf_set_lines(0, 0, -1, false, model)
vim.cmd('silent write')
vim.fn.writefile({ model[1], '=> A::c @ 100', unpack(model, 3) }, vim.api.nvim_buf_get_name(0))
vim.cmd('silent edit!')
check('the plot follows a reload', plot_reaches('1000'))
vim.api.nvim_buf_set_lines(0, 0, -1, false, model)
check('the plot follows an edit after a reload', plot_reaches('100'))
vim.cmd('silent write!')
check('a property has its lens', function()
  return #vim.lsp.codelens.get(0) == 1
end)
vim.cmd('Bcsl export sbml')
check('the model is exported as SBML', shows('bcsl://sbml', '<sbml'))
vim.cmd('silent only | buffer ' .. decay)
vim.cmd('Bcsl verify --bound 5')
check('a failing property fills the quickfix list', function()
  local list = vim.fn.getqflist()
  return #list == 2 and list[1].lnum == 6 and list[1].text:find('fails') and list[2].lnum == 2
end)
vim.cmd('cclose | silent only | buffer ' .. decay)
vim.api.nvim_buf_set_lines(0, 1, 2, false, { '=> A::c @ 30' })
vim.cmd('Bcsl diff ' .. decay)
check('the changes against a file fill the quickfix list', function()
  local list = vim.fn.getqflist()
  return #list == 1 and list[1].lnum == 2 and list[1].text:find('3 times its rate')
end)
vim.cmd('cclose | silent only | buffer ' .. decay .. ' | silent write!')
local flat = vim.fn.tempname() .. '.bcsl'
vim.fn.writefile({ 'E::c + S::c <=> ES::c @ mass(1) | mass(2)', '#! inits', 'E::c', 'S::c' }, flat)
vim.cmd.edit(flat)
check('the server attaches to a flat model', function()
  return #vim.lsp.get_clients({ bufnr = 0, name = 'bcsl' }) > 0
end)
vim.cmd('Bcsl lift --merge-constants')
check('its lift is shown', function()
  return vim.iter(vim.api.nvim_list_wins()):any(function(window)
    local first = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, 1, false)[1]
    return first:find('<=> E.S::c', 1, true) ~= nil
  end)
end)
local treated = vim.fn.tempname() .. '.bcsl'
vim.fn.writefile({ '=> A::c @ k', '#! definitions', 'k = 1', '#! scenarios', 'fast: k = 3', 'slow: k = 0.5' }, treated)
open(treated)
check('each scenario has its lens', function()
  return #vim.lsp.codelens.get(0) == 2
end)
go_to('fast')
vim.lsp.codelens.run()
check('the lens plots its scenario against base', function()
  local plot = text_of(vim.api.nvim_win_get_buf(vim.b.bcsl_plot))
  return plot_reaches('400')() and plot:find('(base)', 1, true) and plot:find('(fast)', 1, true)
end)
vim.fn.writefile({ 'time,A::c,A::c sd', '1,3,1' }, treated .. '.csv')
vim.cmd('silent only | Bcsl fit ' .. treated .. '.csv --evaluate --scenario fast,slow')
check('each of several scenarios has its misfit', function()
  return text_of(vim.api.nvim_win_get_buf(vim.b.bcsl_plot)):find('// scenario fast.*// scenario slow.*χ² 6.25')
end)
vim.cmd('silent only | Bcsl diff --scenario fast --scenario slow')
check('what scenarios change fills the quickfix list', function()
  local list = vim.fn.getqflist()
  return #list == 2 and list[1].text:find('^fast: .*1 → 3') and list[2].text:find('^slow: .*1 → 0.5')
end)
vim.cmd('cclose | silent only | buffer ' .. decay)
told = {}
vim.cmd('Bcsl diff')
check('a file outside git has no last commit', function()
  return told[1] and told[1]:find('not in a git repository', 1, true)
end)
vim.cmd('buffer ' .. tour)

local user_config = vim.fn.tempname()
vim.fn.mkdir(user_config .. '/queries/bcsl', 'p')
vim.fn.writefile({ ';; extends', '(definition) @custom' }, user_config .. '/queries/bcsl/highlights.scm')
vim.opt.runtimepath:append(user_config)
vim.cmd('Bcsl build')
go_to('kon = 0.01')
check('the parser highlights and folds', function()
  vim.treesitter.get_parser():parse()
  local captures = vim.treesitter.get_captures_at_cursor(0)
  return vim.list_contains(captures, 'constant') and vim.list_contains(captures, 'custom')
    and vim.fn.foldlevel('.') == 1 and vim.bo.commentstring == '// %s'
end)

told = {}
vim.cmd('Bcsl import README.md')
check('a file that is not SBML is refused', function()
  return told[1] and told[1]:find('not SBML', 1, true)
end)
local before_import = vim.api.nvim_get_current_win()
vim.cmd('Bcsl import examples/enzyme.xml')
check('SBML is imported as an unsaved model, with a server', function()
  return shows('enzyme.bcsl', 'mass(kon) | mass(koff)')() and #vim.lsp.get_clients({ bufnr = 0, name = 'bcsl' }) == 1
    and vim.bo.modified and not vim.uv.fs_stat('examples/enzyme.bcsl')
end)
vim.cmd('bwipeout!')
vim.api.nvim_set_current_win(before_import)

local rename = vim.uv.fs_rename
vim.uv.fs_rename = function(from, to)
  assert(not vim.uv.fs_stat(to), 'Windows does not rename over a loaded library')
  return rename(from, to)
end
told = {}
vim.cmd('Bcsl build')
check('the parser is built again while it is loaded', function()
  return told[1] == 'bcsl: the parser is built'
end)
vim.cmd('set filetype=text')
check('highlighting ends with the file type', function()
  return vim.treesitter.highlighter.active[vim.api.nvim_get_current_buf()] == nil
end)

vim.cmd('silent checkhealth bcsl')
check('the health check passes', function()
  return text_of(0):find('OK bcsl %d') and text_of(0):find('OK the tree-sitter parser is built', 1, true)
end)

io.stdout:write(('nvim: %d passed, 0 failed\n'):format(passed))
vim.cmd('qall!')
