#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "api/oada/link_edits.hpp"
#include "api/oada/location.hpp"
#include "api/oada/propagation.hpp"

namespace owl::oada {

// A resource that one request is editing. Each part is read when it is first needed, and saved only
// if it then differs.
class OpenResource : public Revised {
 public:
  // `addressed` is where the request's path leads.
  OpenResource(Rows& rows, Access& access, const Location& addressed);

  // Call this first. It checks that the caller may write the resource and, if the resource is
  // vacant, creates it with this media type.
  Status claim(const std::string& media_type);

  json::Object& part(Part which);
  // Empties a part, and marks its links for removal.
  void empty_part(Part which);

  // Stores a part's text at once, without the guards' checks.
  void save_text(Part which, std::string_view text);
  // Settles the links, and stores the parts if the guards allow them.
  Status save(std::size_t max_bytes, std::span<const std::string> sync_hosts);

  LinkEdits links;

 private:
  Rows& rows_;
  Access& access_;
  std::optional<json::Object> parts_[2];  // By Part.
  json::Object old_meta_;
};

}  // namespace owl::oada
