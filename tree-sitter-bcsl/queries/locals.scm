; A variable lives in its rule and an argument in its function; aliases and parameters live in the file.
[(source_file) (rule) (function_definition)] @local.scope

(domain (variable) @local.definition)
(argument) @local.definition
(alias name: (name) @local.definition)
(definition name: (name) @local.definition)

[(variable) (bare_name) (parameter)] @local.reference
