#include "api/oada/accounts.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "api/oada/reader.hpp"
#include "document/bson/date.hpp"
#include "document/json/print.hpp"
#include "engine/accounts/token_hash.hpp"

namespace owl::oada {
namespace {

constexpr Timestamp usual_lifetime = Timestamp{30} * 24 * 60 * 60 * 1000;
constexpr Timestamp end_of_year_9999 = 253'402'300'799'999;
// Bounds a chain of tokens that made tokens, since every request checks the whole chain.
constexpr std::int64_t most_generations = 8;

Result<std::string> scope_in(const json::Object& wish) {
  if (const auto* words = wish.find_as<std::string>("scope")) return *words;
  const auto* list = wish.find_as<json::Array>("scope");
  if (list == nullptr || !std::ranges::all_of(*list, &json::Value::is<std::string>)) {
    return invalid(R"(An authorization needs "scope": words in a string, or in an array)");
  }
  std::string words;
  for (const json::Value& word : *list)
    words += (words.empty() ? "" : " ") + *word.as<std::string>();
  return words;
}

Result<Timestamp> expiry_in(const json::Object& wish, Timestamp now) {
  if (!wish.contains("expires")) return now + usual_lifetime;
  const auto* date = wish.find_as<std::string>("expires");
  const Timestamp time = date ? bson::parse_date(*date).value_or(0) : integer_in(wish, "expires");
  if (time > now && time <= end_of_year_9999) return time;
  return invalid(R"("expires" must be in the future: an ISO date, or milliseconds since 1970)");
}

}  // namespace

Result<Caller> identify(Rows& rows, const Identity& identity, Timestamp now) {
  Caller caller{user_id(identity.username)};
  std::string key = identity.grant;
  for (std::int64_t generation = 0; !key.empty(); ++generation) {
    const json::Object row = rows.find_object(Table::grants, RowName(key));
    const Result<Scope> scope = Scope::parse(text_in(row, "scope"));
    if (!scope || now >= integer_in(row, "expires") || generation == most_generations) {
      return Error{Errc::unauthorized, "The token has expired, or was revoked"};
    }
    if (generation == 0) caller.scope = *scope;
    key = text_in(row, "maker");
  }
  return caller;
}

bool has_account(Rows& rows, const std::string& user) {
  return rows.find(Table::heads, RowName(user)) != nullptr;
}

void open_account(Rows& rows, const std::string& username) {
  const std::string user = user_id(username);
  if (has_account(rows, user)) return;
  const auto make = [&](const std::string& id, std::string_view type, const json::Object& body) {
    rows.put(Table::heads, RowName(id), Head{id, State::json, 1, std::string(type)}.text(), user);
    if (!body.empty()) rows.put(Table::bodies, row_of(id, Part::body), json::print(body), user);
    rows.annotate(
        Table::heads, RowName(id),
        fmt::format(R"({{"entries":[{{"type":"merge","body":{}}}]}})", json::print(body)));
  };
  make(user, "application/vnd.oada.user.1+json",
       json::object_of({{"account", username}, {"name", username}}));
  make(bookmarks_of(user), bookmarks_type, {});
  make(authorizations_of(user), "application/vnd.oada.authorizations.1+json",
       json::object_of({{"tokens", json::Object()}}));
  for (const char* key : {"bookmarks", "rootResource"}) {
    put_link(rows, {user, {key}, bookmarks_of(user), true, std::string(server_author)});
  }
}

Result<Grant> grant_token(Rows& rows, const Identity& identity, const Caller& caller,
                          const json::Value& wish, Timestamp now) {
  const auto* fields = wish.as<json::Object>();
  if (fields == nullptr) return invalid(R"(An authorization is an object with "scope")");
  const Result<std::string> words = scope_in(*fields);
  if (!words) return words.error();
  const Result<Scope> scope = Scope::parse(*words);
  if (!scope) return scope.error();
  Result<Timestamp> expires = expiry_in(*fields, now);
  if (!expires) return expires.error();
  if (!caller.scope.covers(*scope)) return out_of_scope();

  std::int64_t generation = 1;
  if (!identity.grant.empty()) {
    const json::Object maker = rows.find_object(Table::grants, RowName(identity.grant));
    expires = std::min(*expires, integer_in(maker, "expires"));
    generation += integer_in(maker, "generation");
  }
  if (generation > most_generations) {
    return Error{Errc::forbidden, "This token is too many steps from a login to make another"};
  }

  Grant grant{.token = accounts::fresh_token()};
  grant.key = accounts::short_hash_of(grant.token);
  const json::Object row = json::object_of({{"scope", *words},
                                            {"expires", json::Number(*expires)},
                                            {"maker", identity.grant},
                                            {"generation", json::Number(generation)}});
  rows.put(Table::grants, RowName(grant.key), json::print(row), identity.username);
  grant.entry = json::object_of({{"user", json::object_of({{"_id", caller.user}})},
                                 {"scope", *words},
                                 {"created", date_text(now)},
                                 {"modified", date_text(now)},
                                 {"expires", date_text(*expires)}});
  return grant;
}

}  // namespace owl::oada
