#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "engine/rules/pattern.hpp"
#include "engine/rules/user_filter.hpp"
#include "storage/store/reader.hpp"

namespace owl::rules {

// One entry of a rule's `if`: a document that must exist and pass a filter. Its path may hold
// `$user`, and the variables of the rule's `match`.
class Lookup {
 public:
  static Result<Lookup> parse(std::string_view path, const json::Value& filter,
                              const Pattern& match, const Pattern::Syntax& syntax);

  const UserFilter& filter() const { return filter_; }
  bool has_user_in_path() const;
  // Whether it names the same document for every path at and below `scope`.
  bool is_fixed_by(const store::Path& scope) const;

  // The document that it names for a path that the rule matches.
  store::Path path_for(std::string_view user, const store::Path& matched) const;
  // Its names for the paths at and below `scope`. A name that varies among them is empty.
  std::vector<std::string> names_within(std::string_view user, const store::Path& scope) const;

 private:
  struct User {};
  using Part = std::variant<std::string, User, Pattern::Position>;

  std::vector<Part> parts_;
  UserFilter filter_;
};

// Whether a document exists and passes a filter. On an event loop, one that is large or not cached
// gives `would_block()`.
Result<bool> look_up(const store::Path& path, const filter::Filter& filter,
                     const store::Reader& reader);

}  // namespace owl::rules
