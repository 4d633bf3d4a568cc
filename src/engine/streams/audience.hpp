#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "engine/streams/dependency_index.hpp"
#include "engine/streams/frames.hpp"
#include "engine/streams/live_view.hpp"
#include "engine/streams/opening.hpp"

namespace owl::streams {

// The way to one watcher: a connection, or a test. No method may call back into the sender.
class Subscriber {
 public:
  virtual ~Subscriber() = default;

  virtual void send(const Frames& frames) = 0;
  // Nothing follows either of these. After a break, the watcher comes back with a new permit.
  virtual void break_off(const Break& stop) = 0;
  virtual void dismiss(const Error& cause) = 0;
};

// The watchers of one view.
// Thread safety: one thread at a time.
class Audience {
 public:
  struct Member {
    std::unique_ptr<Subscriber> subscriber;
    std::string user;
    store::Revision start = 0;  // Its opening has the commits up to here, so it is not sent them.
    std::optional<Break> stop;  // It is sent no commit after this.
  };

  explicit Audience(const View& view)
      : topic_(topic_of(view.anchor())), is_aggregate_(view.query().aggregates()) {}

  bool empty() const { return members_.empty(); }
  bool is_all_interrupted() const { return interrupted_count_ == members_.size(); }
  // How many watchers each user has.
  const std::map<std::string, std::size_t>& users() const { return users_; }

  void add(WatcherId id, Member member);
  void remove(WatcherId id);
  void clear();

  // Small commits are joined, so that a burst of them costs each watcher one write to its socket.
  // An aggregate's rows go to the watchers that start at their revision, or are interrupted there.
  void send(std::span<const CommitFrames> commits, std::span<const RowsAt> rows);
  // The watcher, or each one, gets no commit after the break. An earlier break stands.
  void interrupt(WatcherId id, const Break& stop);
  void interrupt_all(const Break& stop);
  // Breaks off the interrupted watchers whose break is before a revision, once the view has matched
  // every commit up to that.
  void break_off_before(store::Revision revision);
  // Leaves it empty.
  void dismiss(const Error& cause);

 private:
  std::size_t count_joinable(std::span<const CommitFrames> commits) const;
  void hand_out(const RowsAt& rows);

  std::size_t topic_;
  bool is_aggregate_;
  std::unordered_map<WatcherId, Member> members_;
  std::map<std::string, std::size_t> users_;
  store::Revision latest_start_ = 0;
  std::vector<WatcherId> interrupted_;  // Some may have left.
  std::size_t interrupted_count_ = 0;
  std::deque<std::pair<store::Revision, WatcherId>> awaiting_rows_;  // In order of their starts.
};

}  // namespace owl::streams
