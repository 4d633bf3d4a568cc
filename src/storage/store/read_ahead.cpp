#include "storage/store/read_ahead.hpp"

#include <algorithm>
#include <tuple>

#include "base/request_context.hpp"

namespace owl::store {
namespace {

constexpr std::size_t largest_window_bytes = 128 << 10;
// What a document counts for besides its text, so that a run of cached ones ends the window too.
constexpr std::size_t bytes_for_each_document = 128;

}  // namespace

Result<const Version*> ReadAhead::load(const Path& collection, std::string_view name,
                                       const VersionHeader& header) {
  if (const Version* version = find_in_memory(header)) return version;
  return read(collection, name, header,
              [&](const Offer& offer) { std::ignore = snapshot_->scan(collection, name, offer); });
}

Result<const Version*> ReadAhead::load(const Path& collection, std::string_view name,
                                       const VersionHeader& header, const Upcoming& upcoming) {
  if (const Version* version = find_in_memory(header)) return version;
  return read(collection, name, header, upcoming);
}

const Version* ReadAhead::find_in_memory(const VersionHeader& header) {
  const Stub* stub = header.as_stub();
  if (stub == nullptr) return header.as_version();
  // A scan asks for the same document again after a pause, so it stays until the next is asked for.
  if (ahead_.size() > 1 && ahead_[ahead_.size() - 2].first == &header) ahead_.pop_back();
  if (!ahead_.empty() && ahead_.back().first == &header) return ahead_.back().second.get();
  const Version* cached = stub->cached();
  if (cached != nullptr) snapshot_->texts().count_hits(1);
  return cached;
}

Result<const Version*> ReadAhead::read(const Path& collection, std::string_view name,
                                       const VersionHeader& header, const Upcoming& upcoming) {
  if (!may_block()) return would_block();
  ++reads_;
  std::vector<Located> wanted;
  std::size_t bytes = 0;
  upcoming([&](std::string_view next_name, const VersionHeader& next) {
    const bool is_missing = next.as_stub() != nullptr && next.as_stub()->cached() == nullptr;
    bytes += bytes_for_each_document + (is_missing ? next.text_size() : 0);
    if (is_missing && bytes <= window_bytes_)
      wanted.push_back({collection.child(next_name), &next});
    return bytes < window_bytes_;
  });
  window_bytes_ = std::min(2 * window_bytes_, largest_window_bytes);

  ahead_.clear();
  std::vector<VersionRef> texts;
  if (wanted.size() > 1) texts = snapshot_->load_ahead(wanted);
  for (std::size_t i = texts.size(); i-- > 0;) {
    if (texts[i]) ahead_.emplace_back(std::move(wanted[i].header), std::move(texts[i]));
  }
  // Reading ahead reports no failure. This does, and only for a document that the scan has reached.
  if (ahead_.empty() || ahead_.back().first != &header) {
    Result<VersionRef> text = snapshot_->load(collection.child(name), &header, Use::scan);
    if (!text) return text.error();
    ahead_.emplace_back(&header, std::move(*text));
  }
  return ahead_.back().second.get();
}

}  // namespace owl::store
