#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "api/oada/access.hpp"

namespace owl::oada {

// The changes that one request makes to the links of one resource. The links at a place that is
// overwritten are first marked as doomed, and `settle` removes those that were not written again.
// A link that stays or moves keeps its author. Otherwise, writing back what one has read would lend
// one's own rights to every link in it.
class LinkEdits {
 public:
  // `addressed` is where the request's path leads.
  LinkEdits(Rows& rows, Access& access, std::string source, Tokens addressed)
      : rows_(rows),
        access_(access),
        source_(std::move(source)),
        addressed_(std::move(addressed)) {}

  // The link at a place, unless it is doomed.
  std::optional<Link> find(const Tokens& at);
  // Marks the link at a place, or those below it in the same part, for removal.
  void doom_at(const Tokens& at);
  void doom_below(const Tokens& at);
  // Stores the links in a value that is about to be written at `at`, and returns the value without
  // them. In an array, null holds a link's place. The ids in `value` are rewritten in their full
  // form.
  Result<json::Value> take_from(json::Value& value, Tokens& at);

  // Removes the doomed links. Returns whether any link has come, gone or changed.
  Result<bool> settle();

 private:
  Status add(const Tokens& at, json::Object& fields);

  Rows& rows_;
  Access& access_;
  std::string source_;
  Tokens addressed_;
  std::map<std::string, Link> doomed_;  // By row name.
  std::vector<Link> gone_;
  std::multimap<std::string, Link> added_;  // By target.
  bool changed_ = false;
};

}  // namespace owl::oada
