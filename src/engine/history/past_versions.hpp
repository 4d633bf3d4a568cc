#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/temp_file.hpp"
#include "index/lazy_map.hpp"
#include "storage/store/path.hpp"
#include "storage/store/version.hpp"

namespace owl::history {

// The resources that stood at a past revision, and that the tree no longer has as they were then.
//
// A document is first only *expected*, and gets its version once the commit with that is read. The
// first texts stay in memory, and the rest go to a temporary file, with a Stub for each. History is
// in order of time and a query reads in order of name, so loading each text from history would
// decode a wide commit again and again.
// Thread safety: one thread at a time. Whatever uses the file needs a thread that may block.
class PastVersions {
  struct Entry;
  using Entries = index::LazyMap<std::string, Entry>;

 public:
  // The children of one resource, in order of name.
  class Cursor {
   public:
    bool done() const { return at_ == end_; }
    std::string_view name() const { return std::string_view(at_->first).substr(prefix_size_); }
    const store::VersionHeader& header() const { return *at_->second.header; }
    void next() { ++at_; }

   private:
    friend class PastVersions;
    Entries::const_iterator at_;
    Entries::const_iterator end_;
    std::size_t prefix_size_ = 0;
  };

  // Adds a resource whose text and metadata nobody will ask for.
  void add_bare(const store::Path& path);
  // Adds a document whose version is in the commit `source`.
  void expect(const store::Path& path, store::Revision source);
  // Adds a document with its version.
  Status keep(const store::Path& path, const store::Version& version);
  // Removes a resource and all that lies below it.
  void erase(const store::Path& path);
  // Call it after the last `keep`, and before any text is read.
  Status flush();

  bool contains(const store::Path& path) const { return entry_of(path) != nullptr; }
  bool expects(const store::Path& path, store::Revision source) const;
  // The commits that the expected documents are in, ascending.
  std::vector<store::Revision> sources() const;
  bool is_complete() const;
  // An estimate of its memory.
  std::size_t bytes() const { return bytes_; }

  // These need every expected document to have its version.
  const store::VersionHeader* find(const store::Path& path) const;
  Cursor children(const store::Path& parent, std::string_view from) const;
  // For a path that it contains.
  Result<store::VersionRef> load(const store::Path& path) const;

 private:
  struct Entry {
    store::HeaderRef header;     // Null while it is expected.
    store::Revision source = 0;  // 0 unless it was expected.
    std::uint64_t offset = 0;    // Of a stub's text in the file.
  };

  const Entry* entry_of(const store::Path& path) const;
  Entry& make_entry(const store::Path& path);

  // A key is the parent's key, two slashes and the name. So siblings are adjacent.
  Entries entries_;
  store::HeaderRef bare_ = store::Version::make({}, {});
  std::size_t bytes_ = 0;
  std::size_t text_bytes_ = 0;  // In memory.
  std::unique_ptr<queries::TempFile> file_;
  std::string unwritten_;
};

}  // namespace owl::history
