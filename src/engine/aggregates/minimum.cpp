#include "engine/aggregates/minimum.hpp"

#include <iterator>
#include <utility>

namespace owl::aggregates {
namespace {

// With its node in the map.
std::size_t bytes_to_keep(std::string_view value) {
  return 80 + value.size();
}

}  // namespace

void Minimum::add(std::string_view value, std::size_t allowance_bytes) {
  if (reserve_ && reserve_->drops(value)) {
    ++reserve_->dropped;
    return;
  }
  const int order = least_.empty() ? -1 : value.compare(least_);
  if (order == 0) {
    ++least_count_;
  } else if (order > 0) {
    keep(value, 1, allowance_bytes);
  } else {
    if (!least_.empty()) keep(least_, least_count_, allowance_bytes);
    least_ = value;
    least_count_ = 1;
  }
}

void Minimum::keep(std::string_view value, std::size_t count, std::size_t allowance_bytes) {
  if (allowance_bytes == 0) return;
  if (!reserve_) reserve_ = std::make_unique<Reserve>();
  auto& kept = reserve_->kept;
  auto place = kept.lower_bound(value);
  if (place == kept.end() || place->first != value) {
    place = kept.emplace_hint(place, value, 0);
    reserve_->kept_bytes += bytes_to_keep(value);
  }
  place->second += count;
  while (reserve_->kept_bytes > allowance_bytes) {
    auto greatest = kept.extract(std::prev(kept.end()));
    reserve_->kept_bytes -= bytes_to_keep(greatest.key());
    reserve_->dropped += greatest.mapped();
    reserve_->bound = std::move(greatest.key());
  }
}

void Minimum::remove(std::string_view value) {
  if (value == least_) {
    if (--least_count_ > 0) return;
    least_.clear();
    if (!reserve_ || reserve_->kept.empty()) return;
    auto next = reserve_->kept.extract(reserve_->kept.begin());
    reserve_->kept_bytes -= bytes_to_keep(next.key());
    least_ = std::move(next.key());
    least_count_ = next.mapped();
  } else if (reserve_ && reserve_->drops(value)) {
    --reserve_->dropped;
  } else if (reserve_) {
    const auto place = reserve_->kept.find(value);
    if (place == reserve_->kept.end() || --place->second > 0) return;
    reserve_->kept_bytes -= bytes_to_keep(value);
    reserve_->kept.erase(place);
  }
}

std::size_t Minimum::heap_bytes() const {
  return least_.capacity() +
         (reserve_ ? sizeof(Reserve) + reserve_->kept_bytes + reserve_->bound.capacity() : 0);
}

}  // namespace owl::aggregates
