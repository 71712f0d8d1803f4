(rule label: (label) @name) @definition.function
(alias name: (name) @name) @definition.class
(signature name: (name) @name) @definition.class
(definition name: (name) @name) @definition.constant
(observable name: (name) @name) @definition.function
(property name: (name) @name) @definition.function
(scenario name: (name) @name) @definition.function
(function_definition name: (function_name) @name) @definition.function
(event label: (label) @name) @definition.function

(bare_name) @name @reference.class
(structure name: (name) @name) @reference.class
(parameter) @name @reference.constant
(call name: (function_name) @name) @reference.call
(constraint (label) @name) @reference.call
(label_pair (label) @name) @reference.call
(label_sequence (label) @name) @reference.call
(omission (label) @name) @reference.call
(scenario_name) @name @reference.call
