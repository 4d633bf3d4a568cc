#include "storage/store/version.hpp"

#include <algorithm>
#include <new>

namespace owl::store {

VersionHeader::VersionHeader(std::size_t text_size, const Meta& meta, Revision revision,
                             bool is_stub)
    : revision_(revision),
      created_at_(meta.created_at),
      modified_at_(meta.modified_at),
      text_size_(static_cast<std::uint32_t>(text_size)),
      creator_size_(meta.created_by.size() & 0x7FFF'FFFFU),
      is_stub_(is_stub),
      modifier_size_((size_of_names(meta) - meta.created_by.size()) & 0x3FFF'FFFFU),
      modifier_is_creator_(meta.modified_by == meta.created_by) {}

std::size_t VersionHeader::size_of_names(const Meta& meta) {
  return meta.created_by.size() +
         (meta.modified_by == meta.created_by ? 0 : meta.modified_by.size());
}

char* VersionHeader::copy_names(const Meta& meta, char* out) {
  out = std::ranges::copy(meta.created_by, out).out;
  return meta.modified_by == meta.created_by ? out : std::ranges::copy(meta.modified_by, out).out;
}

Meta VersionHeader::meta() const {
  const std::string_view creator(names(), creator_size_);
  const std::string_view modifier(names() + creator_size_, modifier_size_);
  return {.created_by = creator,
          .modified_by = modifier_is_creator_ ? creator : modifier,
          .created_at = created_at_,
          .modified_at = modified_at_};
}

VersionRef VersionHeader::in_memory() const {
  if (!is_stub_) return as_version();
  const index::ReadGuard guard;
  return as_stub()->cached();
}

VersionRef Version::make(std::string_view text, const Meta& meta, Revision revision) {
  return allocate(text, meta, revision);
}

VersionRef Version::make_tombstone(const Meta& meta, Revision revision) {
  Version* version = allocate({}, meta, revision);
  version->mark_tombstone();
  return version;
}

Version* Version::allocate(std::string_view text, const Meta& meta, Revision revision) {
  void* memory = ::operator new(sizeof(Version) + size_of_names(meta) + text.size());
  auto* version = new (memory) Version(text.size(), meta, revision);
  std::ranges::copy(text, copy_names(meta, static_cast<char*>(memory) + sizeof(Version)));
  return version;
}

HeaderRef Stub::make(std::size_t text_size, const Meta& meta, Revision revision) {
  return allocate(text_size, meta, revision);
}

HeaderRef Stub::make(const Version& version) {
  Stub* stub = allocate(version.text_size(), version.meta(), version.revision());
  intrusive_ptr_add_ref(&version);
  // Relaxed: linking the stub publishes it.
  stub->cached_.store(&version, std::memory_order_relaxed);
  stub->state_ = State::pinned;
  return stub;
}

Stub* Stub::allocate(std::size_t text_size, const Meta& meta, Revision revision) {
  void* memory = ::operator new(std::max(sizeof(Stub), names_offset + size_of_names(meta)));
  auto* stub = new (memory) Stub(text_size, meta, revision);
  copy_names(meta, static_cast<char*>(memory) + names_offset);
  return stub;
}

Stub::~Stub() {
  if (const Version* version = cached()) intrusive_ptr_release(version);
}

void intrusive_ptr_add_ref(const VersionHeader* header) {
  // Relaxed: the caller already holds the version, by a reference or a ReadGuard.
  header->references_.fetch_add(1, std::memory_order_relaxed);
}

void intrusive_ptr_release(const VersionHeader* header) {
  // Acquire and release: every other holder's reads come before the free.
  if (header->references_.fetch_sub(1, std::memory_order_acq_rel) != 1) return;
  if (const Stub* stub = header->as_stub()) {
    stub->~Stub();
  } else {
    header->as_version()->~Version();
  }
  ::operator delete(const_cast<VersionHeader*>(header));
}

void retire_reference(const VersionHeader* header) {
  if (header == nullptr) return;
  index::retire(const_cast<VersionHeader*>(header),
                [](void* erased) { intrusive_ptr_release(static_cast<VersionHeader*>(erased)); });
}

}  // namespace owl::store
