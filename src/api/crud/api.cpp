#include "api/crud/api.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "api/crud/handlers.hpp"
#include "base/text.hpp"
#include "document/bson/bson.hpp"
#include "document/json/print.hpp"

namespace owl::crud {
namespace {

bool is_write(Verb verb) {
  using enum Verb;
  constexpr std::array writes{create, merge_matching, put, merge, replace_first, erase, revert};
  return std::ranges::find(writes, verb) != writes.end();
}

bool has_body(Verb verb) {
  return verb == Verb::query || (is_write(verb) && verb != Verb::erase && verb != Verb::revert);
}

bool is_about_history(Verb verb) {
  using enum Verb;
  return verb == list_records || verb == get_record || verb == get_entity || verb == revert;
}

Status check_id(std::string_view id) {
  if (id.empty() || bson::is_object_id(id)) return {};
  return Error{Errc::invalid, fmt::format("The id {} is not an ObjectId of 24 hex digits",
                                          json::quoted(json::excerpt(id)))};
}

Result<Call> read_call(const Command& request, const ops::Context& context) {
  Call call{.request = request, .context = context, .id = to_lower(request.id)};
  for (const std::string& id : {request.record_id, request.id}) {
    if (const Status valid = check_id(id); !valid) return valid.error();
  }
  if (!request.database.empty()) {
    Result<Collection> collection = Collection::named(request.database, request.collection);
    if (!collection) return collection.error();
    call.collection = std::move(*collection);
  }
  if (has_body(request.verb)) {
    Result<json::Object> body =
        read_document(request.body, context.requirements.max_document_bytes);
    if (!body) return body.error();
    call.body = std::move(*body);
  }
  if (is_write(request.verb) && call.collection.is_history()) {
    return Error{Errc::unprocessable, "History records cannot be written"};
  }
  return call;
}

ops::Provisional carry_out(Call& call) {
  switch (call.request.verb) {
    case Verb::create:
      return create(call);
    case Verb::merge_matching:
      return merge_matching(call);
    case Verb::put:
      return put(call);
    case Verb::merge:
      return merge(call);
    case Verb::replace_first:
      return replace_first(call);
    case Verb::erase:
      return erase(call);
    case Verb::revert:
      return revert(call);
    case Verb::retrieve:
      return {retrieve(call)};
    case Verb::query:
      return {query(call)};
    case Verb::list_records:
      return {list_records(call)};
    case Verb::get_record:
      return {get_record(call)};
    case Verb::get_entity:
      break;
  }
  return {get_entity(call)};
}

}  // namespace

Result<ops::Outcome> Call::reply(const json::Object& content) const {
  Result<std::string> bytes = encode(content, request.reply_format);
  if (!bytes) return bytes.error();
  return ops::Content{std::move(*bytes)};
}

ops::Task task_for(Command request) {
  return [request = std::move(request)](const ops::Context& context) -> ops::Provisional {
    // Even a small request may have to convert a large document. Only history checks for that.
    if (!may_block() && !is_about_history(request.verb)) return {would_block()};
    Result<Call> call = read_call(request, context);
    return call ? carry_out(*call) : ops::Provisional{call.error()};
  };
}

}  // namespace owl::crud
