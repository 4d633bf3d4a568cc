#pragma once

#include <cstdint>
#include <vector>

#include "api/oada/access.hpp"
#include "storage/journal/journal.hpp"

// Reads a resource's changes from the notes that history keeps with each version of its head. Any
// method may wait for the disk, and fails with Errc::gone for a rev that history no longer has.

namespace owl::oada {

class Changes {
 public:
  // The caller must already have checked the right to read the resource.
  Changes(const journal::Journal& journal, Rows& rows, Access& access, Head head)
      : journal_(journal), rows_(rows), access_(access), head_(std::move(head)) {}

  // The oldest rev that history has, or one past the newest.
  Result<std::int64_t> oldest_rev() const;
  // The store revisions of the commits that made a limited number of revs, from `first` on.
  Result<std::vector<store::Revision>> revisions_from(std::int64_t first, std::size_t most) const;

  enum class Detail : bool { plain, with_previous };
  // The change array of one commit: the resource, and then the descendants that raised it,
  // shallowest first, without those that the caller may not read now.
  Result<json::Array> array_at(store::Revision revision, Revs revs, Detail detail);

 private:
  Result<store::Change> change_at(store::Revision revision) const;
  Result<std::optional<store::Change>> change_after(store::Revision revision) const;
  Result<store::Revision> revision_of(std::int64_t rev) const;
  std::int64_t rev_after(const store::Change& change) const;

  const journal::Journal& journal_;
  Rows& rows_;
  Access& access_;
  Head head_;
};

}  // namespace owl::oada
