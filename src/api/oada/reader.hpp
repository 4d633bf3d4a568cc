#pragma once

#include <optional>

#include "api/oada/location.hpp"

namespace owl::oada {

// Puts a resource together from its rows. The caller has checked that it exists and may be read.
class Reader {
 public:
  Reader(Rows& rows, Access& access, Revs revs) : rows_(rows), access_(access), revs_(revs) {}

  // The value as a GET shows it. Nullopt if nothing is there.
  std::optional<json::Value> shown(const Location& location);
  // The same, without the keys that the server gives.
  std::optional<json::Value> content(const Location& location);
  // Nullopt unless an array is there.
  std::optional<std::size_t> array_size(const Location& location);
  std::string bytes(const Head& head);

  json::Value link_to(const Head& head) const;

 private:
  // The stored JSON, which lacks the links. The text is valid as long as `row` is kept.
  std::optional<std::string_view> stored_text(const Location& location, store::VersionRef& row);
  json::Object keys_of_resource(const Head& head) const;
  json::Object keys_of_meta(const Head& head) const;
  std::int64_t rev_through(const Link& link);
  json::Value value_of(const Link& link);

  Rows& rows_;
  Access& access_;
  Revs revs_;
};

// As 2026-01-31T12:00:00.000Z.
std::string date_text(Timestamp time);

}  // namespace owl::oada
