#pragma once

#include <memory>
#include <optional>

#include "base/source.hpp"
#include "engine/streams/authorized_view.hpp"
#include "engine/streams/dependency_ranges.hpp"
#include "storage/history/replay.hpp"

namespace owl::streams {

// Goes ahead of a resumption, and gives no events. It fails with Errc::gone if the watcher's rights
// may have changed since its cursor: history would then be judged by the wrong ones, and the stream
// must start afresh. After `would_block()` it can be asked again.
class RightsCheck final : public Source {
 public:
  // The cursor is a revision or a time, as the view says.
  RightsCheck(const store::Store& store, const journal::Journal& journal,
              std::shared_ptr<const store::Snapshot> now, AuthorizedView watched,
              std::uint64_t cursor)
      : store_(store),
        reader_(journal),
        now_(std::move(now)),
        watched_(std::move(watched)),
        cursor_(cursor) {}

  // False if the store alone shows that nothing has changed.
  static bool is_needed(const store::Store& store, const AuthorizedView& watched,
                        std::uint64_t cursor);

  Result<Slice> next() override;

 private:
  bool has_time_ids() const { return watched_.view.ids() == Ids::time; }
  Result<store::Revision> find_start();
  Status check(const store::Commit& commit);
  Result<bool> changes(const rules::Dependency& dependency, const store::Commit& commit,
                       const store::Change& change);
  Result<bool> passed_before(const store::Commit& commit, const store::Path& document,
                             const filter::Filter& filter);

  const store::Store& store_;
  history::HistoryReader reader_;
  std::shared_ptr<const store::Snapshot> now_;
  AuthorizedView watched_;
  std::uint64_t cursor_;
  std::optional<DependencyRanges> ranges_;
  std::optional<history::Replay> replay_;
};

}  // namespace owl::streams
