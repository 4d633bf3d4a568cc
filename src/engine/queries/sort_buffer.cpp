#include "engine/queries/sort_buffer.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <functional>

#include <boost/endian/conversion.hpp>

namespace owl::queries {
namespace {

// A record is this, and then its position.
struct RecordHeader {
  std::size_t position_size;
  std::size_t name_size;
  const store::VersionHeader* document;
};

std::uint64_t prefix_of(std::string_view position) {
  std::array<unsigned char, sizeof(std::uint64_t)> bytes{};
  std::memcpy(bytes.data(), position.data(), std::min(position.size(), bytes.size()));
  return boost::endian::load_big_u64(bytes.data());
}

}  // namespace

SortRecord SortRecord::decode(const char* bytes) {
  RecordHeader header{};
  std::memcpy(&header, bytes, sizeof(header));
  return {{bytes + sizeof(header), header.position_size}, header.name_size, header.document};
}

void SortRecord::append_to(std::string& out) const {
  const RecordHeader header{position.size(), name_size, document};
  out.append(reinterpret_cast<const char*>(&header), sizeof(header)).append(position);
}

std::size_t SortRecord::encoded_size() const {
  return sizeof(RecordHeader) + position.size();
}

std::size_t SortBuffer::bytes_with(const SortRecord& record) const {
  return records_.size() + record.encoded_size() + (count_ + 1) * sizeof(Slot);
}

void SortBuffer::add(const SortRecord& record) {
  record.append_to(records_);
  ++count_;
}

void SortBuffer::clear() {
  records_.clear();
  count_ = 0;
  order_ = std::vector<Slot>();
}

bool SortBuffer::precedes(const Slot& left, const Slot& right) {
  if (left.prefix != right.prefix) return left.prefix < right.prefix;
  return SortRecord::decode(left.record).position < SortRecord::decode(right.record).position;
}

std::vector<SortBuffer::Slot> SortBuffer::make_slots() const {
  std::vector<Slot> slots;
  slots.reserve(count_);
  for (const char* at = records_.data(); slots.size() < count_;) {
    const SortRecord record = SortRecord::decode(at);
    slots.push_back({prefix_of(record.position), at});
    at += record.encoded_size();
  }
  return slots;
}

void SortBuffer::sort() {
  order_ = make_slots();
  // A lambda is inlined, where a pointer to the function would not be.
  std::ranges::sort(order_, [](const Slot& a, const Slot& b) { return precedes(a, b); });
}

std::string SortBuffer::keep_first(std::size_t kept) {
  std::vector<Slot> slots = make_slots();
  const auto last = slots.begin() + static_cast<std::ptrdiff_t>(kept - 1);
  std::ranges::nth_element(slots, last, precedes);
  std::string last_position(SortRecord::decode(last->record).position);

  // The survivors move down in place, in the order in which they lie.
  slots.resize(kept);
  std::ranges::sort(slots, std::less(), &Slot::record);
  std::size_t end = 0;
  for (const Slot& slot : slots) {
    const std::size_t size = SortRecord::decode(slot.record).encoded_size();
    std::memmove(records_.data() + end, slot.record, size);
    end += size;
  }
  records_.resize(end);
  count_ = kept;
  return last_position;
}

}  // namespace owl::queries
