#include "document/schema/schema.hpp"

#include <map>
#include <optional>
#include <string>

#include <fmt/core.h>

#include "document/json/file.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"
#include "document/schema/bundle.hpp"
#include "document/schema/compiler.hpp"
#include "document/schema/engine.hpp"
#include "document/schema/refusal.hpp"
#include "document/schema/registry.hpp"

namespace owl::schema {
namespace {

// A copy of the schema at `place`, with {} in place of each part in another dialect, which is
// checked separately.
json::Value own_part(const Place& place, const Registry& registry) {
  json::Value copy = *place.schema;
  for (const Place* other : registry.outermost()) {
    if (other->resource->document != place.resource->document ||
        other->resource->dialect.meta_schema == place.resource->dialect.meta_schema ||
        !other->pointer.starts_with(place.pointer + '/'))
      continue;
    const auto below = json::Pointer::parse(other->pointer.substr(place.pointer.size()));
    if (json::Value* part = below ? below->find(copy) : nullptr) *part = json::Object();
  }
  return copy;
}

Status check_against_meta_schemas(Registry& registry) {
  std::map<std::string, Engine> meta_schemas;
  // The loop goes by index, because compiling a user's meta-schema can add to the list.
  for (std::size_t checked = 0; checked < registry.outermost().size();) {
    const Place& place = *registry.outermost()[checked++];
    const std::string& address = place.resource->dialect.meta_schema;
    if (!meta_schemas.contains(address)) {
      const Result<const Place*> root = registry.resolve(address, place);
      if (!root) return root.error();
      Result<Graph> graph = build_graph(registry, **root, false);
      if (!graph) return graph.error();
      meta_schemas.try_emplace(address, std::move(*graph));
    }
    if (const auto refusal = find_refusal(meta_schemas.at(address), own_part(place, registry)))
      return place.error(refusal->cause, refusal->pointer);
  }
  return {};
}

}  // namespace

Result<Schema> Schema::build(json::Value schema, const std::optional<std::filesystem::path>& file,
                             const Options& options) {
  Registry registry(options);
  const Result<const Place*> root = registry.add_main(std::move(schema), file);
  if (!root) return root.error();
  // The graph is built first, because that finds the other documents. If both steps fail, the
  // meta-schema's error is reported, since it is the clearer.
  Result<Graph> graph = build_graph(registry, **root, options.assert_format);
  if (const Status checked = check_against_meta_schemas(registry); !checked) return checked.error();
  if (!graph) return graph.error();
  Schema built;
  built.engine_ = std::make_shared<const Engine>(std::move(*graph));
  built.bundle_ = std::make_shared<const json::Object>(bundle_of(registry));
  built.ignored_keywords_ =
      std::make_shared<const std::vector<IgnoredKeyword>>(find_ignored_keywords(registry));
  return built;
}

Result<Schema> Schema::load(const std::filesystem::path& path, const Options& options) {
  Result<json::Value> schema = json::read_file(path);
  if (!schema) return schema.error();
  return build(std::move(*schema), path, options);
}

Result<Schema> Schema::compile(const json::Value& schema, const Options& options) {
  return build(schema, std::nullopt, options);
}

Status Schema::validate(const json::Value& document) const {
  const std::optional<Refusal> refusal = find_refusal(*engine_, document);
  if (!refusal) return {};
  return Error{
      Errc::invalid,
      fmt::format("The document does not match the schema: at {}, {}",
                  refusal->pointer.empty() ? "the top level" : json::excerpt(refusal->pointer, 400),
                  refusal->cause),
      Reason::schema_violation};
}

}  // namespace owl::schema
