#pragma once

#include <cstddef>
#include <optional>
#include <set>
#include <string>

#include "document/filter/projection.hpp"
#include "document/filter/sort.hpp"
#include "document/json/value.hpp"

namespace owl::crud {

// A query's `options`.
struct Options {
  // Fails with Errc::invalid.
  static Result<Options> parse(const json::Value& options);

  // What the projection keeps of a stored document.
  json::Object project(std::string_view id, std::string_view text) const;

  filter::Sort sort;
  std::optional<std::size_t> limit;
  std::size_t skip = 0;
  filter::Projection kept;
  std::set<std::string> dropped;  // The fields to leave out, as dotted paths.
};

}  // namespace owl::crud
