#pragma once

#include <mutex>
#include <optional>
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
  // The index among those names of the variable at this depth of a matched path, if it has it.
  std::optional<std::size_t> index_of_variable(std::size_t depth) const;

 private:
  struct User {};
  using Part = std::variant<std::string, User, Pattern::Position>;

  std::vector<Part> parts_;
  UserFilter filter_;
};

// The result of the last lookup of a large document. A scan or a series of requests tends to look
// the same one up again and again. Thread safety: any thread may call any method.
class LookupMemo {
 public:
  std::optional<bool> recall(const store::Path& path, const store::VersionHeader& document) const;
  void note(const store::Path& path, const store::VersionHeader& document, bool passed);

 private:
  mutable std::mutex mutex_;
  store::Path path_;
  store::VersionId version_;
  bool passed_ = false;
};

// Whether a document exists and passes a filter. On an event loop, one that is large or not cached
// gives `would_block()`. `memo` may be null, and is for this one filter.
Result<bool> look_up(const store::Path& path, const filter::Filter& filter,
                     const store::Reader& reader, LookupMemo* memo = nullptr);

}  // namespace owl::rules
