#include "patch/patch.hpp"

#include <algorithm>

#include "json/print.hpp"
#include "patch/editing.hpp"
#include "patch/formats.hpp"

namespace owl::patch {
namespace {

const Format& format_for(std::string_view media_type) {
  const auto* found = std::ranges::find(formats, media_type, &Format::media_type);
  return found == formats.end() ? formats.front() : *found;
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
  ParsedEdit edit = format_for(media_type).parse(std::move(body));
  if (!edit) return edit.error();
  return Patch(std::move(*edit));
}

Result<json::Value> Patch::apply(json::Value document, const Limits& limits) const {
  if (const Status applied = edit_->apply(document, limits); !applied) return applied.error();
  if (json::printed_size(document) > limits.max_bytes) return past_size_limit(limits.max_bytes);
  return document;
}

}  // namespace owl::patch
