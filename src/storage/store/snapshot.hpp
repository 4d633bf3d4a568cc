#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <span>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "storage/store/reader.hpp"
#include "storage/store/tree.hpp"

namespace owl::store {

// The revisions that can be read: from the horizon, below which versions are trimmed, up to the
// visible revision. Thread safety: any thread may read and pin. The publisher moves the visible
// revision, and the reclaimer the horizon.
class ReadWindow {
 public:
  using Pin = std::multiset<Revision>::const_iterator;

  explicit ReadWindow(Revision start) : visible_(start), horizon_(start) {}

  Revision visible() const { return visible_.load(); }
  Revision horizon() const { return horizon_.load(); }

  // Holds the horizon at a revision, or at the visible one. It is too late below the horizon.
  Pin pin(std::optional<Revision> revision);
  void unpin(Pin pin);

  // Only before any reader.
  void reset(Revision start) { visible_ = horizon_ = start; }
  void publish(Revision revision) { visible_.store(revision); }
  // Moves the horizon as far as the pins allow, but at least to `floor`. Returns it.
  Revision advance_horizon(Revision floor);

 private:
  std::atomic<Revision> visible_;
  std::atomic<Revision> horizon_;
  std::mutex mutex_;
  std::multiset<Revision> pins_;
};

// The whole store as it was at one revision. It keeps that revision's versions from being
// trimmed, up to the store's limit; past that it is dropped, and its reads fail with Errc::gone.
// history::PastSnapshot overrides its reads, to show a revision that the tree no longer has.
// Thread safety: any thread may read. It must not outlive its store.
class Snapshot : public Reader {
 public:
  // Returns false to stop before this child.
  using Visit = std::function<bool(std::string_view name, const VersionHeader& header)>;

  Snapshot(const Tree& tree, ReadWindow& window, std::optional<Revision> revision)
      : tree_(tree), window_(window), pin_(window.pin(revision)), revision_(*pin_) {}
  ~Snapshot() override { window_.unpin(pin_); }
  Snapshot(const Snapshot&) = delete;
  Snapshot& operator=(const Snapshot&) = delete;

  virtual Revision revision() const { return revision_; }
  // The store at a later revision that is already visible.
  std::shared_ptr<const Snapshot> later(Revision revision) const {
    return std::make_shared<const Snapshot>(tree_, window_, revision);
  }

  Result<HeaderRef> find(const Path& path) const override;
  // The same for several paths below `root`, as `Path::child` takes them, and it starts to fetch
  // their texts into the processor's cache. The results last as long as the caller's ReadGuard. It
  // is not for a snapshot of the past.
  Result<std::vector<const VersionHeader*>> find_all(const Path& root,
                                                     std::span<const std::string_view> names) const;
  Result<VersionRef> with_text(const Path& path, const VersionHeader& header) const override {
    return load(path, &header, Use::point);
  }
  // A resource with its text, or null. On an event loop, a text that is not cached gives
  // `would_block()`.
  Result<VersionRef> load(const Path& path, Use use = Use::point) const;
  // For a header of this revision or a later one, or null.
  virtual Result<VersionRef> load(const Path& path, const VersionHeader* header, Use use) const;
  // As TextCache::load_ahead.
  virtual std::vector<VersionRef> load_ahead(std::span<const Located> documents) const {
    return texts().load_ahead(documents);
  }
  TextCache& texts() const { return tree_.texts(); }
  // Visits the children of `parent` in order of name, starting at `from`. After an error, what
  // was visited may be incomplete. It holds a ReadGuard, so a long scan should stop and resume.
  virtual Status scan(const Path& parent, std::string_view from, const Visit& visit) const;
  // False only if a scan below the resource would find nothing. The header is one that it gave.
  virtual bool may_have_children(const VersionHeader& header) const {
    return header.has_had_children();
  }
  Status check_not_dropped() const;

 protected:
  // Pins the same versions as `other`.
  explicit Snapshot(const Snapshot* other)
      : Snapshot(other->tree_, other->window_, other->revision_) {}

 private:
  const Tree& tree_;
  ReadWindow& window_;
  ReadWindow::Pin pin_;
  Revision revision_;
};

// The store at the revision that was visible when this was made. It pins nothing and takes no lock,
// so it is cheaper than a snapshot, but any read may fail with Errc::gone once a commit follows.
class UnpinnedReader final : public Reader {
 public:
  UnpinnedReader(const Tree& tree, const ReadWindow& window)
      : tree_(tree), window_(window), revision_(window.visible()) {}

  Revision revision() const { return revision_; }
  Result<HeaderRef> find(const Path& path) const override;
  Result<VersionRef> with_text(const Path& path, const VersionHeader& header) const override {
    return tree_.texts().load(path, &header, Use::point);
  }

 private:
  const Tree& tree_;
  const ReadWindow& window_;
  Revision revision_;
};

}  // namespace owl::store
