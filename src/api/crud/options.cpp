#include "api/crud/options.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "api/crud/collection.hpp"
#include "document/json/print.hpp"

namespace owl::crud {
namespace {

std::optional<std::int64_t> integer_in(const json::Value& value) {
  if (const auto* flag = value.as<bool>()) return *flag ? 1 : 0;
  const auto* number = value.as<json::Number>();
  return number != nullptr ? number->to_int64() : std::nullopt;
}

// The parsers of sorts and projections take comma-separated lists, so this builds one.
Status add_to_list(std::string& list, std::string_view sign, std::string_view field) {
  if (field.empty() || field.starts_with('-') || field.find(',') != std::string_view::npos) {
    return invalid(fmt::format("The field {} is empty, starts with a minus or holds a comma",
                               json::quoted(json::excerpt(field))));
  }
  list.append(list.empty() ? "" : ",").append(sign).append(field);
  return {};
}

Status read_sort(Options& options, const json::Object& terms) {
  std::string list;
  for (const auto& [field, direction] : terms) {
    const std::int64_t sign = integer_in(direction).value_or(0);
    if (sign != 1 && sign != -1) return invalid("Each field of the sort must be 1 or -1");
    // Ids are unique, and ties go by them anyway.
    if (field == "_id" && sign == 1) break;
    Status added = add_to_list(list, sign < 0 ? "-" : "", field == "_id" ? "@name" : field);
    if (!added) return added;
  }
  if (list.empty()) return {};
  Result<filter::Sort> sort = filter::Sort::parse(list);
  if (!sort) return sort.error();
  options.sort = std::move(*sort);
  return {};
}

Status read_projection(Options& options, const json::Object& fields) {
  std::string kept;
  for (const auto& [field, choice] : fields) {
    const std::optional<std::int64_t> keep = integer_in(choice);
    if (!keep) return invalid("Each field of the projection must be 1 or 0");
    if (*keep == 0) {
      options.dropped.insert(field);
    } else if (field != "_id" || fields.size() == 1) {
      if (Status added = add_to_list(kept, "", field); !added) return added;
    }
  }
  if (kept.empty()) return {};
  if (std::ranges::any_of(options.dropped, [](const auto& field) { return field != "_id"; })) {
    return invalid("A projection either keeps fields or drops them, _id aside");
  }
  Result<filter::Projection> projection = filter::Projection::parse(kept);
  if (!projection) return projection.error();
  options.kept = std::move(*projection);
  return {};
}

Status read_option(Options& options, const std::string& name, const json::Value& value) {
  if (name == "limit" || name == "skip") {
    const std::int64_t count = value.is<json::Number>() ? integer_in(value).value_or(-1) : -1;
    if (count < 0) return invalid(name + " must be a whole number that is not negative");
    if (name == "skip") options.skip = count;
    if (name == "limit" && count > 0) options.limit = count;
    return {};
  }
  if (name != "sort" && name != "projection") {
    return invalid(fmt::format("The option {} is unknown: use limit, skip, sort or projection",
                               json::quoted(json::excerpt(name))));
  }
  const auto* members = value.as<json::Object>();
  if (members == nullptr) return invalid(name + " must be an object");
  return name == "sort" ? read_sort(options, *members) : read_projection(options, *members);
}

void drop(json::Value& value, const std::string& prefix, const std::set<std::string>& paths) {
  const auto within = paths.lower_bound(prefix);
  if (within == paths.end() || !within->starts_with(prefix)) return;
  if (auto* items = value.as<json::Array>()) {
    for (json::Value& item : *items) drop(item, prefix, paths);
  } else if (auto* members = value.as<json::Object>()) {
    members->erase_if(
        [&](const json::Member& member) { return paths.contains(prefix + member.key); });
    for (const json::Member& member : *members) {
      drop(*members->find(member.key), prefix + member.key + '.', paths);
    }
  }
}

}  // namespace

Result<Options> Options::parse(const json::Value& options) {
  const auto* members = options.as<json::Object>();
  if (members == nullptr) return invalid("options must be an object");
  Options parsed;
  for (const auto& [name, value] : *members) {
    if (const Status read = read_option(parsed, name, value); !read) return read.error();
  }
  return parsed;
}

json::Object Options::project(std::string_view id, std::string_view text) const {
  json::Value entity = entity_of(id, kept.apply(text));
  drop(entity, "", dropped);
  return std::move(*entity.as<json::Object>());
}

}  // namespace owl::crud
