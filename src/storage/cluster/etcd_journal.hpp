#pragma once

#include "storage/cluster/shared_log.hpp"
#include "storage/journal/journal.hpp"

namespace owl::cluster {

// The journal of a node. A leader's commits go to etcd and then to its own disk; those that come
// from etcd go to the disk alone. So the disk only ever holds what etcd has committed, and history
// is read from there. A failed append ends the node's term.
class EtcdJournal final : public journal::Journal {
 public:
  EtcdJournal(journal::Journal& disk, Members& members, std::stop_token stop)
      : disk_(disk), etcd_(members, std::move(stop)) {}

  // The store takes writes only during a term. Any thread may end one.
  void end_term() { term_ = 0; }
  // Each of these two is for a time when no commit is pending.
  void begin_term(std::uint64_t term, const Head& head) {
    head_ = head;
    term_ = term;
  }
  // The next commits, up to this revision, came from etcd and go only to the disk.
  void expect_replicas_through(store::Revision revision) { replicas_through_ = revision; }

  // Any thread may call it.
  void set_has_first_layout(bool has_it) { has_first_layout_ = has_it; }

  // Roughly what this node has ever added to the log in etcd. Any thread may ask.
  std::uint64_t bytes_shared() const { return bytes_shared_.load(); }

  bool is_shared() const override { return true; }
  bool takes_writes() const override { return term() != 0; }
  Error refusal() const override;
  std::uint64_t term() const override { return term_.load(); }

  Status check_all_upgraded() const override;

  bool blocks() const override { return true; }
  Status health() const override { return disk_.health(); }
  Status readiness() const override { return disk_.readiness(); }
  Status append(const store::Batch& batch) override;

  store::Revision history_start() const override { return disk_.history_start(); }
  std::optional<Timestamp> history_start_time() const override {
    return disk_.history_start_time();
  }
  Result<store::Batch> read(store::Revision after, std::size_t bytes) const override {
    return disk_.read(after, bytes);
  }
  Result<store::Revision> revision_before(Timestamp time) const override {
    return disk_.revision_before(time);
  }
  Result<std::optional<journal::HistoryEntry>> find_entry(
      const journal::HistoryQuery& query) const override {
    return disk_.find_entry(query);
  }
  Result<std::vector<store::Revision>> find_changes(journal::ChangeSearch& search) const override {
    return disk_.find_changes(search);
  }
  Result<bool> has_commit(store::Revision revision) const override {
    return disk_.has_commit(revision);
  }

 private:
  Status commit(const store::Batch& batch);

  journal::Journal& disk_;
  Etcd etcd_;
  Head head_;
  std::atomic<std::uint64_t> term_ = 0;
  std::atomic<bool> has_first_layout_ = false;
  std::atomic<std::uint64_t> bytes_shared_ = 0;
  std::atomic<store::Revision> replicas_through_ = 0;
};

}  // namespace owl::cluster
