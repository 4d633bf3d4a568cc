#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "document/filter/filter.hpp"
#include "storage/store/reader.hpp"

namespace owl::rules {

// Something stored that a permit rests on. While none of its dependencies changes, the permit
// stays right.
struct Dependency {
  // A name, or the index of one in the path of the document that was looked up.
  using Name = std::variant<std::string, std::size_t>;

  // On any change to one document.
  static Dependency on(const store::Path& document);

  bool is_one_document() const;
  // The path of the names before the first wildcard.
  store::Path fixed_part() const;
  // Whether a path is one of its documents, or an ancestor of one.
  bool lies_within(const store::Path& path) const;
  // For such a path: its one document at or below that, unless a wildcard leaves several.
  std::optional<store::Path> only_document_within(store::Path path) const;
  // For such a path: the resource within which a change to it can alter any right.
  store::Path scope_of_change(const store::Path& path) const;
  bool is_on(const store::Path& path) const {
    return path.depth() == names.size() && lies_within(path);
  }
  // Whether one of its documents differs, in a way that matters, between two states of the store.
  Result<bool> differs(const store::Path& document, const store::Reader& one,
                       const store::Reader& other) const;

  // Of the document's path. An empty name is a wildcard.
  std::vector<std::string> names;
  // If it is set, all that matters is whether the document exists and passes it.
  std::optional<filter::Filter> filter;
  std::string filter_id;      // The same for equal filters.
  std::vector<Name> guarded;  // How every path starts whose rights rest on one of its documents.
};

using Dependencies = std::vector<Dependency>;

}  // namespace owl::rules
