#pragma once

#include <memory>
#include <optional>
#include <string>

#include "engine/streams/authorized_view.hpp"
#include "engine/streams/change_matcher.hpp"
#include "engine/streams/dependency_index.hpp"
#include "engine/streams/dependency_ranges.hpp"
#include "engine/streams/difference.hpp"
#include "engine/streams/opening.hpp"
#include "storage/history/replay.hpp"

namespace owl::streams {

// The events of a stream from where it was interrupted up to a later revision, while its rights
// change. Each commit is judged by the rights of its own revision: the break's snapshot keeps every
// state since then readable. At a commit that changes them, the watcher gets the difference.
// It fails with Errc::gone if that snapshot is dropped, or history lacks a commit.
class CatchUp final : public Source {
 public:
  // The view has no window.
  CatchUp(const store::Store& store, const journal::Journal& journal,
          access::AuthorizerRef authorizer, AuthorizedView held, Break stop,
          store::Revision through)
      : store_(store),
        reader_(journal),
        authorizer_(std::move(authorizer)),
        watched_(std::move(held)),
        reached_(std::move(stop.snapshot)),
        stop_time_(stop.time),
        through_(through) {}

  bool blocks() const override { return true; }
  Result<Slice> next() override;

 private:
  // A run of commits under the same rights.
  struct Stretch {
    Stretch(const store::Store& store, const AuthorizedView& watched, store::Revision after,
            std::vector<bool> absent);

    ChangeMatcher matcher;
    DependencyIndex dependencies;
    DependencyRanges dependency_ranges;
    std::optional<history::Replay> replay;
  };

  Status apply_rule_file();
  Status begin_stretch();
  Status follow(const store::Commit& commit);
  std::vector<store::Path> scopes_of_new_rights(const store::Commit& commit) const;
  Status change_rights(const store::Commit& commit, const std::vector<store::Path>& scopes);
  Status add_frames(const store::Commit& commit);

  const store::Store& store_;
  history::HistoryReader reader_;
  access::AuthorizerRef authorizer_;
  AuthorizedView watched_;
  std::shared_ptr<const store::Snapshot> reached_;  // Where the present stretch starts.
  std::optional<Timestamp> stop_time_;              // Until the first slice.
  store::Revision through_;
  std::optional<Stretch> stretch_;
  std::optional<AuthorizedView> next_rights_;  // Set by the commit that ends the stretch.
  std::optional<Difference> difference_;
  std::string frames_;
};

}  // namespace owl::streams
