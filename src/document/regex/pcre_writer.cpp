#include "document/regex/pcre_writer.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace owl::regex {
namespace {

using Kind = Term::Kind;

// The largest count that PCRE2 takes.
constexpr std::uint64_t max_pcre_count = 65535;
// PCRE2 copies a group for each turn of a count, and a compiled pattern has only 64 KiB.
constexpr std::uint64_t max_copied_terms = 256;
constexpr std::uint64_t max_copied_calls = 8;
constexpr std::size_t max_written_bytes = 256 << 10;

// How many copies of its body a repeat needs. One copy serves for a whole unbounded tail.
std::uint64_t copies_of(const Term& repeat) {
  return repeat.max == unbounded ? repeat.min + 1 : repeat.max;
}

// Roughly how many terms PCRE2 would compile this to. It saturates at `unbounded`.
std::uint64_t unrolled_size(const Term& term) {
  std::uint64_t size = term.parts.empty() ? 1 : 0;
  for (const Term& part : term.parts) size = std::min(size + unrolled_size(part), unbounded);
  if (term.kind != Kind::repeat || term.parts[0].kind == Kind::character) return size;
  return std::min(size * copies_of(term), unbounded);
}

bool has_referenced_group(const Term& term) {
  return term.group != 0 || std::ranges::any_of(term.parts, has_referenced_group);
}

// The fewest and the most characters that a term takes. Both saturate at `unbounded`.
struct Width {
  std::uint64_t min = 0;
  std::uint64_t max = 0;
};

Width width_of(const Term& term) {
  if (term.kind == Kind::character) return {1, 1};
  if (term.kind == Kind::backreference) return {0, unbounded};
  if (term.kind == Kind::lookahead || term.kind == Kind::lookbehind) return {};
  Width width{.min = term.kind == Kind::alternation ? unbounded : 0};
  for (const Term& part : term.parts) {
    const Width own = width_of(part);
    if (term.kind == Kind::alternation) {
      width = {std::min(width.min, own.min), std::max(width.max, own.max)};
    } else if (term.kind == Kind::repeat) {
      width = {own.min * term.min, own.max * term.max};
    } else {
      width = {width.min + own.min, width.max + own.max};
    }
  }
  return {std::min(width.min, unbounded), std::min(width.max, unbounded)};
}

// PCRE2 sees a fixed length only where each of its parts has one, even a part repeated {0} times.
bool has_fixed_width(const Term& term) {
  if (term.kind == Kind::lookahead || term.kind == Kind::lookbehind) return true;
  const Width width = width_of(term);
  return width.min == width.max && term.min == term.max &&
         std::ranges::all_of(term.parts, has_fixed_width);
}

// A subroutine gives back no captures, and a loop that takes no character would never end.
bool can_walk_backward(const Term& term) {
  if (term.kind == Kind::backreference || term.group != 0) return false;
  if (term.kind == Kind::repeat && term.max == unbounded && width_of(term.parts[0]).min == 0)
    return false;
  return std::ranges::all_of(term.parts, can_walk_backward);
}

// A search tries every place anyway, so an optional start such as `.*` decides nothing. Left in,
// it would make the search quadratic.
void drop_optional_start(Term& term) {
  if (term.kind == Kind::alternation && term.group == 0) {
    for (Term& alternative : term.parts) drop_optional_start(alternative);
  } else if (term.kind == Kind::sequence && !term.parts.empty()) {
    drop_optional_start(term.parts[0]);
  } else if (term.kind == Kind::repeat && term.min == 0 && term.parts[0].text == ".") {
    term = {.kind = Kind::sequence};
  }
}

std::string write_class(std::string_view text) {
  const bool has_property =
      text.find("\\p") != std::string_view::npos || text.find("\\P") != std::string_view::npos;
  std::string out;
  while (!text.empty()) {
    const std::string_view piece = text.substr(0, text[0] == '\\' ? 2 : 1);
    text.remove_prefix(piece.size());
    // Unescaped, these would make [.a.], [:a:] and [=a=] POSIX syntax.
    if (out.ends_with('[') && (piece == "." || piece == ":" || piece == "=")) out += '\\';
    out += piece;
    // Beside a property, PCRE2 10.42 can forget that these two hold all that is beyond Latin-1.
    if (has_property && (piece == "\\D" || piece == "\\W")) out += "\\P{ASCII}";
  }
  return out;
}

std::string write_character(std::string_view text) {
  if (text == ".") return R"([^\n\r])";
  if (text == "[]") return R"([^\u0000-\u{10ffff}])";  // PCRE2 fails on its own [] even in []*.
  if (text == "{") return "\\{";
  return text.starts_with('[') ? write_class(text) : std::string(text);
}

std::string with_count(std::string_view unit, std::uint64_t min, std::uint64_t max) {
  if (max == unbounded) return fmt::format("{}{{{},}}", unit, min);
  return fmt::format("{}{{{},{}}}", unit, min, max);
}

class PcreWriter {
 public:
  PcreWriter(const SyntaxTree& tree, Turns turns) : tree_(tree), turns_(turns) {}

  std::optional<std::string> write_pattern() {
    // Under any other convention for newlines, a search never starts between CR and LF.
    std::string out = "(*LF)" + write(tree_.root);
    if (is_too_large()) return std::nullopt;
    if (!subroutines_.empty()) out += fmt::format("(?(DEFINE){})", subroutines_);
    return out;
  }

 private:
  // What can take a count, and the largest count that it should be given.
  struct Unit {
    std::string text;
    std::uint64_t max_count;
  };

  static std::string call(std::size_t subroutine) { return fmt::format("(?&s{})", subroutine); }

  bool is_too_large() const { return written_bytes_ > max_written_bytes; }

  // Returns a call of the subroutine.
  std::string define(std::size_t subroutine, std::string_view body) {
    subroutines_ += fmt::format("(?<s{}>{})", subroutine, body);
    written_bytes_ += body.size() + 1;
    return call(subroutine);
  }
  std::string define(std::string_view body) { return define(next_subroutine_++, body); }

  std::string write(const Term& term) {
    switch (term.kind) {
      case Kind::character:
        return write_character(term.text);
      case Kind::assertion:
        return std::string(term.text);
      case Kind::backreference:
        return write_backreference(term);
      case Kind::sequence:
        return write_parts(term, "");
      case Kind::alternation:
        if (term.group == 0) return fmt::format("(?:{})", write_parts(term, "|"));
        return fmt::format("(?<g{}>{})", term.group, write_parts(term, "|"));
      case Kind::lookahead:
        return fmt::format("(?{}{})", term.is_negative ? '!' : '=', write(term.parts[0]));
      case Kind::lookbehind:
        return write_lookbehind(term);
      case Kind::repeat:
        return write_repeat(term);
    }
    return {};
  }

  std::string write_parts(const Term& term, std::string_view separator) {
    std::string out;
    for (const Term& part : term.parts)
      out.append(&part == term.parts.data() ? "" : separator).append(write(part));
    return out;
  }

  // Of the groups that share a name, all but one are unset, and so match the empty string.
  std::string write_backreference(const Term& term) {
    std::string out;
    for (const std::size_t group : tree_.referents.at(term.text)) {
      if (is_too_large()) break;
      out += fmt::format("\\k<g{}>", group);
      written_bytes_ += 5;
    }
    return fmt::format("(?:{})", out);
  }

  std::string write_repeat(const Term& repeat) {
    const Term& part = repeat.parts[0];
    const bool is_nested = std::exchange(is_in_repeat_, true);
    const std::string turn = write(part);
    is_in_repeat_ = is_nested;
    Unit unit{turn, max_pcre_count};
    if (turns_ == Turns::called && part.kind != Kind::character && copies_of(repeat) > 2 &&
        unrolled_size(repeat) > max_copied_terms && !has_referenced_group(part)) {
      unit = {define(turn), max_copied_calls};
    }
    const std::string_view laziness = repeat.is_lazy ? "?" : "";
    if ((repeat.max == unbounded ? repeat.min : repeat.max) <= unit.max_count)
      return with_count(unit.text, repeat.min, repeat.max).append(laziness);
    const std::string required = exactly(unit, repeat.min);
    // Written out, since each call of a subroutine keeps far more memory for backtracking.
    const std::string endless = fmt::format("{}*{}", turn, laziness);
    if (repeat.max == unbounded) return required + endless;
    const std::uint64_t optional = repeat.max - repeat.min;
    std::string counted = at_most(unit, optional, repeat.is_lazy);
    if (part.kind == Kind::character || optional == 0) return required + counted;

    // If a group can match in many ways, a block that cannot be filled takes exponential time to
    // fail. So turns are not counted where too few characters are left to exceed the count. And the
    // plain greedy way is tried first, unless an outer repeat would multiply that second try.
    if (!repeat.is_lazy && !is_nested)
      counted = fmt::format("(?:{}|{})", possessively(unit, optional), counted);
    const std::string enough_left = exactly({"[^]", max_pcre_count}, optional + 1);
    return fmt::format("{}(?(?={}){}|{})", required, enough_left, counted, endless);
  }

  // As many turns as match, up to `count`, and none is given back.
  std::string possessively(const Unit& unit, std::uint64_t count) {
    if (count == 0) return {};
    if (count <= unit.max_count) return with_count(unit.text, 0, count) + '+';
    const Unit block{define(with_count(unit.text, 1, unit.max_count) + '+'), max_copied_calls};
    return possessively(block, count / unit.max_count) + possessively(unit, count % unit.max_count);
  }

  // A large count is split into a number of equal blocks and a remainder, like digits.
  Unit block_of(const Unit& unit) {
    return {define(with_count(unit.text, unit.max_count, unit.max_count)), max_copied_calls};
  }

  std::string exactly(const Unit& unit, std::uint64_t count) {
    if (count == 0) return {};
    if (count <= unit.max_count) return with_count(unit.text, count, count);
    return exactly(block_of(unit), count / unit.max_count) + exactly(unit, count % unit.max_count);
  }

  // Each number of turns matches in one way only, so a failure does not backtrack quadratically.
  std::string at_most(const Unit& unit, std::uint64_t count, bool is_lazy) {
    if (count == 0) return {};
    if (count <= unit.max_count) return with_count(unit.text, 0, count) + (is_lazy ? "?" : "");
    const Unit block = block_of(unit);
    const std::uint64_t blocks = count / unit.max_count;
    std::string first = exactly(block, blocks) + at_most(unit, count % unit.max_count, is_lazy);
    std::string second =
        at_most(block, blocks - 1, is_lazy) + at_most(unit, unit.max_count - 1, is_lazy);
    if (is_lazy) first.swap(second);
    return fmt::format("(?:{}|{})", first, second);
  }

  std::string write_lookbehind(const Term& look) {
    const Term& body = look.parts[0];
    const char sign = look.is_negative ? '!' : '=';
    if (std::ranges::all_of(body.parts, has_fixed_width) || !can_walk_backward(body))
      return fmt::format("(?<{}{})", sign, write_parts(body, "|"));
    return fmt::format("(?{}{})", sign, walk_backward(body, ""));
  }

  // An assertion that `term` ends here, and that the assertion `before` holds where it starts.
  // It steps back one character at a time, which is a lookbehind of fixed length.
  std::string walk_backward(const Term& term, std::string before) {
    if (is_too_large()) return {};
    if (term.kind == Kind::character)
      return define(fmt::format("(?<={0})(?<=(?={1})[^])", write(term), before));
    if (term.kind == Kind::repeat) return walk_repeat_backward(term, std::move(before));
    if (term.kind == Kind::sequence) {
      for (const Term& part : term.parts) before = walk_backward(part, std::move(before));
      return before;
    }
    if (term.kind != Kind::alternation) return define(write(term) + before);
    std::string choices;
    for (const Term& part : term.parts)
      choices.append(&part == term.parts.data() ? "" : "|").append(walk_backward(part, before));
    return define(choices);
  }

  std::string walk_repeat_backward(const Term& repeat, std::string before) {
    const Term& part = repeat.parts[0];
    std::string walk = before;
    if (repeat.max == unbounded) {
      const std::size_t loop = next_subroutine_++;
      walk = define(loop, fmt::format("{}|{}", before, walk_backward(part, call(loop))));
    } else {
      for (std::uint64_t turn = repeat.min; turn < repeat.max && !is_too_large(); ++turn)
        walk = define(fmt::format("{}|{}", before, walk_backward(part, walk)));
    }
    for (std::uint64_t turn = 0; turn < repeat.min && !is_too_large(); ++turn)
      walk = walk_backward(part, std::move(walk));
    return walk;
  }

  const SyntaxTree& tree_;
  Turns turns_;
  bool is_in_repeat_ = false;
  std::string subroutines_;
  std::size_t next_subroutine_ = 0;
  std::size_t written_bytes_ = 0;  // Of the parts that can outgrow the pattern.
};

}  // namespace

std::optional<std::string> write_pcre(SyntaxTree tree, Turns turns) {
  drop_optional_start(tree.root);
  return PcreWriter(tree, turns).write_pattern();
}

}  // namespace owl::regex
