// The tokens that need to see ahead: line ends, comments, and empty markers that tell the
// parser what kind of line begins. The scanner keeps no state.

#include "tree_sitter/parser.h"

enum Token {
  LINE_END,
  COMMENT,
  MISSING,
  REST_OF_LINE,
  NUL,
  LABEL_AHEAD,
  TEXT_AHEAD,
  TYPE_AHEAD,
  CONSTRAINT_AHEAD,
  PAIR_AHEAD,
  NAME_AHEAD,
  PROBABILITY_AHEAD,
  CALL_AHEAD,
  REQUIREMENT_AHEAD,
  CONSERVED_AHEAD,
  QUANTITY_AHEAD,
};

// The same set as SPACE in grammar.js.
static inline bool is_space(int32_t c) {
  if (c > ' ' && c < 0xa0) return false;
  return c == ' ' || c == '\t' || c == '\v' || c == '\f' || c == 0x1a || c == 0xa0 ||
         c == 0x1680 || (c >= 0x2000 && c <= 0x200a) || c == 0x202f || c == 0x205f || c == 0x3000 ||
         c == 0xfeff;
}

static inline bool is_arrow_sign(int32_t c) {
  return c == 0x21d2 || c == 0x21d4 || c == 0x27f9 || c == 0x27fa;
}

static inline bool is_tilde(int32_t c) { return c == '~' || c == 0x223c || c == 0x2dc || c == 0xff5e; }

static inline bool is_digit(int32_t c) { return c >= '0' && c <= '9'; }

// Generous beyond ASCII: the grammar's own tokens decide what a letter is.
static inline bool is_word(int32_t c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
         (c > 0x7f && !is_space(c) && !is_arrow_sign(c) && !is_tilde(c));
}

// The signs of arithmetic beyond ASCII, and their lookalikes.
static inline bool is_sign(int32_t c) {
  return c == 0xb7 || c == 0xd7 || c == 0x2c6 || (c >= 0x2010 && c <= 0x22ff && (c < 0x2100 || c >= 0x2190)) ||
         c == 0xfe63 || c == 0xff0a || c == 0xff0d || c == 0xff5c;
}

static inline void advance(TSLexer *lexer) { lexer->advance(lexer, false); }

static inline bool at_line_end(TSLexer *lexer) {
  int32_t c = lexer->lookahead;
  return c == '\n' || c == '\r' || (c == 0 && lexer->eof(lexer));
}

static inline bool emit(TSLexer *lexer, enum Token token) {
  lexer->result_symbol = token;
  return true;
}

static bool pass_spaces(TSLexer *lexer) {
  bool any = false;
  for (; is_space(lexer->lookahead); any = true) advance(lexer);
  return any;
}

static bool pass_word(TSLexer *lexer) {
  bool any = false;
  for (; is_word(lexer->lookahead); any = true) advance(lexer);
  return any;
}

static bool pass_text(TSLexer *lexer, const char *text) {
  for (; *text && lexer->lookahead == *text; text++) advance(lexer);
  return !*text;
}

// Moves past one character and tells whether it opened a comment.
static bool pass_opens_comment(TSLexer *lexer) {
  int32_t c = lexer->lookahead;
  advance(lexer);
  return (c == '#' && lexer->lookahead != '!') || (c == '/' && lexer->lookahead == '/');
}

static bool scan_rest_of_line(TSLexer *lexer) {
  lexer->mark_end(lexer);
  while (!at_line_end(lexer)) {
    bool space = is_space(lexer->lookahead);
    if (pass_opens_comment(lexer)) break;
    if (!space) lexer->mark_end(lexer);
  }
  return emit(lexer, REST_OF_LINE);
}

static bool arrow_follows(TSLexer *lexer) {
  while (!at_line_end(lexer)) {
    int32_t c = lexer->lookahead;
    if (is_arrow_sign(c)) return true;
    if (pass_opens_comment(lexer)) return false;
    if (c == '=' && (lexer->lookahead == '*' || lexer->lookahead == 0x2217)) advance(lexer);
    if (c == '=' && lexer->lookahead == '>') return true;
  }
  return false;
}

// Before the first header, only a line with an arrow is a rule.
static bool scan_rule_start(TSLexer *lexer, const bool *valid) {
  bool word = pass_word(lexer);
  pass_spaces(lexer);
  bool labelled = word && is_tilde(lexer->lookahead);
  if (valid[TEXT_AHEAD] && !arrow_follows(lexer)) return emit(lexer, TEXT_AHEAD);
  return labelled && emit(lexer, LABEL_AHEAD);
}

static bool scan_regulation_start(TSLexer *lexer) {
  if (lexer->lookahead == '{') {
    advance(lexer);
    pass_spaces(lexer);
    if (lexer->lookahead != '(') return false;
  }
  if (lexer->lookahead == '(') {
    advance(lexer);
    pass_spaces(lexer);
    pass_word(lexer);
    pass_spaces(lexer);
    return lexer->lookahead == ',' && emit(lexer, PAIR_AHEAD);
  }
  if (!is_word(lexer->lookahead)) return false;
  const char *keyword = "type";
  for (; *keyword && lexer->lookahead == *keyword; keyword++) advance(lexer);
  bool longer = pass_word(lexer);
  bool spaced = pass_spaces(lexer);
  if (lexer->lookahead == ':') return emit(lexer, CONSTRAINT_AHEAD);
  bool named = is_word(lexer->lookahead) || at_line_end(lexer);
  return !*keyword && !longer && spaced && named && emit(lexer, TYPE_AHEAD);
}

static inline bool is_comparing(int32_t c) { return c == '<' || c == '>' || c == '=' || c == 0x2264 || c == 0x2265; }

// `P` opens a probability only before `=?`, or before a threshold and `[`. Anywhere else it is a name.
// So is `conserved`, unless an amount, a number or another name follows.
static bool scan_property_start(TSLexer *lexer, const bool *valid) {
  bool is_p = lexer->lookahead == 'P';
  if (is_p) advance(lexer);
  bool is_c = !is_p && lexer->lookahead == 'c';
  bool is_conserved = is_c && pass_text(lexer, "conserved");
  bool longer = !is_comparing(lexer->lookahead) && pass_word(lexer);
  pass_spaces(lexer);
  if (is_conserved && !longer && (lexer->lookahead == '[' || (is_word(lexer->lookahead) && !is_sign(lexer->lookahead)))) {
    return emit(lexer, CONSERVED_AHEAD);
  }
  if (lexer->lookahead == ':' && (is_p || is_c || longer)) {
    advance(lexer);
    return valid[NAME_AHEAD] && lexer->lookahead != ':' && emit(lexer, NAME_AHEAD);
  }
  if (!is_p || longer || !is_comparing(lexer->lookahead)) return false;
  while (is_comparing(lexer->lookahead)) advance(lexer);
  pass_spaces(lexer);
  if (lexer->lookahead == '?') return emit(lexer, PROBABILITY_AHEAD);
  bool has_number = false;
  for (int32_t c = lexer->lookahead, last = 0; (c >= '0' && c <= '9') || c == '.' || (has_number && c == 'e') || (last == 'e' && c == '-');
       last = c, c = lexer->lookahead) {
    has_number = true;
    advance(lexer);
  }
  pass_spaces(lexer);
  return has_number && lexer->lookahead == '[' && emit(lexer, PROBABILITY_AHEAD);
}

// As deep as the server reads. Looking further for each call would take quadratic time.
#define DEEPEST 260

static inline bool is_colon(int32_t c) { return c == ':' || c == 0x2237 || c == 0x2236; }

// A name with `(` is a structure if the parentheses are empty or start with a site, or if a complex goes on after them.
static bool scan_call(TSLexer *lexer) {
  if (is_digit(lexer->lookahead) || is_sign(lexer->lookahead)) return false;
  while (is_word(lexer->lookahead) && !is_sign(lexer->lookahead)) advance(lexer);
  pass_spaces(lexer);
  if (lexer->lookahead != '(') return false;
  advance(lexer);
  pass_spaces(lexer);
  if (lexer->lookahead == ')' || lexer->lookahead == 0x2205) return false;
  pass_word(lexer);
  pass_spaces(lexer);
  if (lexer->lookahead == '{') {
    while (!at_line_end(lexer) && lexer->lookahead != '}') advance(lexer);
    if (at_line_end(lexer)) return false;
    advance(lexer);
    pass_spaces(lexer);
    if (!is_colon(lexer->lookahead) && lexer->lookahead != '.') return false;
  }
  int depth = 1;
  while (depth > 0 && depth < DEEPEST && !at_line_end(lexer)) {
    depth += (lexer->lookahead == '(') - (lexer->lookahead == ')');
    if (pass_opens_comment(lexer)) break;
  }
  return (depth > 0 || (!is_colon(lexer->lookahead) && lexer->lookahead != '.')) && emit(lexer, CALL_AHEAD);
}

// `with` or `without`, and then another name.
static bool scan_requirement(TSLexer *lexer) {
  if (!pass_text(lexer, "with") || (lexer->lookahead == 'o' && !pass_text(lexer, "out"))) return false;
  return pass_spaces(lexer) && is_word(lexer->lookahead) && emit(lexer, REQUIREMENT_AHEAD);
}

// A number, and then square brackets with no colon in them.
static bool scan_quantity(TSLexer *lexer) {
  if (!is_digit(lexer->lookahead) && lexer->lookahead != '.') return false;
  while (is_digit(lexer->lookahead) || lexer->lookahead == '.') advance(lexer);
  if (lexer->lookahead == 'e' || lexer->lookahead == 'E') {
    advance(lexer);
    if (lexer->lookahead == '+' || lexer->lookahead == '-' || is_sign(lexer->lookahead)) advance(lexer);
    while (is_digit(lexer->lookahead)) advance(lexer);
  }
  pass_spaces(lexer);
  if (lexer->lookahead != '[') return false;
  while (!at_line_end(lexer) && lexer->lookahead != ']' && !is_colon(lexer->lookahead)) {
    if (pass_opens_comment(lexer)) return false;
  }
  return lexer->lookahead == ']' && emit(lexer, QUANTITY_AHEAD);
}

static bool scan_line_end(TSLexer *lexer, const bool *valid) {
  if (!valid[LINE_END]) return valid[MISSING] && emit(lexer, MISSING);
  if (lexer->lookahead == '\r') advance(lexer);
  if (lexer->lookahead == '\n') advance(lexer);
  lexer->mark_end(lexer);
  return emit(lexer, LINE_END);
}

static bool scan_comment(TSLexer *lexer, const bool *valid) {
  if (!valid[COMMENT]) return valid[MISSING] && emit(lexer, MISSING);
  while (!at_line_end(lexer)) advance(lexer);
  lexer->mark_end(lexer);
  return emit(lexer, COMMENT);
}

bool tree_sitter_bcsl_external_scanner_scan(void *payload, TSLexer *lexer, const bool *valid) {
  (void)payload;
  if (valid[REST_OF_LINE]) return scan_rest_of_line(lexer);

  while (is_space(lexer->lookahead)) lexer->advance(lexer, true);
  lexer->mark_end(lexer);
  if (at_line_end(lexer)) return scan_line_end(lexer, valid);

  int32_t first = lexer->lookahead;
  if (first == '#' || first == '/') {
    if (pass_opens_comment(lexer)) return scan_comment(lexer, valid);
    if (first == '#' || !valid[TEXT_AHEAD]) return false;
    return !(valid[LABEL_AHEAD] && arrow_follows(lexer)) && emit(lexer, TEXT_AHEAD);
  }
  // The generated lexer takes a NUL for the end of the file.
  if (first == 0) {
    advance(lexer);
    lexer->mark_end(lexer);
    return valid[NUL] && emit(lexer, NUL);
  }
  if (valid[LABEL_AHEAD]) return scan_rule_start(lexer, valid);
  if (valid[TEXT_AHEAD]) return emit(lexer, TEXT_AHEAD);
  if (valid[PROBABILITY_AHEAD]) return scan_property_start(lexer, valid);
  if (valid[QUANTITY_AHEAD]) return scan_quantity(lexer);
  if (valid[REQUIREMENT_AHEAD]) return scan_requirement(lexer);
  if (valid[CALL_AHEAD]) return is_word(first) && scan_call(lexer);
  return valid[TYPE_AHEAD] && scan_regulation_start(lexer);
}

void *tree_sitter_bcsl_external_scanner_create(void) { return NULL; }

void tree_sitter_bcsl_external_scanner_destroy(void *payload) { (void)payload; }

unsigned tree_sitter_bcsl_external_scanner_serialize(void *payload, char *buffer) {
  (void)payload;
  (void)buffer;
  return 0;
}

void tree_sitter_bcsl_external_scanner_deserialize(void *payload, const char *buffer, unsigned length) {
  (void)payload;
  (void)buffer;
  (void)length;
}
