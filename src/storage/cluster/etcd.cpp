#include "storage/cluster/etcd.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/base64.hpp"
#include "base/decimal.hpp"
#include "document/json/parse.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"
#include "storage/cluster/advice.hpp"
#include "storage/cluster/keys.hpp"

namespace owl::cluster {
namespace {

void append_item(std::string& list, std::string_view item) {
  list.append(list.empty() ? "" : ",").append(item);
}

std::string range_of(std::string_view key, std::string_view end) {
  return fmt::format(R"("key":"{}","range_end":"{}")", to_base64(key), to_base64(end));
}

// The gateway leaves out whatever is zero, false or empty, and gives numbers as strings.
const json::Value& field(const json::Value& message, std::string_view name) {
  static const json::Value absent;
  const json::Value* found = json::find_child(message, name);
  return found != nullptr ? *found : absent;
}

std::string_view text_of(const json::Value& value) {
  return value.is<std::string>() ? std::string_view(*value.as<std::string>()) : "";
}

std::uint64_t number_of(const json::Value& value) {
  return parse_decimal<std::uint64_t>(text_of(value)).value_or(0);
}

std::span<const json::Value> items_of(const json::Value& value) {
  return value.is<json::Array>() ? std::span(*value.as<json::Array>())
                                 : std::span<const json::Value>();
}

KeyValue key_value_of(const json::Value& pair) {
  return {from_base64(text_of(field(pair, "key"))).value_or(""),
          from_base64(text_of(field(pair, "value"))).value_or(""),
          number_of(field(pair, "mod_revision")), number_of(field(pair, "lease"))};
}

Error complaint(std::string_view text) {
  const Result<json::Value> reply = json::parse(text);
  const std::string_view message = reply ? text_of(field(*reply, "message")) : "";
  return {Errc::outcome_unknown,
          "it answered " + json::excerpt(message.empty() ? text : message, 200)};
}

Result<json::Value> message_in(const Result<net::Reply>& reply) {
  if (!reply) return reply.error();
  Result<json::Value> message = json::parse(reply->body);
  if (!message) return Error{Errc::outcome_unknown, "etcd's reply is not JSON"};
  return message;
}

}  // namespace

Txn& Txn::if_modified_at(std::string_view key, std::uint64_t revision) {
  append_item(conditions_, fmt::format(R"({{"key":"{}","target":"MOD","mod_revision":"{}"}})",
                                       to_base64(key), revision));
  return *this;
}

Txn& Txn::if_equals(std::string_view key, std::string_view value) {
  append_item(conditions_, fmt::format(R"({{"key":"{}","target":"VALUE","value":"{}"}})",
                                       to_base64(key), to_base64(value)));
  return *this;
}

Txn& Txn::put(std::string_view key, std::string_view value, std::uint64_t lease) {
  append_item(steps_, fmt::format(R"({{"request_put":{{"key":"{}","value":"{}","lease":"{}"}}}})",
                                  to_base64(key), to_base64(value), lease));
  return *this;
}

Txn& Txn::get(std::string_view key, std::string_view end, std::size_t limit) {
  append_item(steps_,
              fmt::format(R"({{"request_range":{{{},"limit":"{}"}}}})", range_of(key, end), limit));
  return *this;
}

Txn& Txn::get_keys(std::string_view key, std::string_view end, std::size_t limit) {
  append_item(steps_, fmt::format(R"({{"request_range":{{{},"limit":"{}","keys_only":true}}}})",
                                  range_of(key, end), limit));
  return *this;
}

Txn& Txn::erase(std::string_view key, std::string_view end) {
  append_item(steps_, fmt::format(R"({{"request_delete_range":{{{}}}}})", range_of(key, end)));
  return *this;
}

Txn& Txn::else_get(std::string_view key) {
  append_item(other_steps_, fmt::format(R"({{"request_range":{{{}}}}})", range_of(key, {})));
  return *this;
}

std::string Txn::to_json() const {
  return fmt::format(R"({{"compare":[{}],"success":[{}],"failure":[{}]}})", conditions_, steps_,
                     other_steps_);
}

const KeyValue* TxnReply::find(std::string_view key) const {
  const auto at = std::ranges::find(found, key, &KeyValue::key);
  return at == found.end() ? nullptr : &*at;
}

Result<net::Reply> Etcd::post(std::string_view path, net::OutboundRequest request) {
  const std::size_t turn = members_.turn();
  request.method = "POST";
  request.url = members_.url_of(turn) + std::string(path);
  // A member that is cut off then says so at once.
  request.headers = {{"Grpc-Metadata-hasleader", "true"}};
  request.may_repeat = false;
  // A member that hangs is found out by the call with the shortest limit.
  request.should_abandon = [this, turn, is_unwanted = std::move(request.should_abandon)] {
    return is_stopping() || members_.url_of(members_.turn()) != members_.url_of(turn) ||
           (is_unwanted && is_unwanted());
  };
  Result<net::Reply> reply = client_.send(std::move(request));
  if (reply && reply->succeeded()) return reply;
  members_.pass_over(turn);
  const Error cause = reply ? complaint(reply->body) : reply.error();
  return with_advice(
      {cause.code, fmt::format("etcd at {}: {}", members_.url_of(turn), cause.message)}, cause);
}

Result<TxnReply> Etcd::run(const Txn& txn, Limit limit) {
  const Result<json::Value> message =
      message_in(post("/v3/kv/txn", {.body = txn.to_json(), .time_limit = limit}));
  if (!message) return message.error();
  TxnReply reply{field(*message, "succeeded") == true,
                 number_of(field(field(*message, "header"), "revision"))};
  if (reply.revision == 0) return Error{Errc::outcome_unknown, "The reply is not one of etcd's"};
  for (const json::Value& step : items_of(field(*message, "responses"))) {
    const json::Value& range = field(step, "response_range");
    for (const json::Value& pair : items_of(field(range, "kvs")))
      reply.found.push_back(key_value_of(pair));
    reply.keys_in_ranges += number_of(field(range, "count"));
  }
  return reply;
}

Status Etcd::compact(std::uint64_t revision, Limit limit) {
  const Result<net::Reply> reply =
      post("/v3/kv/compaction",
           {.body = fmt::format(R"({{"revision":"{}"}})", revision), .time_limit = limit});
  return reply ? Status() : reply.error();
}

Result<std::uint64_t> Etcd::grant(std::chrono::seconds lifetime, Limit limit) {
  const Result<json::Value> message = message_in(
      post("/v3/lease/grant",
           {.body = fmt::format(R"({{"TTL":"{}"}})", lifetime.count()), .time_limit = limit}));
  if (!message) return message.error();
  if (const std::uint64_t lease = number_of(field(*message, "ID"))) return lease;
  return Error{Errc::outcome_unknown, "etcd granted no lease"};
}

Result<bool> Etcd::keep_alive(std::uint64_t lease, Limit limit) {
  const Result<json::Value> message =
      message_in(post("/v3/lease/keepalive",
                      {.body = fmt::format(R"({{"ID":"{}"}})", lease), .time_limit = limit}));
  if (!message) return message.error();
  const json::Value& result = field(*message, "result");
  if (!result.is<json::Object>()) return complaint(json::print(*message));
  return number_of(field(result, "TTL")) > 0;
}

Status Etcd::revoke(std::uint64_t lease, Limit limit) {
  const Result<net::Reply> reply = post(
      "/v3/lease/revoke", {.body = fmt::format(R"({{"ID":"{}"}})", lease), .time_limit = limit});
  return reply ? Status() : reply.error();
}

Status Etcd::watch(std::string_view prefix, std::uint64_t from,
                   const std::function<bool(std::span<const KeyValue>)>& take,
                   const std::function<bool()>& is_wanted) {
  Status status;
  std::size_t searched = 0;  // For the end of a line.
  // Each line is one message.
  const auto on_body = [&](net::Reply& reply) {
    const bool has_line = reply.body.find('\n', searched) != std::string::npos;
    const std::size_t whole = has_line && reply.succeeded() ? reply.body.rfind('\n') + 1 : 0;
    std::vector<KeyValue> puts;
    for (std::string_view lines(reply.body.data(), whole); !lines.empty() && status;) {
      const std::string_view line = take_until(lines, '\n');
      const Result<json::Value> message = json::parse(line);
      const json::Value* result = message ? json::find_child(*message, "result") : nullptr;
      if (result == nullptr || field(*result, "canceled") == true) {
        status = complaint(line);
      } else {
        for (const json::Value& event : items_of(field(*result, "events")))
          puts.push_back(key_value_of(field(event, "kv")));
      }
    }
    searched = reply.body.erase(0, whole).size();
    return (puts.empty() || take(puts)) && status;
  };
  const Result<net::Reply> reply =
      post("/v3/watch",
           {.body = fmt::format(
                R"({{"create_request":{{{},"start_revision":"{}","filters":["NODELETE"]}}}})",
                range_of(prefix, keys::end_of(prefix)), from),
            .should_abandon = [&] { return !is_wanted(); },
            .on_body = on_body});
  return reply ? status : reply.error();
}

}  // namespace owl::cluster
