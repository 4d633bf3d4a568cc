#pragma once

#include <atomic>
#include <cstdint>
#include <span>
#include <stop_token>

#include "base/net/client.hpp"
#include "storage/cluster/options.hpp"

namespace owl::cluster {

struct KeyValue {
  std::string key;
  std::string value;
  std::uint64_t mod_revision = 0;
  std::uint64_t lease = 0;
};

// Steps that etcd takes as one, if all the conditions hold. Even one that only reads is
// linearizable.
class Txn {
 public:
  // 0 stands for a key that is absent.
  Txn& if_modified_at(std::string_view key, std::uint64_t revision);
  Txn& if_equals(std::string_view key, std::string_view value);
  Txn& put(std::string_view key, std::string_view value, std::uint64_t lease = 0);
  // One key, or all from it to before `end`. Whatever the limit, etcd counts the whole range.
  Txn& get(std::string_view key, std::string_view end = {}, std::size_t limit = 0);
  // Likewise, without the values.
  Txn& get_keys(std::string_view key, std::string_view end, std::size_t limit);
  Txn& erase(std::string_view key, std::string_view end = {});
  Txn& else_get(std::string_view key);

  std::string to_json() const;

 private:
  std::string conditions_;
  std::string steps_;
  std::string other_steps_;
};

struct TxnReply {
  // Null if no step read it.
  const KeyValue* find(std::string_view key) const;

  bool succeeded = false;
  std::uint64_t revision = 0;        // etcd's own.
  std::vector<KeyValue> found;       // By all the steps that ran, in order.
  std::uint64_t keys_in_ranges = 0;  // In the ranges that they read, past the limits too.
};

// Which member is asked. All of a node's threads move on together when it fails.
// Thread safety: any thread may call any method.
class Members {
 public:
  explicit Members(const Options& options) : options_(options) {}

  const net::Credentials& credentials() const { return options_.credentials; }
  std::size_t turn() const { return turn_.load(); }
  const std::string& url_of(std::size_t turn) const {
    return options_.etcd[turn % options_.etcd.size()];
  }
  void pass_over(std::size_t turn) { turn_.compare_exchange_strong(turn, turn + 1); }

 private:
  const Options& options_;
  std::atomic<std::size_t> turn_ = 0;
};

// etcd 3.4.23 or later, through its JSON gateway. Each call makes one attempt, on one member. It
// fails with Errc::unavailable if etcd cannot have acted on it, and otherwise with
// Errc::outcome_unknown. Thread safety: one thread at a time.
class Etcd {
 public:
  using Limit = std::chrono::milliseconds;

  Etcd(Members& members, std::stop_token stop)
      : members_(members), client_(members.credentials()), stop_(std::move(stop)) {}

  bool is_stopping() const { return stop_.stop_requested(); }

  Result<TxnReply> run(const Txn& txn, Limit limit);
  // Forgets the history of every key in etcd, ours or not, before a revision.
  Status compact(std::uint64_t revision, Limit limit);

  Result<std::uint64_t> grant(std::chrono::seconds lifetime, Limit limit);
  // False if the lease has expired.
  Result<bool> keep_alive(std::uint64_t lease, Limit limit);
  Status revoke(std::uint64_t lease, Limit limit);

  // Passes on what is put under a prefix from a revision on, in order, until `take` or `is_wanted`
  // gives false. It fails once etcd cancels the watch, as it does for a compacted revision and when
  // the member has no leader.
  Status watch(std::string_view prefix, std::uint64_t from,
               const std::function<bool(std::span<const KeyValue>)>& take,
               const std::function<bool()>& is_wanted);

 private:
  Result<net::Reply> post(std::string_view path, net::OutboundRequest request);

  Members& members_;
  net::Client client_;
  std::stop_token stop_;
};

}  // namespace owl::cluster
