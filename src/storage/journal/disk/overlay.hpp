#pragma once

#include <map>
#include <string>
#include <string_view>

#include "storage/store/commit.hpp"

namespace owl::journal {

// A path as bytes that sort depth first: a parent, all that lies below it, then its next sibling.
std::string sort_key(const store::Path& path);
store::Path path_of_sort_key(std::string_view key);

// The sort keys of all that lies below a resource.
struct Descendants {
  explicit Descendants(const std::string& key) : from(key + '\0'), to(key + '\1') {}

  std::string from;
  std::string to;  // Not included.
};

// The net effect of a run of commits, to be laid over the resources as they were before it.
class Overlay {
 public:
  struct Entry {
    store::VersionRef version;  // Null if the resource ends up absent.
    bool was_erased = false;    // If so, what lay below it before the run is gone.
  };
  using Entries = std::map<std::string, Entry>;

  void apply(const store::Commit& commit);
  // By sort key.
  const Entries& entries() const { return entries_; }

 private:
  Entries entries_;
};

}  // namespace owl::journal
