#include "engine/rules/user_filter.hpp"

#include "document/json/print.hpp"
#include "engine/rules/pattern.hpp"

namespace owl::rules {
namespace {

bool has_placeholder(std::string_view text) {
  return text.find(user_placeholder) != std::string_view::npos;
}

// Replaces `$user` with the name. Fails where the name would not be a plain string, or the
// placeholder could not be replaced.
Status put_user(json::Value& value, std::string_view user) {
  if (auto* text = value.as<std::string>(); text != nullptr && has_placeholder(*text)) {
    if (*text != user_placeholder) return invalid("$user must be a whole string");
    *text = user;
  } else if (auto* items = value.as<json::Array>()) {
    for (json::Value& item : *items) {
      if (Status put = put_user(item, user); !put) return put;
    }
  } else if (auto* members = value.as<json::Object>()) {
    for (const auto& [key, inner] : *members) {
      if (has_placeholder(key)) return invalid("$user cannot be part of a key");
      if ((key == "$regex" || key == "$regularExpression") && has_placeholder(json::print(inner)))
        return invalid("$user cannot be part of a regular expression");
      if (Status put = put_user(*members->find(key), user); !put) return put;
    }
  }
  return {};
}

Result<filter::Filter> parse_for(std::string_view user, json::Value filter) {
  if (const Status put = put_user(filter, user); !put) return put.error();
  return filter::Filter::parse(filter);
}

}  // namespace

Result<UserFilter> UserFilter::parse(const json::Value& filter) {
  Result<filter::Filter> example = parse_for("somebody", filter);
  if (!example) return example.error();
  UserFilter parsed;
  parsed.source_ = filter;
  parsed.text_ = json::print(filter);
  parsed.mentions_user_ = has_placeholder(parsed.text_);
  parsed.for_anybody_ = std::move(*example);
  return parsed;
}

Result<filter::Filter> UserFilter::for_user(std::string_view user) const {
  return mentions_user_ ? parse_for(user, source_) : for_anybody_;
}

filter::Document subject_of(const store::Path& path, std::string_view text, store::Meta meta) {
  // A version that is still in a draft has no time yet.
  for (Timestamp* time : {&meta.created_at, &meta.modified_at}) {
    if (*time == store::commit_time) *time = system_clock().now();
  }
  return {path.name(),     path.is_document() ? text : "{}",
          meta.created_by, meta.modified_by,
          meta.created_at, meta.modified_at};
}

bool passes(const filter::Filter& filter, const filter::Document& document) {
  if (filter.matches_all()) return true;
  const Result<bool> matches = filter.matches(document);
  return matches && *matches;
}

}  // namespace owl::rules
