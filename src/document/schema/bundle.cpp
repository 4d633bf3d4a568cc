#include "document/schema/bundle.hpp"

#include <boost/algorithm/string/replace.hpp>
#include <fmt/core.h>

#include "base/percent.hpp"
#include "document/json/pointer.hpp"

namespace owl::schema {
namespace {

const std::string* reference_at(const Place& place) {
  const auto* keywords = place.schema->as<json::Object>();
  return keywords != nullptr ? keywords->find_as<std::string>("$ref") : nullptr;
}

// OpenAPI tools expect `$defs` without percent-encoding.
std::string as_fragment(std::string_view pointer) {
  return boost::replace_all_copy(percent_encode_path(pointer), "%24", "$");
}

}  // namespace

json::Object bundle_of(Registry& registry) {
  json::Object bundle;
  std::map<const Document*, std::string> names;
  const auto name_of = [&](const Place& place) {
    const Document* document = place.resource->document;
    const std::string next = names.empty() ? "Document" : fmt::format("Document{}", names.size());
    const auto [entry, is_new] = names.try_emplace(document, next);
    if (is_new) bundle.assign(next, document->root);
    return entry->second;
  };

  // The loop goes by index, because resolving a reference that validation never followed can add to
  // the list.
  for (std::size_t next = 0; next < registry.own_places().size();) {
    const Place& place = *registry.own_places()[next++];
    const std::string name = name_of(place);
    std::string pointer;
    if (const std::string* reference = reference_at(place)) {
      const Result<const Place*> target = registry.resolve(*reference, place);
      if (target && !(*target)->resource->document->is_official) {
        pointer = "#/components/schemas/" + name_of(**target) + as_fragment((*target)->pointer);
      }
    }
    const Result<json::Pointer> at = json::Pointer::parse(place.pointer);
    json::Value* copy = at ? at->find(*bundle.find(name)) : nullptr;
    auto* keywords = copy != nullptr ? copy->as<json::Object>() : nullptr;
    if (keywords == nullptr) continue;
    if (!pointer.empty()) keywords->assign("$ref", std::move(pointer));
    // Ids are removed, because an id would change the base against which the rewritten references
    // resolve.
    keywords->erase_if([](const json::Member& each) {
      return (each.key == "$id" || each.key == "id") && each.value.is<std::string>();
    });
  }
  return bundle;
}

}  // namespace owl::schema
