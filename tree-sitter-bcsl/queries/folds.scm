[
  (rules_section)
  (inits_section)
  (definitions_section)
  (complexes_section)
  (signatures_section)
  (observables_section)
  (regulation_section)
  (properties_section)
  (events_section)
  (units_section)
  (scenarios_section)
  (unknown_section)
] @fold
