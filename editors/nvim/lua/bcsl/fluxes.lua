-- `:Bcsl fluxes 40`: how fast each rule runs at that time, as virtual text. Any change of the model takes it away.
local options_of = require('bcsl.options')

local M = {}

local BAR_CELLS = 5
local namespace = vim.api.nvim_create_namespace('bcsl.fluxes')

---@param model integer
---@param series { line: integer, flux?: string, values: number[] }[]
---@param point integer
local function show(model, series, point)
  local rules, largest = {}, 0
  for _, own in ipairs(series) do
    local rule, value = rules[own.line or 0] or { net = 0 }, tonumber(own.values[point]) or 0 / 0
    if own.flux then
      rule.net = rule.net + (own.flux == 'backward' and -value or value)
      rule.is_reversible = rule.is_reversible or own.flux ~= 'forward'
      rules[own.line] = rule
    end
  end
  for _, rule in pairs(rules) do
    largest = math.abs(rule.net) > largest and math.abs(rule.net) or largest
  end
  for line, rule in pairs(rules) do
    local filled = math.abs(rule.net) > 0 and math.floor(BAR_CELLS * math.abs(rule.net) / largest + 0.5) or 0
    local arrow = rule.net < 0 and '← ' or rule.is_reversible and rule.net > 0 and '→ ' or ''
    local text = ('%s%s %s%.3g'):format(('█'):rep(filled), ('░'):rep(BAR_CELLS - filled), arrow, math.abs(rule.net))
    vim.api.nvim_buf_set_extmark(model, namespace, line - 1, 0, { virt_text = { { text, 'LspInlayHint' } } })
  end
end

--- Without a time, it only takes the text away.
---@param model integer
---@param client vim.lsp.Client
---@param words string
---@param tell fun(message: string, level?: integer)
function M.run(model, client, words, tell)
  local function clear()
    vim.api.nvim_buf_clear_namespace(model, namespace, 0, -1)
    return true
  end
  clear()
  if words == '' then
    return
  end
  local options, version = options_of(words, 'until'), vim.b[model].changedtick
  -- A simulation must end after its start.
  local point = tonumber(options['until']) == 0 and 1 or 2
  options['until'] = point == 1 and 1e-9 or options['until']
  local own = { uri = vim.uri_from_bufnr(model), fluxes = true, steps = 1, from = 0 }
  local arguments = vim.tbl_extend('force', options, own)
  local params = { command = 'bcsl.simulate', arguments = { arguments } }
  client:request('workspace/executeCommand', params, function(failure, result)
    failure = failure or type(result.error) == 'table' and result.error
    if failure then
      return tell(failure.message, vim.log.levels.ERROR)
    elseif result.series and version == vim.b[model].changedtick then
      show(model, result.series, point)
      vim.api.nvim_buf_attach(model, false, { on_lines = clear, on_reload = clear })
    end
  end, model)
end

return M
