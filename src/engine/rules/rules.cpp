#include "engine/rules/rules.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "document/json/file.hpp"
#include "document/json/print.hpp"

namespace owl::rules {
namespace {

constexpr std::size_t most_lookups = 4;

template <class Field, class Parsed>
Status assign(Field& field, Result<Parsed> parsed) {
  if (!parsed) return parsed.error();
  field = std::move(*parsed);
  return {};
}

Error wrong(std::string_view key, const Error& cause) {
  return invalid(fmt::format(R"("{}" is wrong: {})", key, cause.message));
}

// Reads the keys of one rule, other than `match`.
class RuleReader {
 public:
  RuleReader(Rule& rule, const json::Object& keys, const Pattern::Syntax& syntax)
      : rule_(rule), keys_(keys), syntax_(syntax) {}

  Status read(const std::string& key, const json::Value& value) {
    if (key == "users") return read_names(key, value, rule_.users);
    if (key == "roles") return read_names(key, value, rule_.roles);
    if (key == "if") return read_lookups(value);
    if (key == "public") {
      rule_.is_public = value == true;
      return value.is<bool>() ? Status() : invalid(R"("public" must be true or false)");
    }
    if (key == "check" && !value.is<json::Object>()) return invalid(R"("check" must be a filter)");

    Status status;
    if (key == "check") {
      status = assign(rule_.check, UserFilter::parse(value));
    } else if (key == "immutable" || key == "editable") {
      status = assign(key == "editable" ? rule_.editable : rule_.immutable, FieldSet::parse(value));
    } else if (key == "write" || std::ranges::count(all_rights, key, name_of) > 0) {
      status = read_right(key, value);
    } else {
      return invalid(fmt::format(
          "the key {} is unknown: use match, users, roles, public, if, read, write, create, "
          "update, delete, admin, check, immutable or editable",
          json::quoted(json::excerpt(key))));
    }
    return status ? status : wrong(key, status.error());
  }

 private:
  static Status read_names(std::string_view key, const json::Value& value, Rule::Names& names) {
    const auto* items = value.as<json::Array>();
    if (items == nullptr || !std::ranges::all_of(*items, &json::Value::is<std::string>))
      return invalid(fmt::format(R"("{}" must be an array of names)", key));
    names.emplace();
    for (const json::Value& item : *items) names->push_back(*item.as<std::string>());
    return {};
  }

  Status read_lookups(const json::Value& value) {
    const auto* entries = value.as<json::Object>();
    if (entries == nullptr || entries->size() > most_lookups) {
      return invalid(
          fmt::format(R"("if" must be an object from at most {} paths to filters)", most_lookups));
    }
    for (const auto& [path, filter] : *entries) {
      Result<Lookup> lookup = Lookup::parse(path, filter, rule_.where, syntax_);
      if (!lookup) {
        return invalid(fmt::format(R"("if" is wrong for {}: {})", json::quoted(json::excerpt(path)),
                                   lookup.error().message));
      }
      rule_.lookups.push_back(std::move(*lookup));
    }
    return {};
  }

  // `write` grants whichever of `create`, `update` and `delete` the rule does not set itself.
  Status read_right(std::string_view key, const json::Value& value) {
    if (value == false) return {};
    if (value != true && !value.is<json::Object>()) return invalid("use true, false or a filter");
    const Result<UserFilter> filter = value == true ? UserFilter() : UserFilter::parse(value);
    if (!filter) return filter.error();
    for (const Right right : all_rights) {
      const bool is_a_write = right != Right::read && right != Right::admin;
      if (key == name_of(right) ||
          (key == "write" && is_a_write && !keys_.contains(name_of(right))))
        rule_.rights[right] = *filter;
    }
    return {};
  }

  Rule& rule_;
  const json::Object& keys_;
  const Pattern::Syntax& syntax_;
};

}  // namespace

std::string_view name_of(Right right) {
  constexpr std::array names{"read", "create", "update", "delete", "admin"};
  return names[static_cast<std::size_t>(right)];
}

Result<Rule> Rule::parse(const json::Value& rule, std::string_view database) {
  const auto* keys = rule.as<json::Object>();
  const auto* match = keys != nullptr ? keys->find_as<std::string>("match") : nullptr;
  if (match == nullptr) return invalid(R"(a rule must be an object with "match", a string)");
  // Rule files from before `if` existed may have braces in a name.
  const Pattern::Syntax syntax{database, !database.empty() || keys->contains("if")};
  Result<Pattern> where = Pattern::parse(*match, syntax);
  if (!where) return invalid(R"("match" )" + where.error().message);

  Rule parsed{.is_from_file = database.empty(), .match = *match, .where = std::move(*where)};
  RuleReader reader(parsed, *keys, syntax);
  for (const auto& [key, value] : *keys) {
    if (key == "match") continue;
    if (const Status read = reader.read(key, value); !read) return read.error();
  }
  return parsed;
}

Result<Rules> Rules::parse(const json::Value& file) {
  const auto* items = file.as<json::Array>();
  if (items == nullptr) return invalid("The rules must be a JSON array");
  Rules rules;
  for (const json::Value& item : *items) {
    if (const Status read = assign(rules.list.emplace_back(), Rule::parse(item, {})); !read)
      return read.error();
  }
  return rules;
}

bool Rules::has_public_rule() const {
  return std::ranges::any_of(list, &Rule::is_public);
}

std::size_t Rules::bytes_per_user() const {
  std::size_t bytes = 0;
  const auto add = [&](const UserFilter& each) {
    bytes += each.mentions_user() ? each.text().size() : 0;
  };
  for (const Rule& rule : list) {
    add(rule.check);
    for (const Lookup& lookup : rule.lookups) add(lookup.filter());
    for (const Right right : all_rights) {
      if (rule.rights[right]) add(*rule.rights[right]);
    }
  }
  return bytes;
}

RuleFile::Load rules_in(std::filesystem::path file) {
  return [file = std::move(file), last = RulesRef(),
          last_text = std::string()]() mutable -> Result<RulesRef> {
    const Result<std::vector<json::FileMember>> items = json::read_items(file, "rules");
    if (!items) return items.error();
    auto rules = std::make_shared<Rules>();
    std::string text;
    for (const json::FileMember& item : *items) {
      text += json::print(item.value);
      const Status added = assign(rules->list.emplace_back(), Rule::parse(item.value, {}));
      if (!added) {
        return invalid(fmt::format("{}, rule at line {}: {}", file.string(), item.line,
                                   added.error().message));
      }
    }
    if (!last || text != last_text) last = std::move(rules);
    last_text = std::move(text);
    return last;
  };
}

}  // namespace owl::rules
