#include "engine/rules/rules.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "document/json/file.hpp"
#include "document/json/print.hpp"

namespace owl::rules {
namespace {

// `write` grants whichever of `create`, `update` and `delete` the rule does not set itself.
std::vector<Right> rights_named(std::string_view key, const json::Object& rule) {
  if (key == "read") return {Right::read};
  if (key == "create") return {Right::create};
  if (key == "update") return {Right::update};
  if (key == "delete") return {Right::erase};
  if (key == "admin") return {Right::admin};
  std::vector<Right> rights;
  for (const std::string_view part : {"create", "update", "delete"}) {
    if (key == "write" && !rule.contains(part)) rights.push_back(rights_named(part, rule).front());
  }
  return rights;
}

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

Result<std::optional<std::vector<std::string>>> read_users(const json::Object& rule) {
  const json::Value* listed = rule.find("users");
  if (listed == nullptr) return std::nullopt;
  const auto* items = listed->as<json::Array>();
  if (items == nullptr || !std::ranges::all_of(*items, &json::Value::is<std::string>))
    return invalid(R"("users" must be an array of names)");
  std::vector<std::string> users;
  for (const json::Value& item : *items) users.push_back(*item.as<std::string>());
  return users;
}

// Gives nullopt for `false`.
Result<std::optional<Grant>> with_value(Grant grant, const json::Value& value) {
  if (value == false) return std::nullopt;
  if (value != true && !value.is<json::Object>()) return invalid("use true, false or a filter");
  grant.filter = value == true ? json::Object() : value;
  if (const auto filter = filter_for("somebody", grant.filter); !filter) return filter.error();
  grant.mentions_user = grant.where.mentions_user() || has_placeholder(json::print(grant.filter));
  return grant;
}

Result<json::Value> read_check(const json::Object& rule) {
  const json::Value* check = rule.find("check");
  if (check == nullptr) return json::Object();
  if (!check->is<json::Object>()) return invalid(R"("check" must be a filter)");
  if (const auto filter = filter_for("somebody", *check); !filter)
    return invalid(R"("check" is wrong: )" + filter.error().message);
  return *check;
}

Status add_rule(Rules& rules, const json::Value& value) {
  const auto* rule = value.as<json::Object>();
  const auto* match = rule != nullptr ? rule->find_as<std::string>("match") : nullptr;
  if (match == nullptr) return invalid(R"(a rule must be an object with "match", a string)");
  const Result<Pattern> where = Pattern::parse(*match);
  if (!where) return invalid(R"("match" )" + where.error().message);
  const auto users = read_users(*rule);
  if (!users) return users.error();
  const Result<json::Value> check = read_check(*rule);
  if (!check) return check.error();

  for (const auto& [key, allowed] : *rule) {
    if (key == "match" || key == "users" || key == "check") continue;
    const std::vector<Right> rights = rights_named(key, *rule);
    if (rights.empty() && key != "write") {
      return invalid(fmt::format(
          "the key {} is unknown: use match, users, check, read, write, create, update, delete or "
          "admin",
          json::quoted(json::excerpt(key))));
    }
    const Result<std::optional<Grant>> grant = with_value({Right::read, *where, *users}, allowed);
    if (!grant) return invalid(fmt::format(R"("{}" is wrong: {})", key, grant.error().message));
    if (!*grant) continue;
    for (const Right right : rights) {
      Grant& added = rules.grants.emplace_back(**grant);
      added.right = right;
      if (right == Right::create || right == Right::update) added.check = *check;
    }
  }
  return {};
}

}  // namespace

bool Grant::is_for(std::string_view user) const {
  return !users || std::ranges::find(*users, user) != users->end();
}

Result<filter::Filter> filter_for(std::string_view user, json::Value filter) {
  if (const Status put = put_user(filter, user); !put) return put.error();
  return filter::Filter::parse(filter);
}

Result<Rules> Rules::parse(const json::Value& file) {
  const auto* items = file.as<json::Array>();
  if (items == nullptr) return invalid("The rules must be a JSON array");
  Rules rules;
  for (const json::Value& item : *items) {
    if (const Status added = add_rule(rules, item); !added) return added.error();
  }
  return rules;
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
      if (const Status added = add_rule(*rules, item.value); !added) {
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
