#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "api/oada/access.hpp"

namespace owl::oada {

// What one request does to the links of one resource.
//
// A link that stays or moves keeps its author. Otherwise, writing back what one has read would lend
// one's rights to every link in it.
class LinkEdits {
 public:
  // `addressed` is where the request's path leads.
  LinkEdits(Rows& rows, Access& access, std::string source, Tokens addressed)
      : rows_(rows),
        access_(access),
        source_(std::move(source)),
        addressed_(std::move(addressed)) {}

  // The link that stands there, unless it is doomed.
  std::optional<Link> find(const Tokens& at);
  // A doomed link goes, unless the same is put there again. Those below stay within the part.
  void doom_at(const Tokens& at);
  void doom_below(const Tokens& at);
  // Takes each link out of a value that is to stand at a place whose links are doomed, and gives
  // what is left. In an array, null keeps a link's place. The value's ids are spelled out.
  Result<json::Value> take_from(json::Value& value, Tokens& at);

  // Removes the doomed links. Returns whether any link has come, gone or changed.
  Result<bool> settle();

 private:
  Status add(const Tokens& at, json::Object& fields);

  Rows& rows_;
  Access& access_;
  std::string source_;
  Tokens addressed_;
  std::map<std::string, Link> doomed_;  // By name.
  std::vector<Link> gone_;
  std::multimap<std::string, Link> added_;  // By target.
  bool changed_ = false;
};

}  // namespace owl::oada
