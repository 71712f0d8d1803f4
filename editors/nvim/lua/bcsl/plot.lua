-- `:Bcsl simulate`, `steady`, `sensitivity` and `fit`: the terminal plot in a split, drawn again whenever the model
-- changes. A search for values takes too long for that, and is made once.
local options_of = require('bcsl.options')

local M = {}

local HEIGHT = 20
local LEGEND_ROWS = 3
local USUAL_END = 100
--- A terminal buffer takes in its text a little later.
local SCROLL_DELAY_MS = 50
local SETTINGS_AND_TABLES = { 'bcsl.toml', '*.csv', '*.tsv' }
--- The option that a first word without a flag is for.
local FIRST_WORD = { simulate = 'until', sensitivity = 'until', steady = 'scan', fit = 'data' }

M.names = vim.tbl_keys(FIRST_WORD)

--- A terminal buffer shows the plot's colours; each plot gets a new one, which takes the last one's place.
---@param window integer
---@param text string
local function draw(window, text)
  local buffer = vim.api.nvim_create_buf(false, true)
  vim.bo[buffer].bufhidden = 'wipe'
  vim.api.nvim_win_set_buf(window, buffer)
  for option, value in pairs({ number = false, relativenumber = false, signcolumn = 'no', foldcolumn = '0' }) do
    vim.wo[window][0][option] = value
  end
  vim.api.nvim_chan_send(vim.api.nvim_open_term(buffer, {}), (text:gsub('\n$', '')))
  vim.keymap.set('n', 'q', '<C-w>c', { buffer = buffer })
end

---@param window integer
---@param message string
---@param group string
local function head(window, message, group)
  vim.wo[window].winbar = ('%%#%s#%s%%<'):format(group, (message:gsub('%%', '%%%%')))
end

--- In place of the model's last one.
---@param model integer
---@return integer window
local function open_window(model)
  local known = vim.b[model].bcsl_plot
  if known and vim.api.nvim_win_is_valid(known) then
    vim.api.nvim_win_close(known, true)
  end
  local blank = vim.api.nvim_create_buf(false, true)
  vim.bo[blank].bufhidden = 'wipe'
  local height = math.min(HEIGHT, math.floor(vim.o.lines / 2) + 2)
  local window = vim.api.nvim_open_win(blank, false, { split = 'below', height = height })
  vim.b[model].bcsl_plot = window
  return window
end

---@param window integer
local function scroll_to_end(window)
  vim.defer_fn(function()
    pcall(vim.fn.win_execute, window, 'normal! G')
  end, SCROLL_DELAY_MS)
end

--- Why the run stopped early, or else its notes.
---@param window integer
---@param result table
local function head_with_outcome(window, result)
  if type(result.error) == 'table' then
    head(window, result.error.message, 'DiagnosticWarn')
  elseif #result.notes > 0 then
    head(window, table.concat(result.notes, '; '), 'Comment')
  else
    head(window, 'Plot', 'Comment')
  end
end

--- A fit is not made again, so it says when the model is no longer the one of that version.
---@param window integer
---@param model integer
---@param version integer
local function mark_when_outdated(window, model, version)
  local function mark()
    if vim.api.nvim_win_is_valid(window) then
      head(window, 'Outdated: the model has changed since this fit', 'DiagnosticWarn')
    end
  end
  if version ~= vim.b[model].changedtick then
    return mark()
  end
  local function on_change()
    vim.schedule(mark)
    return true
  end
  vim.api.nvim_buf_attach(model, false, { on_lines = on_change, on_reload = on_change })
end

--- The fits under several scenarios come as a list.
---@param fits table[]
---@return table
local function joined(fits)
  local all = { text = '', notes = {} }
  for _, fit in ipairs(fits) do
    all.text = ('%s// scenario %s\n%s\n'):format(all.text, fit.scenario, fit.text)
    for _, note in ipairs(fit.notes) do
      table.insert(all.notes, ('in %s: %s'):format(fit.scenario, note))
    end
  end
  return all
end

--- Fills in what the user left out.
---@param options table
---@param name string
---@param tunables? table
local function add_defaults(options, name, tunables)
  local defaults = tunables and tunables.defaults or {}
  if FIRST_WORD[name] == 'until' then
    options['until'] = options['until'] or tonumber(defaults['until']) or USUAL_END
  end
  if name == 'simulate' then
    options.seed = options.seed or tonumber(defaults.seed) or 1
    if not options.method and tunables and tunables.regulated then
      options.method = 'ssa'
    end
  end
end

---@param model integer
---@param client vim.lsp.Client
---@param name string
---@param words string
function M.open(model, client, name, words)
  local window = open_window(model)
  local uri = vim.uri_from_bufnr(model)
  local options = options_of(words, FIRST_WORD[name])
  local is_once = name == 'fit' and not options.evaluate
  local writes = is_once and options.write
  options.write = nil
  local running
  local function cancel()
    if running and client.requests[running] then
      client:cancel_request(running)
    end
    running = nil
  end
  local function refresh()
    cancel()
    local arguments = { uri = uri, format = 'plot', quiet = true, width = vim.api.nvim_win_get_width(window) - 1 }
    arguments.height = math.max(vim.api.nvim_win_get_height(window) - LEGEND_ROWS, 1)
    head(window, name == 'fit' and 'Fitting…' or 'Simulating…', 'Comment')
    local version = vim.b[model].changedtick
    local params = { command = 'bcsl.' .. name, arguments = { vim.tbl_extend('keep', arguments, options) } }
    local _, id
    _, id = client:request('workspace/executeCommand', params, function(failure, result)
      if id ~= running or not vim.api.nvim_win_is_valid(window) then
        return
      elseif failure then
        return head(window, failure.message, 'DiagnosticWarn')
      end
      result = vim.islist(result) and joined(result) or result
      draw(window, result.text)
      if name == 'fit' then
        -- The values stand below the plots.
        scroll_to_end(window)
      end
      if writes then
        if not result.edits then
          return head(window, 'There is a fit for each scenario, so nothing was written', 'DiagnosticWarn')
        elseif version ~= vim.b[model].changedtick then
          return head(window, 'The model has changed during the fit, so nothing was written', 'DiagnosticWarn')
        end
        vim.lsp.util.apply_text_edits(result.edits, model, client.offset_encoding)
        if type(result.editsNote) == 'string' then
          vim.notify(result.editsNote)
        end
      end
      head_with_outcome(window, result)
      if is_once then
        mark_when_outdated(window, model, writes and vim.b[model].changedtick or version)
      end
    end, model)
    running = id
  end
  local group = vim.api.nvim_create_augroup('bcsl.plot.' .. model, {})
  vim.api.nvim_create_autocmd('WinClosed', { group = group, pattern = tostring(window), callback = function()
    cancel()
    vim.api.nvim_del_augroup_by_id(group)
  end })
  local function refresh_if_open()
    if vim.api.nvim_win_is_valid(window) and vim.api.nvim_buf_is_loaded(model) then
      refresh()
    end
  end
  if is_once then
    return refresh()
  end
  local refresh_soon = vim.schedule_wrap(refresh_if_open)
  vim.api.nvim_create_autocmd('VimResized', { group = group, callback = refresh_soon })
  vim.api.nvim_create_autocmd('BufWritePost', { group = group, pattern = SETTINGS_AND_TABLES, callback = refresh_soon })
  local is_following = false
  local function on_change()
    vim.schedule(refresh_if_open)
    return not vim.api.nvim_win_is_valid(window)
  end
  local function follow()
    is_following = is_following or vim.api.nvim_buf_attach(model, false, {
      on_lines = on_change,
      on_reload = on_change,
      on_detach = function()
        is_following = false
      end,
    })
  end
  follow()
  -- `:edit` unloads the buffer, which ends both this and the server's hold on it.
  vim.api.nvim_create_autocmd({ 'BufReadPost', 'LspAttach' }, { group = group, buffer = model, callback = function()
    client = vim.lsp.get_clients({ bufnr = model, name = 'bcsl' })[1] or client
    follow()
    vim.schedule(refresh_if_open)
  end })
  local params = { command = 'bcsl.parameters', arguments = { { uri = uri } } }
  client:request('workspace/executeCommand', params, function(_, tunables)
    add_defaults(options, name, tunables)
    refresh_if_open()
  end, model)
end

return M
