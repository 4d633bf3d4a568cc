#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "document/filter/field.hpp"

namespace owl::aggregates {

// Reads several fields of a document in one pass over its top level.
//
// A field has the value of MongoDB's expression "$a.b", which is not what a filter tests. There is
// one value at most. A path through an array gives the array of what it finds in the items, and a
// numeric step names only a key.
// Thread safety: one thread at a time.
class FieldReader {
 public:
  // The fields must outlive it.
  explicit FieldReader(std::span<const filter::Field> fields);

  // The JSON text of each field, which is empty if the field is missing. The result lasts until the
  // next call, and no longer than the document's text.
  std::span<const std::string_view> read(const filter::Document& document);

 private:
  void read_members(json::Scanner object);

  std::span<const filter::Field> fields_;
  std::size_t path_count_;  // The fields that are not metadata.
  std::vector<std::string_view> values_;
  std::vector<std::string> built_;  // For values that are no part of the document's text.
};

}  // namespace owl::aggregates
