#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>

#include "api/oada/location.hpp"
#include "api/oada/open_resource.hpp"

namespace owl::oada {

enum class Style : std::uint8_t { merge, replace };

struct EditSettings {
  std::size_t max_bytes;                        // The limit for each part of a resource.
  std::span<const std::string> sync_hosts;      // Where syncs may go.
  std::span<const std::string> via;             // The syncs that the write has come through.
  std::string media_type = "application/json";  // Of the resources that it creates.
  bool lists_tokens = false;  // Whether the server itself is writing an authorization.
};

// Drafts the changes of one request. It checks the caller's rights to each resource that it edits,
// and creates a resource that does not exist yet. After an error, the draft must be discarded.
class Editor {
 public:
  Editor(Rows& rows, Access& access, EditSettings settings)
      : rows_(rows), access_(access), settings_(std::move(settings)) {}

  Status put(const Location& location, json::Value value, Style style = Style::merge);
  Status put_bytes(const Head& head, std::string_view bytes);
  // Erases a key, a link or a whole resource. Erasing what is absent succeeds.
  Status erase(const Location& location);
  // Saves the parts, and raises the revs.
  Status finish();

 private:
  Result<OpenResource*> open(const Location& location);
  std::optional<json::Value> content(const Location& location);

  std::optional<json::Value> note_replacement(OpenResource& resource, const Tokens& at,
                                              const json::Value& value);
  Status put_top(OpenResource& resource, Part which, json::Value value, Style style);
  Status put_within(OpenResource& resource, const Tokens& at, json::Value value, Style style);
  // Merges the patch into the target, and trims the patch to what the change array should show.
  Status merge(OpenResource& resource, json::Object& target, Tokens& at, json::Object& patch);

  Rows& rows_;
  Access& access_;
  EditSettings settings_;
  std::map<std::string, OpenResource> open_;
  // Patches that were merged onto links, with the links' targets. They are applied last, since a
  // target may itself be in the middle of a merge.
  std::deque<std::pair<std::string, json::Value>> passed_on_;
};

}  // namespace owl::oada
