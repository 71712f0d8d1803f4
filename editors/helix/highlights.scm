; As tree-sitter-bcsl/queries/highlights.scm, in the names that Helix themes know.
[(comment) (text)] @comment
(header) @keyword.directive
"type" @keyword
(type_name) @constant

(bare_name) @type
(structure name: (name) @type)
(alias name: (name) @type)
(signature name: (name) @type (site_list))

(atomic name: (name) @variable.other.member)
(site name: (name) @variable.other.member)
(signature name: (name) @variable.other.member (state_list))
(site_list (name) @variable.other.member)

(state) @string
(compartment) @namespace
(variable) @variable.parameter
[(label) (label_class)] @label

(parameter) @constant
(definition name: (name) @constant)
(observable name: (name) @function)

(function_name) @function
(argument) @variable.parameter
["at" "every" "when" "do" "with" "without"] @keyword

(scenario name: (name) @function)
(scenario_name) @function
(property name: (name) @function)
(truth) @constant.builtin
(quantifier) @keyword
["AG" "AF" "AX" "EG" "EF" "EX" "always" "eventually" "possibly" "never" "conserved" "P" "F" "G" "U"] @keyword
["<" "<=" ">" ">=" "==" "!=" "!" "&" "->" "+=" "-="] @operator

[(number) (count)] @constant.numeric
(unit) @type.builtin
(unit_setting name: (name) @keyword)

(arrow) @keyword.operator
["+" "-" "*" "/" "**" "^" "?" "=" "@" "~" "|"] @operator
["(" ")" "{" "}" "[" "]"] @punctuation.bracket
["." "," ";" ":" "::"] @punctuation.delimiter
