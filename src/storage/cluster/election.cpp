#include "storage/cluster/election.hpp"

#include <algorithm>

#include "base/decimal.hpp"
#include "base/log/log.hpp"
#include "storage/cluster/keys.hpp"

namespace owl::cluster {
namespace {

// The least that etcd grants with its default election timeout.
constexpr std::chrono::seconds lease_lifetime{2};
constexpr std::chrono::milliseconds beat_period{200};
constexpr std::chrono::milliseconds report_period{500};
constexpr std::chrono::milliseconds call_limit{700};
// Longer than etcd's own elections take.
constexpr std::chrono::seconds longest_silence{3};
// After etcd's own restart, every live node has registered again within this time.
constexpr std::chrono::seconds wait_before_upgrade{3};

}  // namespace

Status Election::run() {
  for (Status beaten; !stop_.stop_requested(); pause_for(beat_period / (beaten ? 1 : 4), stop_)) {
    beaten = beat();
    if (beaten) continue;
    if (beaten.error().code == Errc::invalid) return beaten;
    if (std::chrono::steady_clock::now() > last_contact_ + longest_silence)
      lose_contact(beaten.error());
  }
  return {};
}

void Election::resign() {
  parts_.journal.end_term();
  if (lease_ != 0) std::ignore = Etcd(parts_.members, {}).revoke(lease_, call_limit);
}

Status Election::beat() {
  if (Status renewed = renew_lease(); !renewed) return renewed;
  const Result<TxnReply> seen = etcd_.run(Txn()
                                              .get(keys::cluster)
                                              .get(keys::leader)
                                              .get(keys::head)
                                              .get(keys::nodes, keys::end_of(keys::nodes))
                                              .get(keys::layouts, keys::end_of(keys::layouts)),
                                          call_limit);
  if (!seen) return seen.error();
  Result<std::string> secret = parts_.membership.check(seen->find(keys::cluster));
  if (!secret) return secret.error();
  last_contact_ = std::chrono::steady_clock::now();
  const std::optional<std::string> upgraded = Membership::upgraded(*seen->find(keys::cluster));
  parts_.journal.set_has_first_layout(upgraded.has_value());
  post(*seen, std::move(*secret));
  Status written = settle_role(*seen);
  if (written) written = report_progress();
  if (written && upgraded) written = upgrade_layout(*seen, *upgraded);
  last_write_ = written;
  // Over its quota, etcd answers reads alone.
  if (!written &&
      std::exchange(logged_refusal_, written.error().message) != written.error().message)
    log::warn("etcd_write_failed", {{"cause", logged_refusal_}});
  return written;
}

Status Election::renew_lease() {
  const Result<bool> is_alive = lease_ != 0 ? etcd_.keep_alive(lease_, call_limit) : false;
  if (!is_alive) return is_alive.error();
  if (*is_alive) return {};
  const Result<std::uint64_t> granted = etcd_.grant(lease_lifetime, call_limit);
  if (!granted) return granted.error();
  lease_ = *granted;
  all_upgraded_since_ = std::chrono::steady_clock::now();
  reported_.reset();
  return {};
}

Status Election::report_progress() {
  const store::Revision revision = parts_.store.visible_revision();
  if (reported_ && (revision == reported_ || last_contact_ < next_report_)) return {};
  const std::string key = std::string(keys::nodes) + parts_.options.advertise;
  Txn report;
  report.put(key, std::to_string(revision), lease_);
  if (!reported_)
    report.put(std::string(keys::layouts) + parts_.options.advertise, keys::newest_layout, lease_);
  const Result<TxnReply> reply = etcd_.run(report, call_limit);
  if (!reply) return reply.error();
  reported_ = revision;
  next_report_ = last_contact_ + report_period;
  return {};
}

// A node of an earlier release registers no layout. The leases must be the same, or the layout
// could be left from an upgraded node that has just been replaced by such a one.
Status Election::upgrade_layout(const TxnReply& seen, const std::string& upgraded) {
  const auto is_outdated_node = [&](const KeyValue& pair) {
    if (!pair.key.starts_with(keys::nodes)) return false;
    const KeyValue* layout =
        seen.find(std::string(keys::layouts) + pair.key.substr(keys::nodes.size()));
    return layout == nullptr || layout->lease != pair.lease;
  };
  if (std::ranges::any_of(seen.found, is_outdated_node)) all_upgraded_since_ = last_contact_;
  if (last_contact_ < all_upgraded_since_ + wait_before_upgrade) return {};
  const Result<TxnReply> reply =
      etcd_.run(Txn()
                    .if_modified_at(keys::cluster, seen.find(keys::cluster)->mod_revision)
                    .put(keys::cluster, upgraded),
                call_limit);
  if (!reply) return reply.error();
  if (reply->succeeded) log::info("cluster_upgraded", {{"layout", keys::newest_layout}});
  return {};
}

void Election::post(const TxnReply& seen, std::string secret) {
  ClusterStatus cluster_status{.contact = {},
                               .last_write = last_write_,
                               .secret = std::move(secret),
                               .head = Head::parse(seen.find(keys::head)).revision};
  if (const KeyValue* leader = seen.find(keys::leader)) {
    cluster_status.term = leader->mod_revision;
    if (leader->value != parts_.options.advertise) cluster_status.leader = leader->value;
  }
  for (const KeyValue& pair : seen.found) {
    if (!pair.key.starts_with(keys::nodes)) continue;
    cluster_status.progress[pair.key.substr(keys::nodes.size())] =
        parse_decimal<store::Revision>(pair.value).value_or(0);
  }
  if (!cluster_status.leader.empty() && cluster_status.term != parts_.cluster_state.read()->term)
    log::info("following", {{"leader", cluster_status.leader}, {"term", cluster_status.term}});
  if (!std::exchange(logged_causes_, {}).empty()) log::info("quorum_regained");
  parts_.cluster_state.post(std::move(cluster_status));
}

Status Election::settle_role(const TxnReply& seen) {
  const KeyValue* leader = seen.find(keys::leader);
  const Head head = Head::parse(seen.find(keys::head));
  const bool is_healthy = parts_.journal.health().has_value();
  const std::uint64_t term =
      leader != nullptr && leader->lease == lease_ ? leader->mod_revision : 0;
  if (parts_.journal.term() == term && term != 0 && is_healthy) return {};
  parts_.journal.end_term();

  Txn change;
  if (term != 0) {
    const bool is_new = std::exchange(last_term_, term) != term;
    if (is_new && parts_.replicator.take_lead(head, term)) {
      log::info("leading", {{"term", term}, {"revision", head.revision}});
      return {};
    }
    change.if_modified_at(keys::leader, term).erase(keys::leader);
  } else if (leader == nullptr && is_healthy && parts_.store.visible_revision() == head.revision) {
    change.if_modified_at(keys::leader, 0)
        .if_equals(keys::head, head.text())
        .put(keys::leader, parts_.options.advertise, lease_)
        .get(keys::leader)
        .get(keys::head);
  } else {
    return {};
  }
  const Result<TxnReply> reply = etcd_.run(change, call_limit);
  if (!reply) return reply.error();
  return reply->find(keys::leader) != nullptr ? settle_role(*reply) : Status();
}

void Election::lose_contact(const Error& cause) {
  parts_.journal.end_term();
  const Error failure = public_failure(cause);
  if (logged_causes_.insert(failure.message).second)
    log::error("quorum_lost", {{"cause", cause.message}});
  parts_.cluster_state.post({.contact = failure, .secret = parts_.cluster_state.read()->secret});
}

}  // namespace owl::cluster
