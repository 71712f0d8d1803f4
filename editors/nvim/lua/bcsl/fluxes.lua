-- `:Bcsl fluxes 40`: how fast each rule runs at that time, as virtual text. Any change of the model takes it away.
local options_of = require('bcsl.options')

local M = {}

local BAR_CELLS = 5
local NAN = 0 / 0
--- A simulation must end after its start, so one for time 0 runs this long.
local INSTANT = 1e-9
local namespace = vim.api.nvim_create_namespace('bcsl.fluxes')

---@alias bcsl.RuleFlux { net: number, is_reversible: boolean, unit?: string }

---@param series { line: integer, flux?: string, unit?: string, values: number[] }[]
---@param point integer
---@return table<integer, bcsl.RuleFlux> by_line
local function fluxes_at(series, point)
  local rules = {}
  for _, curve in ipairs(series) do
    if curve.flux then
      local rule = rules[curve.line] or { net = 0, unit = curve.unit }
      local value = tonumber(curve.values[point]) or NAN
      rule.net = rule.net + (curve.flux == 'backward' and -value or value)
      rule.is_reversible = rule.is_reversible or curve.flux ~= 'forward'
      rules[curve.line] = rule
    end
  end
  return rules
end

---@param rule bcsl.RuleFlux
---@return string
local function arrow(rule)
  if rule.net < 0 then
    return '← '
  elseif rule.is_reversible and rule.net > 0 then
    return '→ '
  end
  return ''
end

---@param model integer
---@param rules table<integer, bcsl.RuleFlux>
local function show(model, rules)
  local largest = 0
  for _, rule in pairs(rules) do
    if math.abs(rule.net) > largest then
      largest = math.abs(rule.net)
    end
  end
  for line, rule in pairs(rules) do
    local size = math.abs(rule.net)
    local filled = size > 0 and math.floor(BAR_CELLS * size / largest + 0.5) or 0
    local text = ('%s%s %s%.3g'):format(('█'):rep(filled), ('░'):rep(BAR_CELLS - filled), arrow(rule), size)
    if rule.unit then
      text = text .. ' ' .. rule.unit
    end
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
  local options = options_of(words, 'until')
  local version = vim.b[model].changedtick
  local point = 2
  if tonumber(options['until']) == 0 then
    point = 1
    options['until'] = INSTANT
  end
  local fixed = { uri = vim.uri_from_bufnr(model), fluxes = true, steps = 1, from = 0 }
  local arguments = vim.tbl_extend('force', options, fixed)
  local params = { command = 'bcsl.simulate', arguments = { arguments } }
  client:request('workspace/executeCommand', params, function(failure, result)
    failure = failure or type(result.error) == 'table' and result.error
    if failure then
      return tell(failure.message, vim.log.levels.ERROR)
    elseif result.series and version == vim.b[model].changedtick then
      show(model, fluxes_at(result.series, point))
      vim.api.nvim_buf_attach(model, false, { on_lines = clear, on_reload = clear })
    end
  end, model)
end

return M
