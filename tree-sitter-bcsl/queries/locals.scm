; A variable lives in its rule; aliases and parameters live in the file.
[(source_file) (rule)] @local.scope

(domain (variable) @local.definition)
(alias name: (name) @local.definition)
(definition name: (name) @local.definition)

[(variable) (bare_name) (parameter)] @local.reference
