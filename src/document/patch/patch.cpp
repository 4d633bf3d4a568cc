#include "document/patch/patch.hpp"

#include <algorithm>

#include "document/json/print.hpp"
#include "document/patch/editing.hpp"
#include "document/patch/formats.hpp"

namespace owl::patch {
namespace {

const Format& format_for(std::string_view media_type) {
  const auto* found = std::ranges::find(formats, media_type, &Format::media_type);
  return found == formats.end() ? formats.front() : *found;
}

// The media type of the format that a body looks like, or empty.
std::string_view likely_type_of(const json::Value& body) {
  if (const auto* members = body.as<json::Object>()) {
    if (members->contains("op") && members->contains("path")) return {};  // A lone operation.
    const bool has_operator = std::ranges::any_of(*members, [](const json::Member& member) {
      return member.key.starts_with('$') && member.value.is<json::Object>();
    });
    return has_operator ? "application/update-operators+json" : "application/merge-patch+json";
  }
  const auto* items = body.as<json::Array>();
  const auto* first =
      items != nullptr && !items->empty() ? items->front().as<json::Object>() : nullptr;
  const auto* op = first != nullptr ? first->find_as<std::string>("op") : nullptr;
  if (op == nullptr) return {};
  for (const std::string_view each : {"ArrayAdd", "ArrayRemove", "ObjectAdd"}) {
    if (*op == each) return "application/json";
  }
  for (const std::string_view each : {"add", "remove", "replace", "move", "copy", "test"}) {
    if (*op == each) return "application/json-patch+json";
  }
  return {};
}

Error with_advice(Error failure, std::string_view better_type) {
  if (!better_type.empty())
    failure.message.append(". This body looks like one to send as ").append(better_type);
  return failure;
}

}  // namespace

std::string media_types() {
  std::string list;
  for (const Format& format : formats)
    list.append(list.empty() ? "" : ", ").append(format.media_type);
  return list;
}

std::optional<std::size_t> max_items_of(std::string_view media_type) {
  return format_for(media_type).lists_operations ? std::optional(max_operations) : std::nullopt;
}

Result<Patch> Patch::parse(std::string_view media_type, json::Value body) {
  const Format& format = format_for(media_type);
  std::string_view better_type = likely_type_of(body);
  if (better_type == format.media_type) better_type = {};
  ParsedEdit edit = format.parse(std::move(body));
  if (!edit) return with_advice(edit.error(), better_type);
  return Patch(std::move(*edit), format.lists_operations ? better_type : std::string_view());
}

Result<json::Value> Patch::apply(json::Value document, const Limits& limits,
                                 const Clock& clock) const {
  if (const Status applied = edit_->apply(document, {limits, clock}); !applied)
    return with_advice(applied.error(), better_type_);
  if (json::printed_size(document) > limits.max_bytes) return past_size_limit(limits.max_bytes);
  return document;
}

bool Patch::works_on_each_item() const {
  return edit_->works_on_each_item();
}

}  // namespace owl::patch
