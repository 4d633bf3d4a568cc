#include "patch/patch.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "json/print.hpp"
#include "patch/edit.hpp"
#include "patch/owl_format.hpp"

namespace owl::patch {
namespace {

struct Format {
  std::string_view media_type;
  ParsedEdit (*parse)(json::Value body);
};

// The first also serves every media type that has no row.
constexpr std::array formats{
    Format{"application/json", parse_owl_format},
};

const Format& format_for(std::string_view media_type) {
  const auto* found = std::ranges::find(formats, media_type, &Format::media_type);
  return found == formats.end() ? formats.front() : *found;
}

}  // namespace

Result<Patch> Patch::parse(std::string_view media_type, json::Value body) {
  ParsedEdit edit = format_for(media_type).parse(std::move(body));
  if (!edit) return edit.error();
  return Patch(std::move(*edit));
}

Result<json::Value> Patch::apply(json::Value document, const Limits& limits) const {
  if (const Status applied = edit_->apply(document, limits); !applied) return applied.error();
  if (json::printed_size(document) > limits.max_bytes)
    return Error{Errc::patch_failed,
                 fmt::format("The patched document would be larger than the limit of {} bytes",
                             limits.max_bytes)};
  return document;
}

}  // namespace owl::patch
