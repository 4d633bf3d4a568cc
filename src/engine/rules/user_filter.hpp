#pragma once

#include <string>
#include <string_view>

#include "document/filter/filter.hpp"
#include "document/json/value.hpp"
#include "storage/store/path.hpp"
#include "storage/store/version.hpp"

namespace owl::rules {

// A filter of a rule, in which the string "$user" stands for the caller's name.
class UserFilter {
 public:
  // Matches every document.
  UserFilter() = default;
  static Result<UserFilter> parse(const json::Value& filter);

  const std::string& text() const { return text_; }
  bool mentions_user() const { return mentions_user_; }
  // With this name, as a literal, in place of "$user".
  Result<filter::Filter> for_user(std::string_view user) const;

 private:
  json::Value source_;
  std::string text_ = "{}";
  bool mentions_user_ = false;
  filter::Filter for_anybody_;
};

// What a filter sees of a resource. A collection has metadata, but no fields.
filter::Document subject_of(const store::Path& path, std::string_view text, store::Meta meta);
inline filter::Document subject_of(const store::Path& path, const store::Version& version) {
  return subject_of(path, version.text(), version.meta());
}

// A filter that is too costly on the document does not pass.
bool passes(const filter::Filter& filter, const filter::Document& document);

}  // namespace owl::rules
