#include "api/oada/scope.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "api/oada/ids.hpp"
#include "base/text.hpp"
#include "document/json/print.hpp"

namespace owl::oada {
namespace {

constexpr Rights read_and_write = may_read | may_write;
constexpr std::size_t most_words = 100;

bool is_account_kind(std::string_view name) {
  return name == "users" || name == "groups" || name == "authorizations";
}

// The media type that a scope word names, or the prefix of a family of media types.
std::string type_named(std::string_view name) {
  if (name == "bookmarks") return std::string(bookmarks_type);
  return (name.find('/') == std::string_view::npos ? "application/vnd." : "") + std::string(name);
}

// `other` is a kind, a media type or a family.
bool includes(std::string_view name, std::string_view other) {
  if (name == "all" || name == other) return true;
  if (other == "all" || is_account_kind(other) || is_account_kind(name)) return false;
  if (name == "resources" || other == "resources") return name == "resources";
  const std::string family = type_named(name);
  const std::string type = type_named(other);
  if (name == "bookmarks" || name.find('/') != std::string_view::npos) return type == family;
  return type.starts_with(family + '.') || type.starts_with(family + '+');
}

}  // namespace

Scope Scope::unlimited() {
  Scope scope;
  scope.words_.push_back({"all", read_and_write});
  return scope;
}

Result<Scope> Scope::parse(std::string_view words) {
  Scope scope;
  while (!words.empty()) {
    const std::string_view word = take_until(words, ' ');
    if (word.empty()) continue;
    std::string_view qualifier = word;
    const std::string_view name = take_until(qualifier, ':');
    const bool both = name == word || qualifier == "all" || qualifier == "read+write";
    if (name.empty() || (!both && qualifier != "read" && qualifier != "write")) {
      return invalid(fmt::format("{} is no scope: write NAME, NAME:read, NAME:write or NAME:all",
                                 json::quoted(json::excerpt(word))));
    }
    const Rights one = qualifier == "read" ? may_read : may_write;
    scope.words_.push_back({to_lower(name), both ? read_and_write : one});
  }
  if (scope.words_.empty() || scope.words_.size() > most_words) {
    return invalid(fmt::format("A scope has from 1 to {} words", most_words));
  }
  return scope;
}

bool Scope::allows(std::string_view id, std::string_view media_type, Rights wanted) const {
  if (words_.front().name == "all" && words_.front().rights == read_and_write) return true;
  Scope needed;
  // Only a plain resource is judged by its media type. A group's maker chooses its media type, and
  // could otherwise put it within any scope.
  needed.words_.push_back({kind_of(id) == Kind::resources ? media_type_of(media_type)
                                                          : std::string(take_until(id, '/')),
                           wanted});
  return covers(needed);
}

bool Scope::covers(const Scope& other) const {
  return std::ranges::all_of(other.words_, [&](const Word& wanted) {
    Rights missing = wanted.rights;
    for (const Word& word : words_) {
      if (includes(word.name, wanted.name)) missing &= ~word.rights;
    }
    return missing == 0;
  });
}

Error out_of_scope() {
  return {Errc::forbidden, "Token does not have required scope"};
}

}  // namespace owl::oada
