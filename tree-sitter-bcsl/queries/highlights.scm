(comment) @comment
; A hover's folded reaction has no arrow, but is no skipped text.
((text) @comment (#not-match? @comment "→"))
(header) @keyword
"type" @keyword
(type_name) @constant

(bare_name) @type
(structure name: (name) @type)
(alias name: (name) @type)
(signature name: (name) @type (site_list))

(atomic name: (name) @property)
(site name: (name) @property)
(signature name: (name) @property (state_list))
(site_list (name) @property)

(state) @string
(compartment) @module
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

[(number) (count)] @number
(unit) @type.builtin
(unit_setting name: (name) @keyword)

(arrow) @keyword.operator
["+" "-" "−" "*" "×" "/" "**" "^" "?" "=" "@" "~" "|"] @operator
["(" ")" "{" "}" "[" "]" "'" "∅"] @punctuation.bracket
["." "," ";" ":" "::"] @punctuation.delimiter
