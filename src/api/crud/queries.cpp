#include "api/crud/finder.hpp"
#include "api/crud/handlers.hpp"
#include "api/crud/options.hpp"
#include "api/crud/results.hpp"
#include "document/bson/bson.hpp"
#include "document/json/encoding.hpp"
#include "engine/queries/row_stream.hpp"

namespace owl::crud {
namespace {

constexpr std::size_t default_limit = 100;

Error invalid_query(const Error& cause) {
  return cause.code == Errc::invalid ? Error{Errc::precondition_failed, cause.message} : cause;
}

Result<ops::Outcome> find_one(const Call& call, const queries::Search& search,
                              const Options& options) {
  std::optional<json::Object> found;
  if (!may_block()) return would_block();
  for (queries::RowStream rows(search, call.context.indexes); !rows.done();) {
    const Status searched = rows.advance([&](std::string_view id, const store::Version& document) {
      found = options.project(id, document.text());
    });
    if (!searched) return invalid_query(searched.error());
  }
  if (!found) return Error{Errc::unprocessable, "No document has that _id and matches"};
  return call.reply(json::object_of({{"result", std::move(*found)}}));
}

Result<ops::Outcome> find(const Call& call, const json::Object& filter, const Options& options) {
  const Result<Finder> finder = Finder::parse(call.collection, filter, call.request.authorizer);
  if (!finder) return invalid_query(finder.error());
  Result<queries::Search> allowed = finder->search(call.context);
  if (!allowed) return allowed.error();
  queries::Search& search = *allowed;
  if (finder->names_one()) return find_one(call, search, options);

  search.query.sort = options.sort;
  if (options.limit) search.query.limit = *options.limit + options.skip;
  // The search starts at the first call, so that each copy of the walk runs one of its own.
  auto walk = [search = std::move(search), &indexes = call.context.indexes,
               rows = std::shared_ptr<queries::RowStream>(), options,
               seen = std::size_t{0}](const auto& visit) mutable -> Result<bool> {
    if (!rows) rows = std::make_shared<queries::RowStream>(search, indexes);
    const Status advanced = rows->advance([&](std::string_view id, const store::Version& document) {
      if (seen++ >= options.skip) visit(options.project(id, document.text()));
    });
    if (!advanced) return invalid_query(advanced.error());
    return rows->done();
  };
  return answer_with_results(std::move(walk), call.request.reply_format);
}

}  // namespace

Result<ops::Outcome> retrieve(const Call& call) {
  const std::string& property = call.request.property;
  const std::string& value = call.request.value;
  if (!json::is_utf8(property) || !json::is_utf8(value)) {
    return Error{Errc::invalid, "The property and the value must be valid UTF-8"};
  }
  if (property.starts_with('$')) return Error{Errc::invalid, "A property cannot start with $"};
  if (property == "_id" && !bson::is_object_id(value)) {
    return Error{Errc::invalid, "The value of _id must be an ObjectId of 24 hex digits"};
  }
  json::Object filter;
  filter.assign(property, property == "_id" ? bson::object_id(value) : value);
  Result<ops::Outcome> found = find(call, filter, {});
  if (found || found.error().code != Errc::precondition_failed) return found;
  return Error{Errc::invalid, found.error().message};
}

Result<ops::Outcome> query(const Call& call) {
  const auto* filter = find_document(call.body, "query");
  if (filter == nullptr) {
    return Error{Errc::precondition_failed, R"(The body needs "query", an object)"};
  }
  const json::Value* given = call.body.find("options");
  const Result<Options> options = given ? Options::parse(*given) : Options{.limit = default_limit};
  if (!options) return invalid_query(options.error());
  return find(call, *filter, *options);
}

}  // namespace owl::crud
