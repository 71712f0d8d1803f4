-- The subcommands of `:Bcsl`. All but `build`, `cancel` and `import` are commands of the server.
local options_of = require('bcsl.options')
local plot = require('bcsl.plot')
local results = require('bcsl.results')

local M = {}

---@param message string
---@param level? integer
local function tell(message, level)
  vim.notify('bcsl: ' .. message, level or vim.log.levels.INFO)
end

---@param text string
---@return string[]
local function lines_of(text)
  return vim.split(text, '\r?\n', { trimempty = true })
end

---@param title string
---@param language? string
---@return fun(result: { text: string, notes?: string[] })
local function show_text(title, language)
  return function(result)
    results.scratch(title, lines_of(result.text), language)
    if result.notes and #result.notes > 0 then
      tell(table.concat(result.notes, '\n'), vim.log.levels.WARN)
    end
  end
end

---@param runs { line: integer, title: string, folded: string }[]
---@return { line: integer, text: string }[]
local function steps_of(runs)
  return vim.tbl_map(function(step)
    return { line = step.line, text = step.title .. ':  ' .. step.folded }
  end, runs)
end

--- Says which scenario a text is about, if its result is one of several.
---@param result { scenario?: string }
---@param text string
---@return string
local function under(result, text)
  return result.scenario and ('%s: %s'):format(result.scenario, text) or text
end

---@type table<string, fun(result: table, model: integer)>
local shows = {
  desugar = show_text('desugared', 'bcsl'),
  reduce = show_text('reduced', 'bcsl'),
  export = function(result)
    show_text(result.to, ({ ebcsgen = 'bcsl', sbml = 'xml', latex = 'tex', markdown = 'markdown' })[result.to])(result)
  end,
  verify = function(verdicts, model)
    local entries = {}
    for _, verdict in ipairs(verdicts) do
      local text = ('%s: %s. %s'):format(verdict.property, verdict.summary, verdict.reason)
      table.insert(entries, { line = tonumber(verdict.line) or 1, text = under(verdict, text) })
      vim.list_extend(entries, steps_of(verdict.runs))
    end
    results.quickfix(model, 'properties', entries)
  end,
  explain = show_text('explanation', 'markdown'),
  reactions = function(result)
    local heading = { ('// Line %d: %s'):format(result.line, result.rule), '// ' .. result.summary }
    for place, reaction in ipairs(result.folded or result.reactions) do
      local flux = result.fluxes[place]
      table.insert(heading, type(flux) == 'string' and reaction .. ' @ ' .. flux or reaction)
    end
    results.scratch('reactions', heading, 'bcsl')
  end,
  diff = function(answer, model)
    local entries, verdicts, remarks, level = {}, {}, {}, nil
    for _, result in ipairs(vim.islist(answer) and answer or { answer }) do
      for _, sentence in ipairs(result.sentences) do
        table.insert(entries, { line = tonumber(sentence:match('^line (%d+)')) or 0, text = under(result, sentence) })
      end
      table.insert(verdicts, under(result, result.verdict))
      vim.list_extend(vim.list_extend(remarks, result.notes), { result.error })
      level = level or result.error and vim.log.levels.WARN
    end
    results.quickfix(model, 'diff: ' .. table.concat(verdicts, ', '), entries)
    tell(table.concat(vim.list_extend(verdicts, remarks), '; '), level)
  end,
  lift = function(result)
    results.scratch('lifted', lines_of(result.text), 'bcsl')
    tell(table.concat(result.sentences, '; '))
  end,
  states = function(result)
    results.scratch('states', lines_of(result.summary))
  end,
  reach = function(result, model)
    local verdict = ('%s: %s. %s'):format(result.query, result.verdict, result.reason)
    if #result.path > 0 then
      results.quickfix(model, verdict, steps_of(result.runs))
    end
    tell(verdict)
  end,
}

--- The request that `:Bcsl cancel` would end.
---@type { client: vim.lsp.Client, id: integer }?
local running

---@param name string
---@param words string
---@param client vim.lsp.Client
---@return table
local function arguments_of(name, words, client)
  local cursor = vim.lsp.util.make_position_params(0, client.offset_encoding)
  local arguments = { uri = cursor.textDocument.uri, position = cursor.position }
  if name == 'reach' and words ~= '' then
    arguments.query = words
  elseif name == 'export' then
    arguments = vim.tbl_extend('keep', arguments, options_of(words, 'to'))
  elseif name == 'diff' then
    arguments = vim.tbl_extend('keep', arguments, options_of(words, 'old'))
    if type(arguments.old) == 'string' then
      arguments.old = vim.uri_from_fname(vim.fs.abspath(vim.fs.normalize(arguments.old, { expand_env = false })))
    elseif not arguments.scenario then
      arguments.rev = arguments.rev or 'HEAD'
    end
  elseif name == 'lift' then
    arguments = vim.tbl_extend('keep', arguments, options_of(words, ''))
  elseif name == 'verify' then
    local property, flags = (' ' .. words .. ' --'):match('^(.-) (%-%-.*)$')
    arguments = vim.tbl_extend('keep', arguments, options_of(flags:sub(1, -3), ''))
    arguments.properties = vim.trim(property) ~= '' and { property } or nil
  elseif name == 'reactions' then
    arguments.folded = words == 'folded'
  elseif name == 'states' and words ~= '' then
    arguments.bound = tonumber(words) or words
  elseif name == 'explain' then
    local here = vim.diagnostic.get(0, { lnum = cursor.position.line, severity = { min = 'INFO' } })[1]
      or vim.diagnostic.get(0, { lnum = cursor.position.line })[1]
    arguments.code = words ~= '' and words or here and here.code
  end
  return arguments
end

--- Runs a command of the server, and shows its result.
---@param client vim.lsp.Client
---@param model integer
---@param name string
---@param arguments table
function M.send(client, model, name, arguments)
  local params = { command = 'bcsl.' .. name, arguments = { arguments } }
  local _, id = client:request('workspace/executeCommand', params, function(failure, result)
    if failure then
      return tell(failure.message, vim.log.levels.ERROR)
    end
    shows[name](result, model)
  end, model)
  running = id and { client = client, id = id }
end

---@param name string
---@param words string
local function ask_server(name, words)
  local model = vim.api.nvim_get_current_buf()
  local client = vim.lsp.get_clients({ bufnr = model, name = 'bcsl' })[1]
  if not client then
    return tell('no server is attached to this buffer; see :checkhealth bcsl', vim.log.levels.ERROR)
  end
  if vim.list_contains(plot.names, name) then
    return plot.open(model, client, name, words)
  elseif name == 'fluxes' then
    return require('bcsl.fluxes').run(model, client, words, tell)
  end
  M.send(client, model, name, arguments_of(name, words, client))
end

---@type table<string, fun(words: string)>
local client_commands = {
  import = function(words)
    require('bcsl.import').run(require('bcsl.file_names').unescape(words), tell)
  end,
  build = function()
    local failure = require('bcsl.parser').build()
    tell(failure or 'the parser is built', failure and vim.log.levels.ERROR)
  end,
  cancel = function()
    if running and running.client.requests[running.id] then
      running.client:cancel_request(running.id)
    end
  end,
}

---@param start string
---@return string[]
function M.names(start)
  local groups = { 'fluxes', plot.names, vim.tbl_keys(shows), vim.tbl_keys(client_commands) }
  local names = vim.tbl_filter(function(name)
    return vim.startswith(name, start)
  end, vim.iter(groups):flatten():totable())
  table.sort(names)
  return names
end

---@param name string
---@param words string what follows the name
function M.run(name, words)
  if client_commands[name] then
    client_commands[name](words)
  elseif vim.list_contains(M.names(name), name) then
    ask_server(name, words)
  else
    tell(('there is no command `%s`; there are %s'):format(name, table.concat(M.names(''), ', ')), vim.log.levels.ERROR)
  end
end

return M
