#include "http/routes/v1/modes.hpp"

#include <fmt/core.h>

#include "document/json/print.hpp"

namespace owl::http::routes {
namespace {

using ops::Verb;

// Kinds of resource, as bits.
constexpr unsigned root = 1;
constexpr unsigned database = 2;
constexpr unsigned inner_collection = 4;
constexpr unsigned document = 8;
constexpr unsigned collection = database | inner_collection;

constexpr Parameters mode_alone{"mode"};
constexpr Parameters for_version{"mode, version, at"};
constexpr Parameters for_query{
    "mode, interval, filter, sort, fields, limit, after, link=true, link=false, from, search, "
    "collation, aggregate, group, version, at"};
constexpr Parameters for_explanation{
    "mode, interval, filter, sort, fields, limit, after, link=true, link=false, from, search, "
    "collation, aggregate, group, version, at, verbose=true, verbose=false"};
constexpr Parameters for_count{
    "mode, interval, filter, sort, limit, after, from, search, collation, version, at"};
constexpr Parameters for_history{"mode, limit, after, link=true, link=false"};
constexpr Parameters for_document_stream{.used = "mode, access_token, depth, ids, since",
                                         .repeatable = "also"};
constexpr Parameters for_collection_stream{
    .used =
        "mode, access_token, depth, ids, since, interval, filter, sort, fields, limit, after, "
        "from, search, collation, aggregate, group",
    .repeatable = "also"};

constexpr Parameters for_definition{"mode, version, at, history=true, history=false"};
constexpr Parameters for_rights{"mode, user"};

// Ignoring a parameter cannot make a creation affect more, so only `mode` is refused.
constexpr Parameters for_creation{.used = "mode", .narrowing = "mode"};
constexpr Parameters for_update{.used = "mode",
                                .narrowing = "mode, version, at, filter, fields, field"};
constexpr Parameters for_revert{.used = "mode, version",
                                .narrowing = "mode, version, at, filter, fields, field"};
constexpr Parameters for_transaction{
    .used = "mode",
    .narrowing = "mode, version, at, interval, filter, limit, after, fields, field"};
constexpr Parameters for_index{
    .used = "mode, field, fields, text, language, unique, collation",
    .narrowing = "mode, version, at, interval, filter, limit, after, from, match, across"};
constexpr Parameters for_new_definition{
    .used = "mode, dryRun, force",
    .narrowing = "mode, version, at, force, interval, filter, limit, after, fields, field"};
// `interval` selects among a collection's names, so it means nothing for a document.
constexpr Parameters for_document_deletion{
    .used = "mode",
    .narrowing = "mode, version, at, filter, limit, after, fields, field, depth, since, ids"};
// Even an empty `mode` is refused: the caller may have meant `mode=index`, which keeps the
// collection.
constexpr Parameters for_collection_deletion{
    .narrowing =
        "mode, version, at, interval, filter, limit, after, fields, field, depth, since, ids, "
        "from, search, aggregate, group, text, language, unique, collation"};

constexpr Mode modes[] = {
    {"GET", "", document, Verb::get, for_version},
    {"GET", "", collection, Verb::get, for_query},
    {"GET", "", root, Verb::list_names, for_version},
    {"GET", "subscribe", document, Verb::get, for_document_stream},
    {"GET", "subscribe", collection, Verb::get, for_collection_stream},
    {"GET", "count", collection, Verb::count, for_count},
    {"GET", "explain", collection, Verb::explain, for_explanation},
    {"GET", "index", collection, Verb::list_indexes, mode_alone},
    {"GET", "collections", document, Verb::list_names, for_version},
    {"GET", "history", document, Verb::list_history, for_history},
    {"GET", "definition", database, Verb::get_definition, for_definition},
    {"GET", "rights", document | collection, Verb::explain_rights, for_rights},
    {"PUT", "", document, Verb::put, for_update},
    {"PUT", "", collection, Verb::put, for_creation},
    {"PUT", "overwrite", document, Verb::put, for_update},
    {"PUT", "overwrite", collection, Verb::put, for_creation},
    {"PUT", "nooverwrite", document, Verb::create, for_update},
    {"PUT", "nooverwrite", collection, Verb::create, for_creation},
    {"PUT", "index", collection, Verb::add_index, for_index},
    {"PUT", "definition", database, Verb::put_definition, for_new_definition},
    {"POST", "", collection, Verb::post, for_creation},
    {"POST", "transaction", database, Verb::transact, for_transaction},
    {"POST", "revert", document, Verb::revert, for_revert},
    {"PATCH", "", document, Verb::patch, for_update},
    {"DELETE", "", document, Verb::erase, for_document_deletion},
    {"DELETE", "", collection, Verb::erase, for_collection_deletion},
    {"DELETE", "index", collection, Verb::drop_index, for_index},
};

unsigned kind_of(const store::Path& path) {
  if (path.is_root()) return root;
  if (path.is_database()) return database;
  return path.is_document() ? document : inner_collection;
}

}  // namespace

Result<const Mode*> mode_of(const Request& request) {
  const std::string_view method =
      request.is_get_or_head() ? std::string_view("GET") : request.method;
  const std::string_view name = request.query.get("mode");
  const unsigned kind = kind_of(request.resource);
  const auto fits = [&](const Mode& mode) {
    return (mode.resources & kind) != 0 && mode.method == method;
  };
  for (const Mode& mode : modes) {
    if (fits(mode) && mode.name == name) return &mode;
  }
  std::string known;
  for (const Mode& mode : modes) {
    if (fits(mode) && !mode.name.empty()) known.append(mode.name).append(", ");
  }
  return invalid(fmt::format("The mode {} is unknown for {} here: use {}none", json::excerpt(name),
                             method, known.empty() ? known : known + "or "));
}

}  // namespace owl::http::routes
