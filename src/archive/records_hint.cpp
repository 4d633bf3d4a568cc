#include "archive/records_hint.hpp"

#include <algorithm>
#include <cctype>
#include <vector>

#include <boost/algorithm/string/replace.hpp>
#include <fmt/format.h>

#include "bson/wrapper.hpp"
#include "json/pointer.hpp"
#include "json/print.hpp"

namespace owl::archive {
namespace {

constexpr int max_searched_depth = 3;
constexpr std::size_t max_suggestions = 5;

// An object, unless it is a scalar of Extended JSON.
bool is_record(const json::Value& value) {
  const auto* members = value.as<json::Object>();
  return members != nullptr && !bson::has_wrapper_key(*members);
}

// An array of records, perhaps with gaps; or an object of several that are not such sets
// themselves.
bool is_record_set(const json::Value& value, int depth) {
  if (const auto* items = value.as<json::Array>()) {
    const auto fits = [](const json::Value& item) {
      return is_record(item) || item.is<json::Null>();
    };
    return std::ranges::any_of(*items, is_record) && std::ranges::all_of(*items, fits);
  }
  const auto* members = value.as<json::Object>();
  if (members == nullptr || members->size() < 2 || depth > max_searched_depth) return false;
  return std::ranges::all_of(*members, [&](const json::Member& member) {
    return is_record(member.value) && !is_record_set(member.value, depth + 1);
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
  if (is_record_set(value, depth)) {
    flags.push_back("--records " + shell_word(pointer));
  } else if (const auto* members = value.as<json::Object>()) {
    for (const auto& [key, member] : *members)
      collect_flags(member, pointer + '/' + json::escape_token(key), depth + 1, flags);
  }
}

}  // namespace

std::string suggest_records(const json::Value& whole_file) {
  std::vector<std::string> flags;
  collect_flags(whole_file, "", 0, flags);
  return fmt::format("{}", fmt::join(flags, " or "));
}

}  // namespace owl::archive
