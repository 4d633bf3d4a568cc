#include "storage/cluster/node.hpp"

#include <pthread.h>

#include "base/text.hpp"
#include "storage/cluster/election.hpp"
#include "storage/cluster/forward_queue.hpp"
#include "storage/cluster/keys.hpp"
#include "storage/cluster/revision_waiters.hpp"
#include "storage/journal/disk/replica.hpp"

namespace owl::cluster {
namespace {

constexpr std::size_t history_bytes_per_request = 4 << 20;
constexpr std::size_t longest_forwarded_reply = 256 << 20;
constexpr std::chrono::seconds longest_forwarding{120};

Error no_leader(const ClusterStatus& cluster_status) {
  const Error failure{Errc::unavailable, "The cluster has no leader at the moment"};
  return cluster_status.last_write ? failure
                                   : with_advice(failure, cluster_status.last_write.error());
}

Error unknown_outcome(std::string_view cause) {
  return {Errc::outcome_unknown,
          "The outcome of the write is unknown, because " + std::string(cause)};
}

std::size_t sender_of(const net::OutboundRequest& request) {
  for (const net::Header& header : request.headers) {
    if (equals_ignoring_case(header.name, "Authorization"))
      return std::hash<std::string>()(header.value);
  }
  return 0;
}

}  // namespace

struct Node::Parts {
  Parts(Options given, store::Store& data, journal::Journal& disk, std::function<void()> halted)
      : options(std::move(given)),
        store(data),
        on_halt(std::move(halted)),
        journal(disk, members, stopping.get_token()) {}

  void spawn(const char* name, std::function<Status()> work) {
    threads.emplace_back([this, name, work = std::move(work)] {
      pthread_setname_np(pthread_self(), name);
      const Status ended = work();
      const std::scoped_lock lock(halt_mutex);
      if (ended || !halt_cause) return;
      halt_cause = ended;
      on_halt();
    });
  }

  const Options options;
  store::Store& store;
  std::function<void()> on_halt;
  std::stop_source stopping;
  Members members{options};
  ClusterState cluster_state;
  Membership membership{options.directory};
  EtcdJournal journal;
  RevisionWaiters revision_waiters{store, cluster_state};
  ForwardQueue forward_queue;

  std::optional<Replicator> replicator;
  std::optional<Election> election;
  std::optional<net::Dispatcher> dispatcher;
  std::mutex halt_mutex;
  Status halt_cause;
  std::vector<std::jthread> threads;
};

Node::Node(Options options, store::Store& store, journal::Journal& disk,
           std::function<void()> on_halt)
    : parts_(std::make_unique<Parts>(std::move(options), store, disk, std::move(on_halt))) {
  store.attach(parts_->journal);
}

Node::~Node() = default;

Status Node::join() {
  Etcd etcd(parts_->members, {});
  Membership& membership = parts_->membership;
  if (!membership.is_member()) return membership.join(etcd, parts_->store.visible_revision());
  // A member serves reads even without etcd, and the election checks again.
  const Result<TxnReply> reply = etcd.run(Txn().get(keys::cluster), std::chrono::seconds(1));
  if (!reply) return {};
  const Result<std::string> secret = membership.check(reply->find(keys::cluster));
  return secret ? Status() : secret.error();
}

journal::Journal& Node::journal() {
  return parts_->journal;
}

void Node::start(Settle settle) {
  Parts& p = *parts_;
  const std::stop_token stop = p.stopping.get_token();
  p.dispatcher.emplace(credentials_for_peers(p.options));
  p.replicator.emplace(Replicator::Parts{p.store, p.journal, p.cluster_state, p.members, p.options,
                                         std::move(settle)},
                       stop);
  p.election.emplace(Election::Parts{p.store, p.journal, *p.replicator, p.membership,
                                     p.cluster_state, p.members, p.options},
                     stop);
  p.spawn("owldb-election", [&p] { return p.election->run(); });
  p.spawn("owldb-replica", [&p] { return p.replicator->run(); });
  p.spawn("owldb-waiting", [&p, stop] {
    Etcd etcd(p.members, stop);
    p.revision_waiters.run(etcd, stop);
    return Status();
  });
}

void Node::note_published() {
  parts_->revision_waiters.release();
}

void Node::stop() {
  parts_->stopping.request_stop();
  parts_->threads.clear();
  parts_->election->resign();
  parts_->forward_queue.clear();
  parts_->dispatcher.reset();
  parts_->revision_waiters.clear();
}

Status Node::halt_cause() const {
  const std::scoped_lock lock(parts_->halt_mutex);
  return parts_->halt_cause;
}

Node::Replacement Node::replacement() const {
  return [options = parts_->options,
          cluster_status = parts_->cluster_state.read()](std::stop_token stop) {
    ClusterState cluster_state;
    cluster_state.post(*cluster_status);
    return Peers(options, cluster_state, std::move(stop)).copy_directory();
  };
}

Result<Role> Node::role() const {
  if (const Status healthy = parts_->journal.health(); !healthy) return healthy.error();
  if (leads()) return Role::leader;
  const auto cluster_status = parts_->cluster_state.read();
  if (!cluster_status->contact) return cluster_status->contact.error();
  if (cluster_status->leader.empty()) return no_leader(*cluster_status);
  if (!parts_->replicator->is_in_step())
    return Error{Errc::unavailable, "This node is catching up"};
  return Role::follower;
}

bool Node::leads() const {
  return parts_->journal.takes_writes();
}

std::string Node::secret() const {
  return parts_->cluster_state.read()->secret;
}

store::Revision Node::revision() const {
  return parts_->store.visible_revision();
}

void Node::await(store::Revision revision, Then then) {
  parts_->revision_waiters.await(revision, std::move(then));
}

void Node::catch_up(Then then) {
  parts_->revision_waiters.catch_up(std::move(then));
}

void Node::forward(net::OutboundRequest request, std::string_view target,
                   std::string client_address, const net::Done& done) {
  const ForwardQueue::Write write{sender_of(request), request.body.size()};
  auto finish = [this, write, done](Result<net::Reply> reply) {
    done(std::move(reply));
    parts_->forward_queue.finish(write);
  };
  auto start = [this, request = std::move(request), target = std::string(target),
                client_address = std::move(client_address), finish = std::move(finish)]() mutable {
    send_to_leader(std::move(request), target, std::move(client_address), std::move(finish));
  };
  if (!parts_->forward_queue.submit(write, std::move(start)))
    done(Error{Errc::unavailable, "Too many writes are waiting for the leader; try again"});
}

void Node::send_to_leader(net::OutboundRequest request, std::string_view target,
                          std::string client_address, net::Done done) {
  if (const Result<Role> ready = role(); !ready) {
    done(Error{Errc::unavailable, ready.error().message});
    return;
  }
  const auto cluster_status = parts_->cluster_state.read();
  if (cluster_status->leader.empty()) {
    done(no_leader(*cluster_status));
    return;
  }
  request.url = cluster_status->leader;
  request.may_repeat = false;
  request.time_limit = longest_forwarding;
  request.longest_reply = longest_forwarded_reply;
  request.should_abandon = [this, term = cluster_status->term] {
    return parts_->cluster_state.read()->term != term;
  };
  ForwardedRequest forwarded =
      ForwardedRequest::begin(cluster_status->secret, request, target, std::move(client_address));

  const std::chrono::seconds second_per_mebibyte(request.body.size() >> 20);
  auto conclude = [this, second_per_mebibyte, forwarded = std::move(forwarded),
                   done = std::move(done)](Result<net::Reply> reply) {
    if (!reply && reply.error().code == Errc::unavailable) {
      done(Error{Errc::unavailable, "The leader cannot be reached: " + reply.error().message});
      return;
    }
    if (!reply || reply->is_cut_short) {
      done(unknown_outcome("the leader did not answer"));
      return;
    }
    const std::optional<store::Revision> reached = forwarded.verify(*reply);
    if (!reached) {
      done(unknown_outcome("the answer was not the leader's"));
      return;
    }
    auto pass_on = [done, reply = std::move(reply)](const Status& caught_up) mutable {
      const bool stands = caught_up || !reply->succeeded();
      done(stands ? std::move(reply) : unknown_outcome("this node has fallen behind the leader"));
    };
    parts_->revision_waiters.await(*reached, std::move(pass_on), second_per_mebibyte);
  };
  parts_->dispatcher->send(std::move(request), std::move(conclude));
}

std::optional<ForwardedRequest> Node::accept(std::string_view proof, std::string_view method,
                                             std::string_view target) const {
  return ForwardedRequest::accept(parts_->cluster_state.read()->secret, proof, method, target);
}

Result<std::string> Node::history_after(store::Revision revision) const {
  const Result<store::Batch> commits = parts_->journal.read(revision, history_bytes_per_request);
  if (!commits) return commits.error();
  return encode(*commits);
}

Result<SourceRef> Node::copy_of_directory(unsigned format) const {
  return journal::send_directory(parts_->options.directory, format);
}

}  // namespace owl::cluster
