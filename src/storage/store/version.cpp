#include "storage/store/version.hpp"

#include <algorithm>
#include <new>

namespace owl::store {

VersionRef Version::make(std::string_view text, const Meta& meta, Revision revision) {
  return allocate(text, meta, revision, false);
}

VersionRef Version::make_tombstone(const Meta& meta, Revision revision) {
  return allocate({}, meta, revision, true);
}

VersionRef Version::allocate(std::string_view text, const Meta& meta, Revision revision,
                             bool tombstone) {
  void* memory = ::operator new(sizeof(Version) + text.size() + meta.created_by.size() +
                                meta.modified_by.size());
  auto* version = new (memory) Version;
  version->revision_ = revision;
  version->created_at_ = meta.created_at;
  version->modified_at_ = meta.modified_at;
  version->text_size_ = static_cast<std::uint32_t>(text.size());
  version->creator_size_ = static_cast<std::uint32_t>(meta.created_by.size());
  version->modifier_size_ = meta.modified_by.size() & 0x7FFF'FFFFU;
  version->tombstone_ = tombstone;

  char* tail = reinterpret_cast<char*>(version + 1);
  for (const std::string_view part : {text, meta.created_by, meta.modified_by}) {
    tail = std::ranges::copy(part, tail).out;
  }
  return version;
}

Meta Version::meta() const {
  const char* creator = bytes() + text_size_;
  return {.created_by = {creator, creator_size_},
          .modified_by = {creator + creator_size_, modifier_size_},
          .created_at = created_at_,
          .modified_at = modified_at_};
}

void intrusive_ptr_add_ref(const Version* version) {
  // Relaxed: the caller already holds the version, by a reference or a ReadGuard.
  version->references_.fetch_add(1, std::memory_order_relaxed);
}

void intrusive_ptr_release(const Version* version) {
  // Acquire and release: every other holder's reads come before the free.
  if (version->references_.fetch_sub(1, std::memory_order_acq_rel) != 1) return;
  version->~Version();
  ::operator delete(const_cast<Version*>(version));
}

}  // namespace owl::store
