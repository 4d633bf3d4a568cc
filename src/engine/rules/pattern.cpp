#include "engine/rules/pattern.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/print.hpp"

namespace owl::rules {
namespace {

constexpr std::size_t most_parts = 63;

}  // namespace

Result<Pattern> Pattern::parse(std::string_view text) {
  if (!text.starts_with('/')) return invalid("must start with a slash and a database, as /chat/*");
  text.remove_prefix(1);
  const bool ends_with_slash = text.ends_with('/');
  Pattern pattern;
  do {
    const std::string_view name = take_until(text, '/');
    Kind kind = Kind::literal;
    if (name == "*") kind = Kind::one;
    if (name == "**") kind = Kind::many;
    if (name == user_placeholder) kind = Kind::user;
    if (name.empty()) return invalid("has an empty name");
    if (kind == Kind::literal && (name.find('*') != std::string_view::npos ||
                                  name.find(user_placeholder) != std::string_view::npos)) {
      return invalid(fmt::format("has the name {}, but *, ** and $user each stand for whole names",
                                 json::excerpt(name)));
    }
    pattern.parts_.push_back({kind, std::string(name)});
    if (pattern.parts_.size() > most_parts)
      return invalid(fmt::format("has more than {} names", most_parts));
  } while (!text.empty());

  const bool has_run = std::ranges::count(pattern.parts_, Kind::many, &Part::kind) > 0;
  if (ends_with_slash && (has_run || pattern.parts_.size() % 2 == 0))
    return invalid("ends with a slash, but does not name only collections");
  return pattern;
}

bool Pattern::mentions_user() const {
  return std::ranges::count(parts_, Kind::user, &Part::kind) > 0;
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
    if (part.kind == Kind::one || (part.kind == Kind::literal && part.name == name))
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
