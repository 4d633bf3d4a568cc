#include "storage/store/text_cache.hpp"

#include <algorithm>
#include <bit>

#include "base/memory.hpp"
#include "base/request_context.hpp"
#include "index/epoch.hpp"

namespace owl::store {
namespace {

// A login's text is a number.
constexpr std::size_t largest_resident_row = 20;
constexpr std::uint8_t most_uses = 3;
constexpr std::size_t probation_share = 10;
// Enough for a write to make room for its own text, unless that is far larger than the others.
constexpr std::size_t steps_for_each_write = 8;

// With the queue's node, and rounded up as allocators do: to one of four sizes for each power of
// two.
std::size_t cost_of(const Stub& stub) {
  constexpr std::size_t node_bytes = 32;
  const std::size_t size = sizeof(Version) + stub.meta().created_by.size() + stub.text_size();
  const std::size_t step = std::min<std::size_t>(std::bit_floor(size) / 4, 64 << 10);
  return node_bytes + (size + step - 1) / step * step;
}

}  // namespace

bool TextCache::stays_in_memory(const Path& path, std::size_t text_size) {
  return text_size == 0 || !path.is_document() || path.is_resident() ||
         (path.is_reserved() && text_size <= largest_resident_row);
}

TextCache::Statistics TextCache::statistics() const {
  return {bytes_.load(), capacity_.value_or(0), hits_.total(), misses_.load(),
          bytes_missed_.load()};
}

Result<VersionRef> TextCache::load(const Path& path, const VersionHeader* header, Use use) {
  if (header == nullptr) return nullptr;
  const Stub* stub = header->as_stub();
  if (stub == nullptr) return header->as_version();
  if (VersionRef cached = stub->in_memory()) {
    hits_.add();
    // Relaxed, and not one step: a lost count only blurs the choice of a victim.
    const std::uint8_t uses = stub->uses_.load(std::memory_order_relaxed);
    if (use == Use::point && uses < most_uses)
      stub->uses_.store(uses + 1, std::memory_order_relaxed);
    return cached;
  }
  if (!may_block()) return would_block();
  if (is_unlinked(*stub)) return version_gone();
  if (source_ == nullptr) return Error{Errc::unavailable, "The data directory is closed"};
  Result<VersionRef> read = source_->read(path, *stub);
  if (!read) return read;
  admit(*stub, **read, use);
  shrink_fully();
  return read;
}

std::vector<VersionRef> TextCache::load_ahead(std::span<const Located> documents) {
  if (source_ == nullptr) return std::vector<VersionRef>(documents.size());
  std::vector<VersionRef> read = source_->read_ahead(documents);
  for (std::size_t i = 0; i < read.size(); ++i) {
    if (read[i]) admit(*documents[i].header->as_stub(), *read[i], Use::scan);
  }
  shrink_fully();
  return read;
}

bool TextCache::is_unlinked(const Stub& stub) {
  const std::scoped_lock lock(mutex_);
  return stub.state_ == Stub::State::unlinked;
}

// Moves on each time that half the capacity has been evicted.
std::uint8_t TextCache::generation() const {
  return static_cast<std::uint8_t>(bytes_evicted_ / (*capacity_ / 2 + 1));
}

void TextCache::admit(const Stub& stub, const Version& version, Use use) {
  ++misses_;
  note_turnover(version.text_size());
  bytes_missed_ += version.text_size();
  const std::scoped_lock lock(mutex_);
  const bool is_ghost = stub.state_ == Stub::State::ghost;
  if (!is_ghost && stub.state_ != Stub::State::absent) return;
  const auto age = static_cast<std::uint8_t>(generation() - stub.uses_.exchange(0));
  intrusive_ptr_add_ref(&version);
  stub.cached_.store(&version);
  if (use == Use::scan) {
    enqueue(stub, Stub::State::passing);
  } else {
    enqueue(stub, is_ghost && age <= 1 ? Stub::State::main : Stub::State::probation);
  }
}

HeaderRef TextCache::header_for(const Path& path, const Version& version) const {
  if (!capacity_ || stays_in_memory(path, version.text_size())) return &version;
  return Stub::make(version);
}

void TextCache::unpin(const VersionHeader& header) {
  const Stub* stub = header.as_stub();
  if (stub == nullptr) return;
  {
    const std::scoped_lock lock(mutex_);
    if (stub->state_ == Stub::State::pinned) enqueue(*stub, Stub::State::passing);
  }
  index::WorkSlice slice(steps_for_each_write);
  shrink(slice);
}

void TextCache::forget(const VersionHeader& header) {
  const Stub* stub = header.as_stub();
  if (stub == nullptr) return;
  std::unique_lock lock(mutex_);
  const Version* dropped = drop(*stub, Stub::State::unlinked);
  lock.unlock();
  retire_reference(dropped);
}

bool TextCache::shrink(index::WorkSlice& slice) {
  while (capacity_ && bytes_.load() > *capacity_) {
    if (!slice.take_step()) return true;
    std::unique_lock lock(mutex_);
    const Version* dropped = bytes_.load() > *capacity_ ? take_one_step() : nullptr;
    lock.unlock();
    retire_reference(dropped);
  }
  return false;
}

// A worker may go idle next, so it frees what it has retired.
void TextCache::shrink_fully() {
  for (index::WorkSlice slice; shrink(slice);) slice = index::WorkSlice();
  if (index::has_retired()) index::collect_all();
}

void TextCache::enqueue(const Stub& stub, Stub::State state) {
  Queue& queue = state == Stub::State::main ? main_ : probation_;
  if (spare_.empty()) spare_.emplace_back();
  stub.place_ = spare_.begin();
  *stub.place_ = &stub;
  queue.splice(queue.end(), spare_, stub.place_);
  stub.state_ = state;
  const std::size_t cost = cost_of(stub);
  bytes_ += cost;
  if (state != Stub::State::main) probation_bytes_ += cost;
}

const Version* TextCache::drop(const Stub& stub, Stub::State state) {
  const bool is_main = stub.state_ == Stub::State::main;
  if (is_main || stub.state_ == Stub::State::passing || stub.state_ == Stub::State::probation) {
    const std::size_t cost = cost_of(stub);
    bytes_ -= cost;
    if (!is_main) probation_bytes_ -= cost;
    spare_.splice(spare_.begin(), is_main ? main_ : probation_, stub.place_);
    if (spare_.size() > 1) spare_.pop_back();
  }
  stub.state_ = state;
  stub.uses_.store(generation(), std::memory_order_relaxed);
  return stub.cached_.exchange(nullptr);
}

// Evicts the oldest text of one queue, or else gives it another round in the main queue.
const Version* TextCache::take_one_step() {
  const bool is_probation = main_.empty() || probation_bytes_ > *capacity_ / probation_share;
  Queue& queue = is_probation ? probation_ : main_;
  const Stub& stub = *queue.front();
  const std::uint8_t uses = stub.uses_.load(std::memory_order_relaxed);
  if (uses == 0) {
    bytes_evicted_ += cost_of(stub);
    const bool was_asked_for = stub.state_ == Stub::State::probation;
    return drop(stub, was_asked_for ? Stub::State::ghost : Stub::State::absent);
  }
  stub.uses_.store(uses - 1, std::memory_order_relaxed);
  if (is_probation) probation_bytes_ -= cost_of(stub);
  stub.state_ = Stub::State::main;
  main_.splice(main_.end(), queue, stub.place_);
  return nullptr;
}

}  // namespace owl::store
