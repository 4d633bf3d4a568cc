#include <fmt/core.h>

#include "document/bson/bson.hpp"
#include "document/bson/number.hpp"
#include "document/bson/wrapper.hpp"

namespace owl::bson {
namespace {

Status normalize_in_place(json::Value& value);

Status normalize_members(json::Object& members) {
  for (const json::Member& member : members)
    if (Status done = normalize_in_place(*members.find(member.key)); !done) return done;
  return {};
}

Status normalize_wrapper(json::Value& value) {
  json::Object& members = *value.as<json::Object>();
  const Result<Wrapped> wrapped = unwrap(members);
  if (!wrapped) return wrapped.error();
  json::Value stored = wrap(*wrapped);
  if (json::Value* scope = members.find("$scope")) {
    if (Status done = normalize_members(*scope->as<json::Object>()); !done) return done;
    stored.as<json::Object>()->assign("$scope", std::move(*scope));
  }
  value = std::move(stored);
  return {};
}

Status normalize_in_place(json::Value& value) {
  if (auto* members = value.as<json::Object>())
    return has_wrapper_key(*members) ? normalize_wrapper(value) : normalize_members(*members);
  if (auto* items = value.as<json::Array>()) {
    for (json::Value& item : *items)
      if (Status done = normalize_in_place(item); !done) return done;
  } else if (auto* number = value.as<json::Number>()) {
    // A number with an exponent is a double, and must not be taken for a stored int64.
    if (const std::optional<std::int32_t> whole = as_small_int64(*number))
      *number = spell_double(*whole);
  }
  return {};
}

}  // namespace

Result<json::Value> normalize(json::Value value) {
  if (const Status done = normalize_in_place(value); !done)
    return Error{Errc::invalid, "The body is not valid Extended JSON: " + done.error().message};
  // Rewriting a legacy wrapper in the stored form can add a level of nesting.
  if (json::nesting(value) > json::max_nesting) {
    return Error{Errc::invalid,
                 fmt::format("The body has over {} levels of nesting", json::max_nesting)};
  }
  return value;
}

}  // namespace owl::bson
