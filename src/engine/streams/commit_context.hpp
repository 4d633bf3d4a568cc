#pragma once

#include <cstddef>
#include <vector>

#include "engine/streams/view.hpp"
#include "storage/store/store.hpp"

namespace owl::streams {

// How much JSON one step of a view may scan or copy on an event loop.
inline constexpr std::size_t quick_bytes = 32 << 10;

struct FoundDocument {
  store::Path path;
  store::VersionRef document;
};

// What a matcher must know of a commit's surroundings, beyond the commit itself.
// Where an answer can no longer be known, it is Errc::gone.
class CommitContext {
 public:
  virtual ~CommitContext() = default;

  // As `View::shows`.
  virtual Result<bool> shows(const View& view, const store::Path& path,
                             const store::Version& document) = 0;
  // The version that a change replaced; null if it can no longer be known.
  virtual Result<store::VersionRef> previous(const store::Change& change) = 0;
  // False only if an erasure surely took nothing but its own path.
  virtual Result<bool> may_have_had_children(const store::Commit& commit,
                                             const store::Change& erasure) = 0;
  // Whether the watchers may see old versions of a document: only if they may read the latest.
  virtual Result<bool> may_see_versions(const View& view, const store::Path& document) = 0;
  // Whether the view's watchers could know of a resource that `erasure` takes away, or of anything
  // that they watch below it. To tell them otherwise would give its name away.
  virtual Result<bool> knew_of(const View& view, const store::Path& path,
                               const store::Commit& commit, const store::Change& erasure) = 0;
  // The documents below one that the view shows, once the commit has applied.
  virtual Result<std::vector<FoundDocument>> readable_below(const View& view,
                                                            const store::Path& document,
                                                            const store::Commit& commit) = 0;
};

Error unknowable();
// Whether the view's watchers could have been shown anything below the path.
bool may_have_seen_below(const View& view, const store::Path& path);

// Whether the lookups of the view's rules rule out every right to read the path, its parent and
// all below it. The deletion of another team is then no concern of the view, however large it was.
Result<bool> is_out_of_reach(const View& view, const store::Path& path,
                             const store::Reader& reader);

// For commits as they are published. `earlier` is from before them. Where the thread may not block,
// a question that is not quick to answer fails with `would_block()`. The rules may make their
// lookups in any snapshot since, because a stream is interrupted before a commit that changes one's
// result.
class LiveCommitContext final : public CommitContext {
 public:
  explicit LiveCommitContext(const store::Snapshot& earlier) : earlier_(earlier) {}

  Result<bool> shows(const View& view, const store::Path& path,
                     const store::Version& document) override;
  Result<store::VersionRef> previous(const store::Change& change) override;
  Result<bool> may_have_had_children(const store::Commit& commit,
                                     const store::Change& erasure) override;
  Result<bool> may_see_versions(const View& view, const store::Path& document) override;
  Result<bool> knew_of(const View& view, const store::Path& path, const store::Commit& commit,
                       const store::Change& erasure) override;
  Result<std::vector<FoundDocument>> readable_below(const View& view, const store::Path& document,
                                                    const store::Commit& commit) override;

 private:
  const store::Snapshot& earlier_;
};

}  // namespace owl::streams
