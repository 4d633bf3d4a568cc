#include "cli/archive/records_hint.hpp"

#include <algorithm>
#include <cctype>
#include <vector>

#include <boost/algorithm/string/replace.hpp>
#include <fmt/format.h>

#include "document/bson/wrapper.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"

namespace owl::archive {
namespace {

constexpr int max_searched_depth = 6;
constexpr std::size_t max_suggestions = 5;

// A record is any object but an Extended JSON wrapper, such as {"$oid":"..."}.
bool is_record(const json::Value& value) {
  const auto* members = value.as<json::Object>();
  return members != nullptr && !bson::has_wrapper_key(*members);
}

// A record set is an array of records and perhaps nulls, or an object of two or more records.
bool is_record_set(const json::Value& value) {
  if (const auto* items = value.as<json::Array>()) {
    const auto fits = [](const json::Value& item) {
      return is_record(item) || item.is<json::Null>();
    };
    return std::ranges::any_of(*items, is_record) && std::ranges::all_of(*items, fits);
  }
  const auto* members = value.as<json::Object>();
  return members != nullptr && members->size() > 1 &&
         std::ranges::all_of(*members, is_record, &json::Member::value);
}

// Whether the records of a set all have the field that the first one starts with.
bool are_alike(const json::Object& records) {
  const auto& first = *records.begin()->value.as<json::Object>();
  return !first.empty() && std::ranges::all_of(records, [&](const json::Member& record) {
    return record.value.as<json::Object>()->contains(first.begin()->key);
  });
}

std::string shell_word(const std::string& text) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '/' || c == '_' || c == '-' || c == '.';
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) return text;
  return '\'' + boost::replace_all_copy(json::excerpt(text, 400), "'", R"('\'')") + '\'';
}

void collect_flags(const json::Value& value, const std::string& pointer, int depth,
                   std::vector<std::string>& flags) {
  if (flags.size() == max_suggestions || depth > max_searched_depth) return;
  const auto* members = value.as<json::Object>();
  if (is_record_set(value)) {
    // A set of sets is either several tables, or records whose fields are all objects. At the top
    // of a file it is usually tables, and if its members are alike it is usually records. In doubt,
    // both are suggested.
    const bool holds_sets =
        members != nullptr && std::ranges::any_of(*members, is_record_set, &json::Member::value);
    const bool is_alike = holds_sets && are_alike(*members);
    if (!holds_sets || is_alike || depth > 0) flags.push_back("--records " + shell_word(pointer));
    if (!holds_sets || (is_alike && depth > 0)) return;
  }
  if (members == nullptr) return;
  for (const auto& [key, member] : *members)
    collect_flags(member, pointer + '/' + json::escape_token(key), depth + 1, flags);
}

}  // namespace

std::string suggest_records(const json::Value& whole_file) {
  std::vector<std::string> flags;
  collect_flags(whole_file, "", 0, flags);
  return fmt::format("{}", fmt::join(flags, " or "));
}

}  // namespace owl::archive
