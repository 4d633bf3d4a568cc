#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

#include "document/json/parse.hpp"
#include "engine/access/authorizer.hpp"
#include "storage/store/tables.hpp"
#include "tests/support/test_store.hpp"

namespace owl::testing {

// The text must be a sound rule file.
inline rules::RulesRef rules_of(std::string_view text) {
  Result<rules::Rules> parsed = rules::Rules::parse(*json::parse(text));
  if (!parsed) throw std::invalid_argument(parsed.error().message);
  return std::make_shared<const rules::Rules>(std::move(*parsed));
}

inline rules::Permit permit_under(std::string_view rule_file, const std::string& user) {
  return {{rules_of(rule_file)}, {user}};
}

// A user of a server that has this rule file, or of an open one. The store must outlive it.
inline access::AuthorizerRef authorizer_of(const store::Store& store, const std::string& user,
                                           std::string_view rule_file = {}) {
  struct Parts {
    Parts(const store::Store& store, const std::string& user, const rules::RulesRef& loaded)
        : file([loaded] { return Result<rules::RulesRef>(loaded); }),
          policy(store, {.rule_file = loaded && file.reload() ? &file : nullptr}),
          authorizer(policy, {user}) {}

    rules::RuleFile file;
    access::Policy policy;
    access::Authorizer authorizer;
  };
  const auto parts =
      std::make_shared<Parts>(store, user, rule_file.empty() ? nullptr : rules_of(rule_file));
  return {parts, &parts->authorizer};
}

// The rules of an issue tracker, as a definition.
inline constexpr std::string_view tracker_definition = R"({"rules": [
  {"match": "/*", "create": true},
  {"match": "/{team}/**", "if": {"/{team}": {"@createdBy": "$user"}}, "read": true, "write": true},
  {"match": "/{team}/**", "if": {"/{team}/members/$user": {}}, "read": true},
  {"match": "/{team}/issues/*", "if": {"/{team}/members/$user": {"role": "member"}}, "write": true}
]})";

// Makes the database /db under those rules, with the team `t` and its empty list of members.
inline void found_tracker(TestStore& store) {
  store.put("/db/");
  store.write([](store::Draft& draft) {
    store::save_row(draft, definitions::row_of("db"), tracker_definition, "alice");
    return Status();
  });
  store.put("/db/t", "{}");
  store.put("/db/t/members/");
}

}  // namespace owl::testing
