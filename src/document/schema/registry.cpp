#include "document/schema/registry.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <system_error>

#include <fmt/core.h>

#include "document/json/file.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"
#include "document/schema/meta_schemas.hpp"
#include "document/schema/uri.hpp"

namespace owl::schema {
namespace {

namespace fs = std::filesystem;

// An `$id` or an anchor counts only under these, and not, say, inside an `enum`.
constexpr auto keywords_with_a_schema_or_a_list = std::to_array<std::string_view>(
    {"additionalItems", "additionalProperties", "allOf", "anyOf", "contains", "contentSchema",
     "else", "if", "items", "not", "oneOf", "prefixItems", "propertyNames", "then",
     "unevaluatedItems", "unevaluatedProperties"});
constexpr auto keywords_with_named_schemas =
    std::to_array<std::string_view>({"$defs", "definitions", "dependencies", "dependentSchemas",
                                     "patternProperties", "properties"});

bool is_among(std::span<const std::string_view> keywords, std::string_view keyword) {
  return std::ranges::find(keywords, keyword) != keywords.end();
}

std::string_view id_keyword(Draft draft) {
  return draft == Draft::v4 ? "id" : "$id";
}

// A file's canonical path, so that no file is read twice.
fs::path identity_of(const fs::path& file) {
  std::error_code error;
  const fs::path real = fs::canonical(file, error);
  return error ? fs::absolute(file, error).lexically_normal() : real;
}

Status add_anchors(const json::Object& keywords, const Place& place) {
  Resource& resource = *place.resource;
  const Draft draft = resource.dialect.draft;
  std::vector<std::string> names;
  if (draft < Draft::v2019_09) {
    const auto* id = keywords.find_as<std::string>(id_keyword(draft));
    const std::string_view fragment = id ? split_uri(*id).fragment.value_or("") : "";
    if (!fragment.empty() && !fragment.starts_with('/') && !keywords.contains("$ref"))
      names.push_back(percent_decode(fragment));
  } else if (const auto* name = keywords.find_as<std::string>("$anchor")) {
    names.push_back(*name);
  }

  const json::Value* recursive = keywords.find("$recursiveAnchor");
  if (draft == Draft::v2019_09 && place.schema == resource.root && recursive && *recursive == true)
    resource.dynamic_anchors.emplace("", place.schema);
  const auto* dynamic = keywords.find_as<std::string>("$dynamicAnchor");
  if (draft == Draft::v2020_12 && dynamic) {
    resource.dynamic_anchors.emplace(*dynamic, place.schema);
    names.push_back(*dynamic);
  }

  for (const std::string& name : names)
    if (resource.anchors.emplace(name, place.schema).first->second != place.schema)
      return place.error(fmt::format("the anchor {} is defined twice", json::quoted(name)));
  return {};
}

}  // namespace

Error Place::error(std::string_view cause, std::string_view below) const {
  const std::string where = pointer + std::string(below);
  return {Errc::invalid,
          fmt::format("{} is not a valid schema: at {}, {}", resource->document->name,
                      where.empty() ? "the top level" : json::excerpt(where, 400), cause)};
}

Result<const Place*> Registry::add_main(json::Value root, const std::optional<fs::path>& file) {
  Dialect dialect = standard_dialect(options_.default_draft);
  dialect.asserts_format = true;
  const Result<Resource*> resource =
      add({.root = std::move(root),
           .name = file ? json::excerpt(file->native(), 1024) : "The value",
           .file = file},
          file ? file_address(identity_of(*file)) : "owldb:/schema", dialect);
  if (!resource) return resource.error();
  return &place_of(*(*resource)->root);
}

Result<Resource*> Registry::add(Document document, const std::string& address,
                                const Dialect& inherited) {
  const Document& kept = documents_.emplace_back(std::move(document));
  Resource& resource = resources_.emplace_back(Resource{address, &kept.root, &kept, inherited});
  // The resource is registered before it is indexed, since a meta-schema may name itself as its
  // `$schema`.
  by_address_.emplace(address, &resource);
  if (kept.file) by_file_.emplace(identity_of(*kept.file), &resource);
  if (const Status indexed = index(kept.root, resource, ""); !indexed) return indexed.error();
  if (!kept.is_official) outermost_.push_back(&place_of(kept.root));
  return &resource;
}

Status Registry::index(const json::Value& schema, Resource& enclosing, std::string pointer) {
  const auto [entry, is_new] =
      places_.try_emplace(&schema, Place{&schema, &enclosing, std::move(pointer)});
  const auto* keywords = schema.as<json::Object>();
  if (is_new && !enclosing.document->is_official) own_places_.push_back(&entry->second);
  if (!is_new || !keywords) return {};
  Place& place = entry->second;
  if (Status identified = identify(*keywords, place); !identified) return identified;
  if (Status anchored = add_anchors(*keywords, place); !anchored) return anchored;
  return index_subschemas(*keywords, place);
}

Status Registry::index_subschemas(const json::Object& keywords, const Place& place) {
  Status status;
  const auto descend = [&](const json::Value& subschema, const std::string& path) {
    if (status) status = index(subschema, *place.resource, place.pointer + '/' + path);
  };
  for (const auto& [keyword, value] : keywords) {
    const auto* named = value.as<json::Object>();
    const auto* list = value.as<json::Array>();
    if (named && is_among(keywords_with_named_schemas, keyword)) {
      for (const auto& [name, subschema] : *named)
        descend(subschema, keyword + '/' + json::escape_token(name));
    } else if (is_among(keywords_with_a_schema_or_a_list, keyword)) {
      descend(value, keyword);
      for (std::size_t i = 0; list && i < list->size(); ++i)
        descend((*list)[i], fmt::format("{}/{}", keyword, i));
    }
  }
  return status;
}

// Acts on `$schema` and `$id`, which may make the place the root of a new resource.
Status Registry::identify(const json::Object& keywords, Place& place) {
  Resource& enclosing = *place.resource;
  const bool is_document = place.schema == &enclosing.document->root;
  const auto* declared = keywords.find_as<std::string>("$schema");
  const bool has_id = keywords.find_as<std::string>("$id") || keywords.find_as<std::string>("id");
  const Result<Dialect> dialect =
      declared && (is_document || has_id) ? dialect_named(*declared, place) : enclosing.dialect;
  if (!dialect) return dialect.error();
  if (is_document) enclosing.dialect = *dialect;

  const auto* id = keywords.find_as<std::string>(id_keyword(dialect->draft));
  const bool is_hidden = dialect->draft < Draft::v2019_09 && keywords.contains("$ref");
  if (!id || (is_hidden && !is_document)) return {};
  const std::string address = resolve_address(enclosing.address, *id);
  if (address == enclosing.address) return {};

  if (is_document) {
    enclosing.address = address;
  } else {
    place.resource =
        &resources_.emplace_back(Resource{address, place.schema, enclosing.document, *dialect});
    if (dialect->meta_schema != enclosing.dialect.meta_schema) outermost_.push_back(&place);
  }
  const Resource* holder = by_address_.emplace(address, place.resource).first->second;
  if (holder == place.resource || *holder->root == *place.schema) return {};
  return place.error(fmt::format("another schema has the same id, {}", json::quoted(*id)));
}

Result<Dialect> Registry::dialect_named(const std::string& name, const Place& place) {
  std::string address = resolve_address(place.resource->address, name);
  if (const std::optional<Draft> draft = draft_at(address)) return standard_dialect(*draft);

  const bool is_itself = json::find_child(*place.schema, "$id") &&
                         *json::find_child(*place.schema, "$id") == json::Value(name);
  if (!is_itself && !by_address_.contains(address) &&
      (!options_.reads_files || files_.find(address, name, place.resource->document->file).empty()))
    return place.error(fmt::format(
        "\"$schema\" is {}, which is none of the drafts 4, 6, 7, 2019-09 and 2020-12, nor a "
        "meta-schema under a --schema-dir",
        json::quoted(name)));
  const Result<Resource*> meta = is_itself ? place.resource : find_resource(name, place);
  if (!meta) return meta.error();
  Result<Dialect> dialect =
      custom_dialect(std::move(address), *(*meta)->root, (*meta)->dialect.draft);
  if (!dialect) return place.error(dialect.error().message);
  return dialect;
}

Result<const Place*> Registry::resolve(std::string_view reference, const Place& from) {
  const Result<Resource*> found = find_resource(reference, from);
  if (!found) return found.error();
  const Resource& resource = **found;

  const std::string fragment = percent_decode(split_uri(reference).fragment.value_or(""));
  if (fragment.empty() || fragment.starts_with('/'))
    return follow_pointer(resource, fragment, reference, from);
  if (const auto anchor = resource.anchors.find(fragment); anchor != resource.anchors.end())
    return &place_of(*anchor->second);
  return from.error(
      fmt::format("the reference {} names an anchor that does not exist", json::quoted(reference)));
}

Result<const Place*> Registry::follow_pointer(const Resource& resource, const std::string& fragment,
                                              std::string_view reference, const Place& from) {
  const Result<json::Pointer> pointer = json::Pointer::parse(fragment);
  if (!pointer) return from.error("the reference " + pointer.error().message);

  const json::Value* target = resource.root;
  const Place* nearest = &place_of(*target);
  for (const std::string& token : pointer->tokens()) {
    target = json::find_child(*target, token);
    if (!target)
      return from.error(fmt::format("the reference {} leads to nothing", json::quoted(reference)));
    if (places_.contains(target)) nearest = &place_of(*target);
  }
  if (nearest->schema == target) return nearest;

  // The target is under a keyword that we do not know, and only now turns out to be a schema.
  const Status indexed =
      index(*target, *nearest->resource, place_of(*resource.root).pointer + fragment);
  if (!indexed) return indexed.error();
  return outermost_.emplace_back(&place_of(*target));
}

Result<Resource*> Registry::find_resource(std::string_view reference, const Place& from) {
  if (reference.empty() || reference.starts_with('#')) return from.resource;
  std::string address = resolve_address(from.resource->address, reference);
  if (const std::optional<Draft> draft = draft_at(address); draft && !by_address_.contains(address))
    address = standard_dialect(*draft).meta_schema;

  if (const auto known = by_address_.find(address); known != by_address_.end())
    return known->second;
  if (const json::Value* official = find_meta_schema(address))
    return add({.root = *official, .name = address, .label = address, .is_official = true}, address,
               from.resource->dialect);
  return read_resource(address, reference, from);
}

Result<Resource*> Registry::read_resource(const std::string& address, std::string_view reference,
                                          const Place& from) {
  if (!options_.reads_files)
    return from.error(fmt::format("the reference {} leads outside this schema, which it may not",
                                  json::quoted(reference)));
  const std::vector<fs::path> files =
      files_.find(address, reference, from.resource->document->file);
  if (files.empty())
    return from.error(
        fmt::format("the reference {} is to an unknown schema. Nothing is fetched: name a "
                    "directory that holds it with --schema-dir URL=DIR",
                    json::quoted(reference)));
  const fs::path& file = files.front();
  const auto is_another = [&](const fs::path& each) {
    return identity_of(each) != identity_of(file);
  };
  if (const auto other = std::ranges::find_if(files, is_another); other != files.end())
    return from.error(fmt::format("the reference {} fits the ids of both {} and {}",
                                  json::quoted(reference), json::excerpt(file.native(), 1024),
                                  json::excerpt(other->native(), 1024)));
  if (const auto known = by_file_.find(identity_of(file)); known != by_file_.end())
    return known->second;

  Result<json::Value> root = json::read_file(file);
  if (!root)
    return from.error(fmt::format("the reference {} cannot be followed. {}",
                                  json::quoted(reference), root.error().message));
  return add({.root = std::move(*root),
              .name = json::excerpt(file.native(), 1024),
              .label = json::excerpt(file.filename().native()),
              .file = file},
             address, from.resource->dialect);
}

}  // namespace owl::schema
