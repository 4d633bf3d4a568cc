#include "engine/operations/entity_tags.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/decimal.hpp"
#include "base/text.hpp"

namespace owl::ops {
namespace {

// A well-formed tag that is not one of ours simply matches nothing.
Result<VersionSet> read_tags(std::string_view header, std::string_view list, bool weak_tags_count) {
  if (trim_blanks(list) == "*") return VersionSet{.any = true};
  VersionSet set;
  for (std::size_t start = 0; (start = list.find_first_not_of(", \t")) != std::string_view::npos;) {
    list.remove_prefix(start);
    const bool weak = list.starts_with("W/");
    if (weak) list.remove_prefix(2);
    if (!list.starts_with('"') || list.find('"', 1) == std::string_view::npos) {
      return Error{
          Errc::invalid,
          fmt::format(R"({} must be * or a list of tags in quotes, such as "12")", header)};
    }
    list.remove_prefix(1);
    const std::string_view tag = take_until(list, '"');
    set.has_zero |= tag == "0" && (weak_tags_count || !weak);
    const std::string_view digits = tag.substr(0, tag.find('-'));
    const auto revision =
        tag.starts_with('0') ? std::nullopt : parse_decimal<store::Revision>(digits);
    if (!revision) continue;
    if (digits != tag) {
      set.suffixed.push_back(*revision);
    } else if (weak && !weak_tags_count) {
      set.weak.push_back(*revision);
    } else {
      set.revisions.push_back(*revision);
    }
  }
  return set;
}

}  // namespace

std::string entity_tag(store::Revision revision) {
  const fmt::format_int digits(revision);
  std::string tag(digits.size() + 2, '"');
  std::copy_n(digits.data(), digits.size(), &tag[1]);
  return tag;
}

Result<Conditions> read_conditions(const std::optional<std::string>& if_match,
                                   const std::optional<std::string>& if_none_match) {
  Conditions conditions;
  if (if_match) {
    Result<VersionSet> set = read_tags("If-Match", *if_match, false);
    if (!set) return set.error();
    conditions.if_match = std::move(*set);
  }
  if (if_none_match) {
    Result<VersionSet> set = read_tags("If-None-Match", *if_none_match, true);
    if (!set) return set.error();
    conditions.if_none_match = std::move(*set);
  }
  return conditions;
}

}  // namespace owl::ops
