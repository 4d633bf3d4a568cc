#pragma once

#include <deque>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "base/result.hpp"
#include "document/json/value.hpp"
#include "document/schema/dialect.hpp"
#include "document/schema/file_finder.hpp"
#include "document/schema/options.hpp"

namespace owl::schema {

// One JSON text that holds schemas.
struct Document {
  json::Value root;
  std::string name;   // For the operator's messages: the whole path.
  std::string label;  // For clients' messages: the file's name alone, or empty for the main schema.
  std::optional<std::filesystem::path> file;
  bool is_official = false;
};

// Anchors by name. `$recursiveAnchor` is a dynamic anchor with an empty name.
using Anchors = std::map<std::string, const json::Value*>;

// A schema with an address of its own: a document's root, or one with `$id`.
struct Resource {
  std::string address;
  const json::Value* root;
  const Document* document;
  Dialect dialect;
  Anchors anchors;
  Anchors dynamic_anchors;
};

// A schema or subschema, and its location in a document.
struct Place {
  const json::Value* schema;
  Resource* resource;
  std::string pointer;  // From the root of the document.

  // The error for a mistake here, or at the pointer `below`, which is relative to here.
  Error error(std::string_view cause, std::string_view below = {}) const;
};

// Knows every schema by its address, and reads further documents as references call for them.
// The pointers that it returns stay valid while it lives.
class Registry {
 public:
  explicit Registry(Options options) : options_(std::move(options)), files_(options_.directories) {}

  Result<const Place*> add_main(json::Value root, const std::optional<std::filesystem::path>& file);

  // The schema that `reference` names, when it is written at `from`.
  Result<const Place*> resolve(std::string_view reference, const Place& from);

  // `schema` is an anchor's target, or stands where a keyword of a known schema takes a subschema.
  const Place& place_of(const json::Value& schema) const { return places_.at(&schema); }

  // The user's schemas that must each be checked against a meta-schema, because no check of an
  // enclosing schema covers them: the roots of documents, those that change the dialect, and those
  // under unknown keywords. The list grows as references are resolved.
  const std::vector<const Place*>& outermost() const { return outermost_; }
  // Every place in the user's documents, the main schema first. This list also grows as references
  // are resolved.
  const std::vector<const Place*>& own_places() const { return own_places_; }

 private:
  Result<Resource*> add(Document document, const std::string& address, const Dialect& inherited);
  Result<Resource*> find_resource(std::string_view reference, const Place& from);
  Result<Resource*> read_resource(const std::string& address, std::string_view reference,
                                  const Place& from);
  Result<const Place*> follow_pointer(const Resource& resource, const std::string& fragment,
                                      std::string_view reference, const Place& from);

  Status index(const json::Value& schema, Resource& enclosing, std::string pointer);
  Status index_subschemas(const json::Object& keywords, const Place& place);
  Status identify(const json::Object& keywords, Place& place);
  Result<Dialect> dialect_named(const std::string& name, const Place& place);

  Options options_;
  FileFinder files_;
  std::deque<Document> documents_;
  std::deque<Resource> resources_;
  std::map<std::string, Resource*> by_address_;
  std::map<std::filesystem::path, Resource*> by_file_;
  std::unordered_map<const json::Value*, Place> places_;
  std::vector<const Place*> outermost_;
  std::vector<const Place*> own_places_;
};

}  // namespace owl::schema
