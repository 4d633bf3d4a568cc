#include "engine/providers/key_fetcher.hpp"

#include <utility>

#include <fmt/core.h>
#include <pthread.h>

#include "base/log/log.hpp"
#include "document/json/members.hpp"
#include "document/json/print.hpp"

namespace owl::providers {
namespace {

constexpr std::chrono::seconds least_pause{1};
// So a key that the provider withdraws stops working, though no token names a new one.
constexpr std::chrono::seconds usual_pause{300};
constexpr std::chrono::seconds pause_after_failure{30};
constexpr std::chrono::seconds fetch_limit{3};
constexpr std::size_t longest_document = 1 << 20;
constexpr std::size_t most_waiting = 2048;
constexpr std::size_t most_waiting_per_caller = 256;

Error unreachable(std::string_view cause) {
  return {Errc::unavailable,
          fmt::format("The keys of the identity provider cannot be fetched: {}", cause)};
}

}  // namespace

KeyFetcher::KeyFetcher(std::string issuer, std::function<void(const KeySet&)> on_keys)
    : issuer_(std::move(issuer)),
      on_keys_(std::move(on_keys)),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

void KeyFetcher::refresh(const std::string& caller, Then then) {
  std::unique_lock lock(mutex_);
  is_wanted_ = true;
  wake_.notify_one();
  if (!then || is_stopped_) return;
  if (waiting_.size() < most_waiting && waiting_.count(caller) < most_waiting_per_caller) {
    waiting_.emplace(caller, std::move(then));
    return;
  }
  lock.unlock();
  then(unreachable("too many requests are waiting for them"));
}

void KeyFetcher::stop() {
  thread_.request_stop();
  thread_.join();
  const std::scoped_lock lock(mutex_);
  is_stopped_ = true;
  waiting_.clear();
}

void KeyFetcher::run(const std::stop_token& stop) {
  pthread_setname_np(pthread_self(), "owldb-jwt-keys");
  std::string logged_failure;
  std::unique_lock lock(mutex_);
  while (!stop.stop_requested()) {
    const auto start = std::chrono::steady_clock::now();
    auto answered = std::exchange(waiting_, {});
    is_wanted_ = false;
    lock.unlock();

    const Result<KeySet> keys = fetch(stop);
    if (stop.stop_requested()) return;
    if (keys) on_keys_(*keys);
    std::string failure = keys ? "" : keys.error().message;
    if (keys && keys->keys.empty()) failure = KeySet::no_usable_key;
    if (std::exchange(logged_failure, failure) != failure && !failure.empty())
      log::warn("jwt_keys_failed", {{"issuer", issuer_}, {"cause", failure}});
    for (const auto& [caller, then] : std::exchange(answered, {}))
      then(keys ? Status() : keys.error());

    lock.lock();
    wake_.wait_until(lock, stop, start + least_pause, [] { return false; });
    wake_.wait_until(lock, stop, start + (keys ? usual_pause : pause_after_failure),
                     [this] { return is_wanted_; });
  }
}

Result<json::Value> KeyFetcher::get(const std::string& url, const std::stop_token& stop) {
  const Result<net::Reply> reply =
      client_.send({.url = url,
                    .headers = {{"Accept", "application/json"}},
                    .connect_limit = fetch_limit,
                    .time_limit = fetch_limit,
                    .longest_reply = longest_document,
                    .should_abandon = [&stop] { return stop.stop_requested(); }});
  if (!reply) return unreachable(reply.error().message);
  if (reply->status != 200) return unreachable(fmt::format("it answered {}", reply->status));
  Result<json::Value> document = json::parse(reply->body);
  if (document && document->is<json::Object>()) return document;
  return unreachable("its answer is no JSON object");
}

Result<KeySet> KeyFetcher::fetch(const std::stop_token& stop) {
  const std::string base = issuer_.substr(0, issuer_.find_last_not_of('/') + 1);
  const Result<json::Value> discovery = get(base + "/.well-known/openid-configuration", stop);
  if (!discovery) return discovery.error();
  const json::Object& about = *discovery->as<json::Object>();
  if (const std::string named = text_in(about, "issuer"); named != issuer_) {
    return unreachable(fmt::format("it calls itself {}, which --jwt-issuer must match exactly",
                                   json::quoted(json::excerpt(named, 200))));
  }
  const std::string url = text_in(about, "jwks_uri");
  if (!url.starts_with("https://") && !(url.starts_with("http://") && base.starts_with("http://")))
    return unreachable("its jwks_uri is missing, or less secure than the issuer");

  const Result<json::Value> jwks = get(url, stop);
  if (!jwks) return jwks.error();
  Result<KeySet> keys = KeySet::parse(*jwks);
  return keys ? keys : unreachable(keys.error().message);
}

}  // namespace owl::providers
