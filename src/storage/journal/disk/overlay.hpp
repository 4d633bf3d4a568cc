#pragma once

#include <cstddef>
#include <limits>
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
    store::HeaderRef version;  // Null if the resource ends up absent.
    bool was_erased = false;   // If so, what lay below it before the run is gone.
  };
  using Entries = std::map<std::string, Entry>;

  // Once the texts pass `most_text_bytes`, it keeps stubs, and their texts are only in the log.
  explicit Overlay(std::size_t most_text_bytes = std::numeric_limits<std::size_t>::max())
      : room_(most_text_bytes) {}

  void apply(const store::Commit& commit);
  // By sort key.
  const Entries& entries() const { return entries_; }

 private:
  Entries entries_;
  std::size_t room_;
};

}  // namespace owl::journal
