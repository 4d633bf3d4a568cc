#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/queries/field_index.hpp"

namespace owl::queries {

// An index that is kept up before the commit that defines it, so that its documents can be checked
// first. No query uses it. It also logs the documents that are written meanwhile.
// Thread safety: any thread may call any method.
class ProposedIndex {
 public:
  // Past this much, the proposal is withdrawn.
  static constexpr std::size_t max_log_bytes = 64 << 20;

  explicit ProposedIndex(std::shared_ptr<FieldIndex> index) : index_(std::move(index)) {}

  const std::shared_ptr<FieldIndex>& index() const { return index_; }
  // If so, the log is incomplete: the index has been defined, or its collection or database has
  // been erased, or the log has overflowed. That is known before the cause becomes visible.
  bool is_withdrawn() const { return is_withdrawn_; }
  void withdraw() { is_withdrawn_ = true; }

  void log(const store::Path& document, store::Revision revision) {
    const std::scoped_lock lock(mutex_);
    log_bytes_ += log_.emplace_back(Written{document, revision}).bytes();
    if (log_bytes_ > max_log_bytes) withdraw();
  }
  // Takes the documents that were written up to a revision out of the log.
  std::vector<store::Path> take_written(store::Revision through) {
    for (std::vector<store::Path> documents;;) {
      const std::scoped_lock lock(mutex_);
      if (log_.empty() || log_.front().revision > through) return documents;
      log_bytes_ -= log_.front().bytes();
      documents.push_back(std::move(log_.front().document));
      log_.pop_front();
    }
  }

 private:
  struct Written {
    std::size_t bytes() const { return sizeof(Written) + document.key().size(); }

    store::Path document;
    store::Revision revision;
  };

  const std::shared_ptr<FieldIndex> index_;
  std::atomic<bool> is_withdrawn_ = false;
  std::mutex mutex_;
  std::deque<Written> log_;
  std::size_t log_bytes_ = 0;
};

using ProposedIndexRef = std::shared_ptr<ProposedIndex>;

// The proposals that somebody still holds and that are not withdrawn, by database. While there are
// none, a search takes no lock. Thread safety: any thread may call any method.
class ProposalTable {
 public:
  void add(const ProposedIndexRef& proposal) {
    const std::scoped_lock lock(mutex_);
    proposals_.emplace(proposal->index()->scope().root.database(), proposal);
    is_empty_ = false;
  }

  std::vector<ProposedIndexRef> in(std::string_view database) const {
    std::vector<ProposedIndexRef> found;
    if (is_empty_) return found;
    const std::scoped_lock lock(mutex_);
    for (auto [at, end] = proposals_.equal_range(database); at != end; ++at) {
      ProposedIndexRef proposal = at->second.lock();
      if (proposal && !proposal->is_withdrawn()) found.push_back(std::move(proposal));
    }
    return found;
  }

  void prune() {
    if (is_empty_) return;
    const std::scoped_lock lock(mutex_);
    std::erase_if(proposals_, [](const auto& entry) { return entry.second.expired(); });
    is_empty_ = proposals_.empty();
  }

 private:
  std::atomic<bool> is_empty_ = true;
  mutable std::mutex mutex_;
  std::multimap<std::string, std::weak_ptr<ProposedIndex>, std::less<>> proposals_;
};

}  // namespace owl::queries
