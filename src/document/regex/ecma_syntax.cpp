#include "document/regex/ecma_syntax.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "base/decimal.hpp"
#include "document/regex/ecma_escapes.hpp"

namespace owl::regex {
namespace {

constexpr std::size_t max_group_depth = 200;
constexpr std::string_view decimal_digits = "0123456789";
constexpr std::string_view hex_digits = "0123456789abcdefABCDEF";

bool is_ascii_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

bool is_decimal_digit(char c) {
  return c >= '0' && c <= '9';
}

bool is_name_character(char c) {
  return is_ascii_letter(c) || is_decimal_digit(c) || c == '_' || c == '$' || (c & 0x80) != 0;
}

// Removes the leading run of these characters from `text`, and returns it.
std::string_view take_run(std::string_view& text, std::string_view characters) {
  const std::string_view run = text.substr(0, text.find_first_not_of(characters));
  text.remove_prefix(run.size());
  return run;
}

std::uint64_t count_of(std::string_view digits) {
  return std::min(parse_decimal<std::uint64_t>(digits).value_or(unbounded), unbounded);
}

struct Quantifier {
  std::uint64_t min;
  std::uint64_t max;
  std::size_t length;
};

std::optional<Quantifier> quantifier_at(std::string_view text) {
  if (text.starts_with('*')) return Quantifier{0, unbounded, 1};
  if (text.starts_with('+')) return Quantifier{1, unbounded, 1};
  if (text.starts_with('?')) return Quantifier{0, 1, 1};
  if (!text.starts_with('{')) return std::nullopt;
  std::string_view rest = text.substr(1);
  const std::string_view min = take_run(rest, decimal_digits);
  std::string_view max = min;
  if (rest.starts_with(',')) {
    rest.remove_prefix(1);
    max = take_run(rest, decimal_digits);
  }
  if (min.empty() || !rest.starts_with('}')) return std::nullopt;
  return Quantifier{count_of(min), count_of(max), text.size() - rest.size() + 1};
}

// A recursive-descent parser. After `fail` it acts as if the pattern had ended, and gives no tree.
class EcmaParser {
 public:
  explicit EcmaParser(std::string_view pattern) : rest_(pattern) {}

  std::optional<SyntaxTree> parse() {
    SyntaxTree tree{.root = read_alternation()};
    if (failed_ || !rest_.empty()) return std::nullopt;
    std::set<std::size_t> referenced;
    for (const std::string_view reference : references_) {
      std::vector<std::size_t> groups = groups_called(reference);
      if (groups.empty()) return std::nullopt;
      referenced.insert(groups.begin(), groups.end());
      tree.referents.emplace(reference, std::move(groups));
    }
    keep_groups(tree.root, referenced);
    return tree;
  }

 private:
  using Kind = Term::Kind;

  // How many groups had begun when an open alternation did, and when its latest alternative did.
  struct OpenAlternation {
    std::size_t groups_before;
    std::size_t groups_before_alternative;
  };

  static void keep_groups(Term& term, const std::set<std::size_t>& referenced) {
    if (!referenced.contains(term.group)) term.group = 0;
    for (Term& part : term.parts) keep_groups(part, referenced);
  }

  static Term around(Kind kind, Term part) {
    Term term{.kind = kind};
    term.parts.push_back(std::move(part));
    return term;
  }

  std::vector<std::size_t> groups_called(std::string_view reference) const {
    if (const auto named = names_.find(reference); named != names_.end()) return named->second;
    const std::optional<std::size_t> number = parse_decimal<std::size_t>(reference);
    if (number && *number <= groups_) return {*number};
    return {};
  }

  Term fail() {
    failed_ = true;
    rest_ = {};
    return {.kind = Kind::sequence};
  }

  bool take(std::string_view expected) {
    if (!rest_.starts_with(expected)) return false;
    rest_.remove_prefix(expected.size());
    return true;
  }

  Term take_term(Kind kind, std::size_t length) {
    if (length == 0 || length > rest_.size()) return fail();
    const auto continues_character = [](char c) { return (c & 0xC0) == 0x80; };
    while (length < rest_.size() && continues_character(rest_[length])) ++length;
    const std::string_view text = rest_.substr(0, length);
    rest_.remove_prefix(length);
    return {.kind = kind, .text = text};
  }

  Term read_alternation() {
    if (open_.size() > max_group_depth) return fail();
    Term alternation{.kind = Kind::alternation};
    open_.push_back({groups_, groups_});
    do {
      open_.back().groups_before_alternative = groups_;
      Term sequence{.kind = Kind::sequence};
      while (!rest_.empty() && rest_[0] != '|' && rest_[0] != ')')
        sequence.parts.push_back(read_term());
      alternation.parts.push_back(std::move(sequence));
    } while (take("|"));
    open_.pop_back();
    return alternation;
  }

  Term read_term() {
    if (quantifier_at(rest_)) return fail();
    for (const std::string_view assertion : {"^", "$", "\\b", "\\B"})
      if (rest_.starts_with(assertion)) return take_term(Kind::assertion, assertion.size());
    for (const std::string_view opening : {"(?=", "(?!", "(?<=", "(?<!"}) {
      if (!take(opening)) continue;
      Term look = around(opening[2] == '<' ? Kind::lookbehind : Kind::lookahead, read_group(0));
      look.is_negative = opening.ends_with('!');
      return look;
    }

    Term atom = read_atom();
    const std::optional<Quantifier> quantifier = quantifier_at(rest_);
    if (!quantifier) return atom;
    if (quantifier->min > quantifier->max) return fail();
    rest_.remove_prefix(quantifier->length);
    Term repeat = around(Kind::repeat, std::move(atom));
    repeat.min = quantifier->min;
    repeat.max = quantifier->max;
    repeat.is_lazy = take("?");
    return repeat;
  }

  Term read_atom() {
    if (take("(?:")) return read_group(0);
    if (take("(?<")) return read_named_group();
    if (take("(")) return read_group(++groups_);
    if (rest_[0] == '[') return read_class();
    if (rest_[0] == '\\') return read_escape();
    // Only this second bracket tells PCRE2's [[:alpha:]] from the class [[:alpha:].
    if (rest_[0] == ']' && after_posix_class_) return fail();
    return take_term(Kind::character, 1);
  }

  Term read_group(std::size_t number) {
    Term group = read_alternation();
    group.group = number;
    return take(")") ? std::move(group) : fail();
  }

  Term read_named_group() {
    std::vector<std::size_t>& namesakes = names_[read_name()];
    const auto is_in_earlier_alternative = [&](const OpenAlternation& open) {
      return namesakes.back() > open.groups_before &&
             namesakes.back() <= open.groups_before_alternative;
    };
    if (!namesakes.empty() && std::ranges::none_of(open_, is_in_earlier_alternative)) return fail();
    namesakes.push_back(++groups_);
    return read_group(groups_);
  }

  // A group's name, and the ">" after it.
  std::string_view read_name() {
    const std::string_view name(rest_.begin(), std::ranges::find_if_not(rest_, is_name_character));
    rest_.remove_prefix(name.size());
    if (name.empty() || is_decimal_digit(name[0]) || !take(">")) fail();
    return name;
  }

  Term read_class() {
    std::size_t close = 1;
    while (close < rest_.size() && rest_[close] != ']') close += rest_[close] == '\\' ? 2 : 1;
    Term term = take_term(Kind::character, close + 1);
    if (term.text.ends_with(":]") && term.text.find("[:", 1) != std::string_view::npos)
      after_posix_class_ = true;
    // PCRE2's \Q...\E may hide the bracket that seems to close the class.
    return term.text.find("\\Q") == std::string_view::npos ? std::move(term) : fail();
  }

  Term read_escape() {
    std::string_view reference;
    if (take("\\k<")) {
      reference = read_name();
    } else if (rest_.size() > 1 && rest_[1] != '0' && is_decimal_digit(rest_[1])) {
      rest_.remove_prefix(1);
      reference = take_run(rest_, decimal_digits);
    } else {
      return take_term(Kind::character, escape_length());
    }
    references_.insert(reference);
    return {.kind = Kind::backreference, .text = reference};
  }

  // The length of the escape for one character that comes next, or 0 if there is none.
  std::size_t escape_length() const {
    if (rest_.size() < 2) return 0;
    const char letter = rest_[1];
    std::string_view after = rest_.substr(2);
    if (after.starts_with('{') && std::string_view("pPu").find(letter) != std::string_view::npos) {
      const std::size_t close = rest_.find('}');
      const bool is_whole = close != std::string_view::npos &&
                            (letter != 'u' || rest_.find_first_not_of(hex_digits, 3) == close);
      return is_whole && close > 3 ? close + 1 : 0;
    }
    if (surrogate_pair_at(rest_)) return 12;
    if (letter == 'u') return take_run(after, hex_digits).size() >= 4 ? 6 : 0;
    if (letter == 'x') return take_run(after, hex_digits).size() >= 2 ? 4 : 0;
    if (letter == 'c') return !after.empty() && is_ascii_letter(after[0]) ? 3 : 0;
    if (letter == '0') return after.empty() || !is_decimal_digit(after[0]) ? 2 : 0;
    const bool is_known = std::string_view("dDsSwWfnrtv").find(letter) != std::string_view::npos;
    return is_known || !is_ascii_letter(letter) ? 2 : 0;
  }

  std::string_view rest_;
  bool failed_ = false;
  bool after_posix_class_ = false;
  std::size_t groups_ = 0;
  std::vector<OpenAlternation> open_;
  std::map<std::string_view, std::vector<std::size_t>> names_;
  std::set<std::string_view> references_;
};

}  // namespace

std::optional<SyntaxTree> parse_ecma(std::string_view pattern) {
  return EcmaParser(pattern).parse();
}

}  // namespace owl::regex
