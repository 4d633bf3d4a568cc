#include "engine/rules/pattern.hpp"

#include <algorithm>
#include <span>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/print.hpp"

namespace owl::rules {
namespace {

constexpr std::size_t most_parts = 63;

bool is_variable(std::string_view name) {
  const auto is_word_character = [](char c) {
    return c == '_' || (c >= '0' && c <= '9') || (to_lower(c) >= 'a' && to_lower(c) <= 'z');
  };
  return name.size() > 2 && name.starts_with('{') && name.ends_with('}') &&
         std::ranges::all_of(name.substr(1, name.size() - 2), is_word_character);
}

}  // namespace

Result<Pattern> Pattern::parse(std::string_view text, const Syntax& syntax) {
  const bool is_relative = !syntax.database.empty();
  if (!text.starts_with('/')) {
    return invalid(is_relative ? "must start with a slash, as /*/issues/*"
                               : "must start with a slash and a database, as /chat/*");
  }
  text.remove_prefix(1);
  const bool ends_with_slash = text.ends_with('/');
  Pattern pattern;
  if (is_relative) pattern.parts_.push_back({Kind::literal, std::string(syntax.database)});
  while (!text.empty() || pattern.parts_.empty()) {
    if (const Status added = pattern.add_part(take_until(text, '/'), syntax); !added)
      return added.error();
  }

  if (ends_with_slash && !pattern.matches_only_collections())
    return invalid("ends with a slash, but does not name only collections");
  for (std::size_t index = 0; index < pattern.parts_.size(); ++index) {
    const Part& part = pattern.parts_[index];
    if (part.kind == Kind::variable && !pattern.position_at(index))
      return invalid(fmt::format("has {} between two **, where it could be any name", part.name));
  }
  return pattern;
}

Status Pattern::add_part(std::string_view name, const Syntax& syntax) {
  Kind kind = Kind::literal;
  if (name == "*") kind = Kind::one;
  if (name == "**") kind = Kind::many;
  if (name == user_placeholder) kind = Kind::user;
  if (syntax.has_variables && is_variable(name)) kind = Kind::variable;
  if (name.empty()) return invalid("has an empty name");
  if (kind == Kind::literal && (name.find('*') != std::string_view::npos ||
                                name.find(user_placeholder) != std::string_view::npos)) {
    return invalid(fmt::format("has the name {}, but *, ** and $user each stand for whole names",
                               json::excerpt(name)));
  }
  if (kind == Kind::literal && syntax.has_variables &&
      name.find_first_of("{}") != std::string_view::npos) {
    return invalid(
        fmt::format("has the name {}, but a variable is a whole name of letters and digits in "
                    "braces, as {{team}}",
                    json::excerpt(name)));
  }
  if (kind == Kind::variable && position_of(name))
    return invalid(fmt::format("has {} twice", json::excerpt(name)));
  if (parts_.size() == most_parts)
    return invalid(fmt::format("has more than {} names", most_parts));
  parts_.push_back({kind, std::string(name)});
  return {};
}

std::optional<Pattern::Position> Pattern::position_of(std::string_view variable) const {
  for (std::size_t index = 0; index < parts_.size(); ++index) {
    if (parts_[index].kind == Kind::variable && parts_[index].name == variable)
      return position_at(index).value_or(Position{});
  }
  return std::nullopt;
}

std::optional<std::string_view> Pattern::literal_at(std::size_t depth) const {
  if (depth > parts_.size() || parts_[depth - 1].kind != Kind::literal) return std::nullopt;
  return parts_[depth - 1].name;
}

// Nullopt between two runs.
std::optional<Pattern::Position> Pattern::position_at(std::size_t index) const {
  const auto has_no_run = [](std::span<const Part> parts) {
    return std::ranges::count(parts, Kind::many, &Part::kind) == 0;
  };
  if (has_no_run(std::span(parts_).first(index))) return Position{index + 1, false};
  if (has_no_run(std::span(parts_).subspan(index))) return Position{parts_.size() - index, true};
  return std::nullopt;
}

Pattern Pattern::within(const store::Path& scope) const {
  Pattern bound = *this;
  for (std::size_t index = 0; index < parts_.size(); ++index) {
    if (parts_[index].kind != Kind::variable) continue;
    if (const Position position = *position_at(index); position.is_fixed_by(scope))
      bound.parts_[index] = {Kind::literal, std::string(position.name_in(scope))};
  }
  return bound;
}

bool Pattern::mentions_user() const {
  return std::ranges::count(parts_, Kind::user, &Part::kind) > 0;
}

bool Pattern::matches_only_collections() const {
  return parts_.size() % 2 == 1 && std::ranges::count(parts_, Kind::many, &Part::kind) == 0;
}

Pattern Pattern::for_user(std::string_view user) const {
  Pattern bound = *this;
  for (Part& part : bound.parts_) {
    if (part.kind == Kind::user) part = {Kind::literal, std::string(user)};
  }
  return bound;
}

bool Pattern::matches(const store::Path& path) const {
  return (after(path) & end()) != 0;
}

bool Pattern::matches_every_child_of(const store::Path& path) const {
  return (step(after(path), std::nullopt) & end()) != 0;
}

bool Pattern::matches_everything_within(const store::Path& path) const {
  return parts_.back().kind == Kind::many && (after(path) & (end() >> 1U)) != 0;
}

bool Pattern::may_match_child_of(const store::Path& path) const {
  const States states = after(path);
  States next = step(states, std::nullopt);
  for (const Part& part : parts_) next |= step(states, part.name);
  return (next & end()) != 0;
}

bool Pattern::may_match_below(const store::Path& path) const {
  return (after(path) & ~end()) != 0;
}

Pattern::States Pattern::after(const store::Path& path) const {
  States states = skip_empty_runs(1);
  for (std::string_view names = path.key(); !names.empty() && states != 0;) {
    states = step(states, take_until(names, '/'));
  }
  return states;
}

Pattern::States Pattern::step(States from, std::optional<std::string_view> name) const {
  States to = 0;
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    const States here = from & (States{1} << i);
    if (here == 0) continue;
    const Part& part = parts_[i];
    if (part.kind == Kind::many) to |= here;
    if (part.kind == Kind::one || part.kind == Kind::variable ||
        (part.kind == Kind::literal && part.name == name))
      to |= here << 1U;
  }
  return skip_empty_runs(to);
}

Pattern::States Pattern::skip_empty_runs(States states) const {
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    if (parts_[i].kind == Kind::many) states |= (states & (States{1} << i)) << 1U;
  }
  return states;
}

}  // namespace owl::rules
