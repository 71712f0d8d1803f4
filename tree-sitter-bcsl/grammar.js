/**
 * @file BCSL, the Biochemical Space Language
 * @license MIT
 *
 * The grammar is total: wherever something is required, the line may instead stop (`missing`)
 * or go on with text that does not fit (`unexpected`). Tree-sitter's own error recovery never
 * runs, so a broken line cannot reach into its neighbours and keeps the nodes of its sound part.
 */

const SPACE = '[ \\t\\v\\f\\x1a\\u00a0\\u1680\\u2000-\\u200a\\u202f\\u205f\\u3000\\ufeff]';
// Unicode counts the circumflex that a PDF gives for `^` as a letter.
const LETTER = '[\\p{L}--ˆ]';
const WORD = `[${LETTER}\\p{M}\\p{N}_]`;
// What a PDF or a word processor makes of a plain sign. The server reads them as in syntax/lookalikes.rs.
const DASHES = '‐‑‒–—﹣－';
const STARS = '∗⁎＊';
const DECIMAL = '([0-9]+\\.?[0-9]*|\\.[0-9]+)';
const EXPONENT = `[eE][-+−${DASHES}]?[0-9]+`;
const IN_UNIT = '[^\\[\\]:∶∷#/\\r\\n\\x00]';

const pattern = source => new RustRegex(source);
const sign = (plain, lookalikes) => choice(plain, alias(pattern(lookalikes), plain));
const minus = choice(sign('-', `[${DASHES}]`), '−');
const star = sign('*', `[${STARS}]`);
const bar = sign('|', '[∣｜]');
const quote = sign('\'', '[‘’′]');
const colons = sign('::', '∷|∶∶');
const order = choice('<', '<=', '>', '>=', '≤', '≥');
const comparing = choice(order, '=', '==', '!=', '≠');
const tilde = sign('~', '[∼˜～]');
const TEMPORAL = ['AG', 'AF', 'AX', 'EG', 'EF', 'EX', 'always', 'eventually', 'possibly', 'never'];
const header = name => pattern(`#!${SPACE}*(?i:${name})`);
const need = ($, rule) => choice(rule, $.missing, $.unexpected);
const list = ($, separator, rule) => seq(rule, repeat(seq(separator, need($, rule))));
const commas = rule => seq(rule, repeat(seq(',', rule)), optional(','));
const lineEnd = $ => seq(optional($.unexpected), optional($.comment), $._line_end);

const line = ($, item) => choice(
  $._blank_line,
  seq(item, lineEnd($)),
  seq($.unexpected, optional($.comment), $._line_end),
  seq($.comment, $._line_end),
);

const section = ($, title, body) => seq(alias(title, $.header), lineEnd($), repeat(body));

module.exports = grammar({
  name: 'bcsl',

  extras: _ => [pattern(SPACE)],

  // In the order of `enum Token` in src/scanner.c.
  externals: $ => [
    $._line_end,
    $.comment,
    $.missing,
    $._rest_of_line,
    $._nul,
    $._label_ahead,
    $._text_ahead,
    $._type_ahead,
    $._constraint_ahead,
    $._pair_ahead,
    $._name_ahead,
    $._probability_ahead,
    $._call_ahead,
    $._requirement_ahead,
    $._conserved_ahead,
    $._quantity_ahead,
  ],

  inline: $ => [$._agent, $._colon],

  rules: {
    source_file: $ => seq(
      repeat($._preamble_line),
      repeat(choice(
        $.rules_section,
        $.inits_section,
        $.definitions_section,
        $.complexes_section,
        $.signatures_section,
        $.observables_section,
        $.regulation_section,
        $.properties_section,
        $.events_section,
        $.units_section,
        $.scenarios_section,
        $.unknown_section,
      )),
    ),

    rules_section: $ => section($, $._rules_header, $._rules_line),
    inits_section: $ => section($, $._inits_header, $._inits_line),
    definitions_section: $ => section($, $._definitions_header, $._definitions_line),
    complexes_section: $ => section($, $._complexes_header, $._complexes_line),
    signatures_section: $ => section($, $._signatures_header, $._signatures_line),
    observables_section: $ => section($, $._observables_header, $._observables_line),
    regulation_section: $ => section($, $._regulation_header, $._regulation_line),
    properties_section: $ => section($, $._properties_header, $._properties_line),
    events_section: $ => section($, $._events_header, $._events_line),
    units_section: $ => section($, $._units_header, $._units_line),
    scenarios_section: $ => section($, $._scenarios_header, $._scenarios_line),
    unknown_section: $ => section($, $._unknown_header, $._unknown_line),

    _rules_header: _ => header('rules'),
    _inits_header: _ => header('inits'),
    _definitions_header: _ => header('de(fi|ﬁ)nitions'),
    _complexes_header: _ => header('complexes'),
    _signatures_header: _ => header('signatures'),
    _observables_header: _ => header('observables'),
    _regulation_header: _ => header('regulation'),
    _properties_header: _ => header('properties'),
    _events_header: _ => header('events'),
    _units_header: _ => header('units'),
    _scenarios_header: _ => header('scenarios'),
    _unknown_header: _ => pattern(`#!(${SPACE}*${WORD}+)?`),

    _preamble_line: $ => line($, choice($.rule, $.text)),
    _rules_line: $ => line($, $.rule),
    _inits_line: $ => line($, $.init),
    _definitions_line: $ => line($, choice($.definition, $.function_definition)),
    _complexes_line: $ => line($, $.alias),
    _signatures_line: $ => line($, $.signature),
    _observables_line: $ => line($, $.observable),
    _regulation_line: $ => line($, choice($.regulation_type, $.constraint, $.label_pairs, $.label_expression)),
    _properties_line: $ => line($, $.property),
    _events_line: $ => line($, $.event),
    _units_line: $ => line($, $.unit_setting),
    _scenarios_line: $ => line($, $.scenario),
    _unknown_line: $ => line($, $.text),

    text: $ => seq($._text_ahead, $._rest_of_line),

    // Rules

    rule: $ => choice(
      seq($._label_ahead, need($, field('label', $.label)), need($, tilde), optional($._rule_body)),
      $._rule_body,
    ),

    _rule_body: $ => seq(
      choice(seq(field('left', $.side), need($, field('arrow', $.arrow))), field('arrow', $.arrow)),
      optional(field('right', $.side)),
      optional(field('rates', $.rates)),
      repeat(field('domain', $.domain)),
    ),

    arrow: _ => token(choice('=>', '<=>', '=*>', '=∗>', '⇒', '⇔', '⟹', '⟺', '=⇒', '⇐⇒')),
    side: $ => list($, '+', $.term),
    term: $ => counted($),
    init: $ => choice(
      counted($),
      seq($.parameter, $.complex),
      seq(choice($.parenthesized, alias($._announced_quantity, $.quantity)), need($, $.complex)),
    ),
    rates: $ => seq('@', need($, $.rate), repeat(seq(bar, need($, $.rate)))),
    rate: $ => $._expression,

    domain: $ => seq(
      ';', need($, $.variable), need($, '='), need($, '{'),
      optional(commas(choice($.sequence, $.number, $.quantity, $.requirement))), need($, '}'),
    ),

    // The two words are not reserved, so only the scanner can tell `with A` from the agent `with`.
    requirement: $ => seq($._requirement_ahead, need($, choice('with', 'without')), need($, $.sequence)),

    // Agents

    complex: $ => seq(
      $.sequence,
      repeat(seq($._colon, need($, $.sequence))),
      optional(seq($._colon, $.compartment)),
    ),

    _colon: _ => choice(colons, ':'),
    // The last name of a complex is its compartment, not one more agent.
    compartment: $ => prec(1, choice($._name, $.variable)),
    sequence: $ => list($, '.', $._agent),
    _agent: $ => choice($.atomic, $.structure, $.bare_name, $.variable),
    bare_name: $ => $._name,
    atomic: $ => seq(name($), '{', need($, field('state', $.state)), need($, '}')),
    structure: $ => seq(name($), '(', optional(choice('∅', commas($.site))), need($, ')')),
    site: $ => seq(name($), need($, '{'), need($, field('state', $.state)), need($, '}')),

    // Expressions. An unbracketed complex parses everywhere, so that tools can say where it may not stand.

    _expression: $ => choice(
      $.number,
      $.quantity,
      $.parameter,
      prec(1, $.variable),
      $.complex,
      $.amount,
      $.quoted,
      $.parenthesized,
      $.negation,
      $.binary,
      $.call,
    ),

    parameter: $ => prec(1, $._name),
    amount: $ => seq('[', need($, $.complex), need($, ']')),
    quoted: $ => seq(quote, need($, choice($.parameter, $.number, $.complex)), need($, quote)),
    parenthesized: $ => seq('(', need($, $._expression), need($, ')')),
    negation: $ => prec(3, seq(minus, need($, $._expression))),

    binary: $ => arithmetic($, $._expression, 0),

    // Only the scanner can tell `exp(x)` from the structure `K(S{u})`.
    call: $ => seq($._call_ahead, need($, functionName($)), need($, '('), argumentsAndEnd($)),

    // Within a call and after `when`, numbers and conditions nest freely, and `|` parts no rates.
    _argument: $ => choice(
      $.number,
      $.quantity,
      $.parameter,
      prec(1, $.variable),
      $.complex,
      $.amount,
      $.quoted,
      $.call,
      alias($._argument_group, $.parenthesized),
      alias($._argument_negation, $.negation),
      alias($._argument_binary, $.binary),
      alias($._argument_comparison, $.comparison),
      alias($._argument_not, $.prefixed),
      alias($._argument_connective, $.connective),
    ),

    _argument_group: $ => seq('(', need($, $._argument), need($, ')')),
    _argument_negation: $ => prec(13, seq(minus, need($, $._argument))),
    _argument_binary: $ => arithmetic($, $._argument, 10),
    _argument_comparison: $ => prec.left(5, seq($._argument, field('operator', comparing), need($, $._argument))),
    _argument_not: $ => prec(4, seq(field('operator', '!'), need($, $._argument))),

    _argument_connective: $ => choice(
      prec.left(3, seq($._argument, field('operator', '&'), need($, $._argument))),
      prec.left(2, seq($._argument, field('operator', bar), need($, $._argument))),
    ),

    // Units

    quantity: $ => seq($.number, $.unit),
    // Where a count or a bare unit may stand too, only the scanner can tell that a number is meant.
    _announced_quantity: $ => seq($._quantity_ahead, need($, $.number), need($, $.unit)),

    unit_setting: $ => seq(
      name($), need($, '='),
      need($, field('value', choice(alias($._announced_quantity, $.quantity), $.unit, alias($._bare_unit, $.unit)))),
    ),

    // Events

    event: $ => choice(
      seq($._label_ahead, need($, field('label', $.label)), need($, tilde), need($, $._event_body)),
      $._event_body,
    ),

    _event_body: $ => seq(choice($.schedule, $.trigger), need($, 'do'), need($, list($, ',', $.assignment))),

    schedule: $ => seq(
      'at', need($, field('first', $._expression)),
      optional(seq('every', need($, field('interval', $._expression)))),
    ),

    trigger: $ => seq('when', need($, $._argument)),

    assignment: $ => seq(
      field('target', $._expression),
      need($, field('operator', choice('=', '+=', sign('-=', `[−${DASHES}]=`)))),
      need($, field('value', $._expression)),
    ),

    // Scenarios

    scenario: $ => seq(
      name($), need($, ':'),
      optional(list($, ',', choice($.replacement, $.omission, alias($._name, $.scenario_name)))),
    ),

    replacement: $ => seq(
      choice(seq(field('target', $.parameter), '='), seq(field('target', $.amount), need($, '='))),
      need($, field('value', $._expression)),
    ),

    omission: $ => seq($._requirement_ahead, need($, 'without'), need($, $.label)),

    // Named things

    function_definition: $ => seq(functionName($), $.argument_list, need($, '='), need($, field('value', $._expression))),
    argument_list: $ => seq('(', need($, list($, ',', alias($._name, $.argument))), need($, ')')),

    definition: $ => seq(definedName($), need($, '='), need($, field('value', $._expression))),
    alias: $ => seq(definedName($), need($, '='), need($, field('value', $.complex))),
    observable: $ => seq(name($), need($, ':'), need($, field('value', $._expression))),

    signature: $ => seq(name($), need($, choice($.state_list, $.site_list))),
    state_list: $ => seq('{', optional(commas($.state)), need($, '}')),
    site_list: $ => seq('(', optional(choice('∅', commas(alias($._name, $.name)))), need($, ')')),

    // Regulation

    regulation_type: $ => seq($._type_ahead, alias($._name, 'type'), need($, $.type_name)),
    type_name: _ => pattern(`(${WORD}|[-−${DASHES}])+`),

    constraint: $ => seq(
      $._constraint_ahead, need($, field('label', $.label)), need($, ':'), need($, '{'),
      optional(commas(choice($.complex, alias($._numbered_label, $.label)))), need($, '}'),
      optional(choice(',', ';')),
    ),

    label_pairs: $ => seq($._pair_ahead, choice(commas($.label_pair), seq('{', commas($.label_pair), need($, '}')))),
    label_pair: $ => seq('(', need($, $.label), need($, ','), need($, $.label), need($, ')')),

    label_expression: $ => list($, bar, $.label_sequence),
    label_sequence: $ => seq(
      $._label_factor,
      repeat(choice($._label_factor, seq(choice(';', '.'), need($, $._label_factor)))),
    ),
    _label_factor: $ => choice($._label_primary, $.label_repeat),
    label_repeat: $ => seq($._label_primary, choice(star, '+', '?')),
    _label_primary: $ => choice($.label, $.label_class, $.label_group, $.label_set),
    label_group: $ => seq('(', need($, $.label_expression), need($, ')')),
    label_set: $ => seq('{', need($, commas($._label_member)), need($, '}')),
    _label_member: $ => choice(prec(1, $.label), $.label_expression),

    // Properties. Numbers and claims nest freely here, since `(` may open either; tools say where one stands for the other.

    property: $ => choice(
      seq($._name_ahead, need($, name($)), need($, ':'), need($, choice($._claim, $.probability, $.conservation))),
      $._claim,
      $.probability,
      $.conservation,
    ),

    conservation: $ => seq($._conserved_ahead, need($, 'conserved'), need($, $._claim)),

    _claim: $ => choice(
      $.number,
      $.quantity,
      $.parameter,
      $.amount,
      $.truth,
      alias($._claim_group, $.parenthesized),
      alias($._claim_negation, $.negation),
      alias($._claim_binary, $.binary),
      $.comparison,
      $.prefixed,
      $.connective,
      $.until,
      alias($._claim_call, $.call),
    ),

    _claim_call: $ => seq(functionName($), '(', argumentsAndEnd($)),
    truth: _ => choice('true', 'false', 'deadlock'),
    _claim_group: $ => seq('(', need($, $._claim), need($, ')')),
    _claim_negation: $ => prec(13, seq(minus, need($, $._claim))),
    _claim_binary: $ => arithmetic($, $._claim, 10),
    comparison: $ => prec.left(5, seq($._claim, field('operator', comparing), need($, $._claim))),
    prefixed: $ => prec(4, seq(field('operator', choice('!', ...TEMPORAL)), need($, $._claim))),

    connective: $ => choice(
      prec.left(3, seq($._claim, field('operator', '&'), need($, $._claim))),
      prec.left(2, seq($._claim, field('operator', bar), need($, $._claim))),
      prec.right(1, seq($._claim, field('operator', '->'), need($, $._claim))),
    ),

    until: $ => seq($.quantifier, need($, $._claim), need($, 'U'), need($, $._claim), need($, ')')),
    // With its parenthesis, so that `A` and `E` stay free as names.
    quantifier: _ => pattern(`[AE]${SPACE}*\\(`),

    probability: $ => seq(
      $._probability_ahead, need($, 'P'),
      need($, choice(seq('=', need($, '?')), seq(order, need($, $.number)))),
      need($, '['), need($, $.path), need($, ']'),
    ),

    path: $ => choice(
      seq(choice('F', 'G'), optional($.time_bound), need($, $._claim)),
      seq($._claim, need($, 'U'), optional($.time_bound), need($, $._claim)),
    ),

    time_bound: $ => seq(choice('<=', '≤'), need($, choice($.number, $.quantity, $.parameter, alias($._claim_group, $.parenthesized)))),

    // Tokens

    _name: _ => pattern(`[${LETTER}_]${WORD}*`),
    label: _ => pattern(`${WORD}+`),
    // `r[12]` or `r[1-3]`
    label_class: _ => pattern(`${WORD}*(\\[(${WORD}|-)+\\]${WORD}*)+`),
    _numbered_label: _ => pattern(`\\p{N}${WORD}*`),
    state: _ => pattern(`(${WORD}|[-+*−${DASHES}${STARS}])+`),
    variable: _ => pattern(`\\?${WORD}*`),
    number: _ => pattern(`${DECIMAL}(${EXPONENT})?`),
    // An amount stands in square brackets too, but has a colon. The server reads what is within, in syntax/unit/.
    unit: _ => pattern(`\\[(/?${IN_UNIT})*/?\\]`),
    _bare_unit: _ => pattern(`/?[${IN_UNIT}--${SPACE}](${SPACE}*(/${SPACE}*)?[${IN_UNIT}--${SPACE}])*`),
    // An exponent needs a space after it: `2E2F` is two of E2F.
    count: _ => pattern(`-?${DECIMAL}(${EXPONENT}${SPACE})?`),
    _blank_line: _ => /\r\n|\n|\r/,

    // The second `_stray` never occurs. It tells the generator that anything may follow the first, without
    // which it would merge states and read, say, a header in the middle of a line.
    unexpected: $ => seq(choice($._stray, $._nul), choice($._rest_of_line, $._stray)),
    _stray: _ => token(prec(-1, pattern(`[^\\r\\n${SPACE}]`))),
  },
});

function arithmetic($, operand, level) {
  const joined = operator => seq(operand, field('operator', operator), need($, operand));
  return choice(
    prec.left(level + 1, joined(choice('+', minus))),
    prec.left(level + 2, joined(choice(star, sign('×', '[·⋅]'), sign('/', '[⁄∕]')))),
    prec.right(level + 4, joined(choice(sign('**', `[*${STARS}][${STARS}]|[${STARS}]\\*`), sign('^', 'ˆ')))),
  );
}

function name($) {
  return field('name', alias($._name, $.name));
}

function functionName($) {
  return field('name', alias($._name, $.function_name));
}

function argumentsAndEnd($) {
  return seq(need($, list($, ',', $._argument)), need($, ')'));
}

function definedName($) {
  return seq(name($), optional(seq(colons, need($, alias($._name, $.compartment)))));
}

function counted($) {
  return choice(seq($.count, need($, $.complex)), $.complex);
}
