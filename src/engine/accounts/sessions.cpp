#include "engine/accounts/sessions.hpp"

#include <algorithm>
#include <deque>

#include <fmt/core.h>

#include "base/random.hpp"
#include "document/json/members.hpp"
#include "document/json/print.hpp"
#include "engine/accounts/token_hash.hpp"
#include "storage/store/tables.hpp"

namespace owl::accounts {
namespace {

constexpr std::size_t most_sessions_per_user = 256;
constexpr std::size_t most_tokens_per_session = 16;
// A client whose reply was lost, or whose tabs refresh at once, sends the same token again.
constexpr Timestamp repeat_grace = 30'000;

// A refresh token has three parts of this length: the hash of its user, which starts the names of
// all their sessions; a secret that names the session; and one that changes with each use.
constexpr std::size_t part_length = 32;

std::string session_of(std::string_view refresh_token) {
  return std::string(refresh_token.substr(0, part_length)) +
         short_hash_of(refresh_token.substr(part_length, part_length));
}

// One use of a refresh token. Its reply is derived from that token and a salt, so it can be given
// again without being stored.
struct Issue {
  TokenPair reply_to(std::string_view refresh_token) const {
    const auto derive = [&](std::string_view purpose) {
      return short_hash_of(fmt::format("{} {} {}", purpose, salt, refresh_token));
    };
    return {derive("access"), expires_at,
            std::string(refresh_token.substr(0, 2 * part_length)) + derive("refresh")};
  }

  std::string token_hash;
  std::string used_hash;  // Of the refresh token.
  std::string salt;
  Timestamp at = 0;
  Timestamp expires_at = 0;
};

}  // namespace

Error invalid_refresh_token() {
  return {Errc::unauthorized, "The refresh token is wrong, or its login has ended"};
}

const store::Path& sessions() {
  static const store::Path path = store::Path::reserved("sessions");
  return path;
}

struct Sessions::Row {
  static Row read(std::string_view session, const store::Version& stored) {
    const json::Object fields = json::object_from(stored.text());
    Row row{LoginRow::read(stored), stored.meta().modified_at, text_in(fields, "refresh")};
    row.login.session = session;
    for (const json::Value& item : items_in(fields, "issued")) {
      const json::Object& issue = *item.as<json::Object>();
      row.issued.push_back({text_in(issue, "token"), text_in(issue, "for"), text_in(issue, "salt"),
                            integer_in(issue, "at"), integer_in(issue, "expiresAt")});
    }
    return row;
  }

  std::string text() const {
    json::Array items;
    for (const Issue& issue : issued) {
      items.emplace_back(json::object_of({{"token", issue.token_hash},
                                          {"for", issue.used_hash},
                                          {"salt", issue.salt},
                                          {"at", json::Number(issue.at)},
                                          {"expiresAt", json::Number(issue.expires_at)}}));
    }
    return json::print(json::object_of({{"refresh", refresh_hash}, {"issued", std::move(items)}}));
  }

  LoginRow login;  // What each of its access tokens gets, but for the expiry.
  Timestamp used_at = 0;
  std::string refresh_hash;  // Of the one token that is still unused.
  std::deque<Issue> issued;  // Oldest first.
};

Result<std::optional<Sessions::Row>> Sessions::load(std::string_view session) const {
  const Result<store::VersionRef> stored = draft_.load(sessions().child(session));
  if (!stored) return stored.error();
  return *stored ? std::optional(Row::read(session, **stored)) : std::nullopt;
}

TokenPair Sessions::issue(Row& row, std::string_view refresh_token) {
  const auto is_spent = [&](const Issue& each) {
    return std::max(each.expires_at, each.at + repeat_grace) <= now_;
  };
  while (!row.issued.empty() &&
         (row.issued.size() >= most_tokens_per_session || is_spent(row.issued.front()))) {
    store::erase_row(draft_, logins().child(row.issued.front().token_hash));
    row.issued.pop_front();
  }

  Issue& issue = row.issued.emplace_back(Issue{.used_hash = hash_of(refresh_token),
                                               .salt = random_base62(part_length),
                                               .at = now_,
                                               .expires_at = now_ + token_lifetime_.count()});
  TokenPair pair = issue.reply_to(refresh_token);
  issue.token_hash = hash_of(pair.token);
  row.refresh_hash = hash_of(pair.refresh_token);
  row.login.expires_at = pair.expires_at;
  row.login.write(draft_, issue.token_hash);
  store::put_row(draft_, sessions().child(row.login.session), row.text(),
                 {row.login.user, row.login.modifier()});
  return pair;
}

Result<TokenPair> Sessions::begin(const std::string& user, std::string_view fingerprint) {
  const std::string prefix = short_hash_of(user);
  const std::vector<store::Draft::Child> existing =
      draft_.read_children(sessions(), prefix, most_sessions_per_user);
  if (existing.size() >= most_sessions_per_user) {
    const auto oldest = std::ranges::min_element(
        existing, {}, [](const store::Draft::Child& each) { return each.version->revision(); });
    if (const Status ended = end(oldest->name); !ended) return ended.error();
  }
  const std::string seed = prefix + random_base62(2 * part_length);
  Row row{.login = {
              .user = user, .fingerprint = std::string(fingerprint), .session = session_of(seed)}};
  return issue(row, seed);
}

Result<std::optional<TokenPair>> Sessions::refresh(std::string_view refresh_token,
                                                   const MayRenew& may_renew) {
  if (refresh_token.size() != 3 * part_length || refresh_token.find('/') != std::string_view::npos)
    return invalid_refresh_token();
  Result<std::optional<Row>> found = load(session_of(refresh_token));
  if (!found) return found.error();
  if (!*found) return invalid_refresh_token();
  Row& row = **found;
  if (now_ >= row.used_at + session_lifetime.count())
    return Error{Errc::unauthorized, "The refresh token has expired", Reason::token_expired};

  const std::string hash = hash_of(refresh_token);
  if (hash == row.refresh_hash) {
    if (const Status allowed = may_renew(row.login); !allowed) return allowed.error();
    return issue(row, refresh_token);
  }
  const auto used = std::ranges::find(row.issued, hash, &Issue::used_hash);
  if (used != row.issued.end() && now_ < used->at + repeat_grace)
    return used->reply_to(refresh_token);
  if (const Status ended = end(row.login.session); !ended) return ended.error();
  return std::nullopt;
}

Status Sessions::end(std::string_view session) {
  const Result<std::optional<Row>> found = load(session);
  if (!found || !*found) return found ? Status() : found.error();
  for (const Issue& each : (*found)->issued)
    store::erase_row(draft_, logins().child(each.token_hash));
  draft_.erase(sessions().child(session), {});
  return {};
}

Status Sessions::end_all(std::string_view user, std::string_view spared) {
  for (const store::Draft::Child& each :
       draft_.read_children(sessions(), short_hash_of(user), most_sessions_per_user + 1)) {
    if (Status ended = each.name != spared ? end(each.name) : Status(); !ended) return ended;
  }
  return {};
}

}  // namespace owl::accounts
