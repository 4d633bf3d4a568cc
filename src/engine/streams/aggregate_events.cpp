#include "engine/streams/aggregate_events.hpp"

#include <span>

namespace owl::streams {

void AggregateEvents::compare() {
  std::span<const AggregateRow> held;
  if (held_) held = *held_;
  for (const AggregateRow& row : **wanted_) {
    bool is_held = false;
    for (; !held.empty() && held.front().key <= row.key; held = held.subspan(1)) {
      // A client knows a row by its group's text, and one key can have several spellings.
      if (held.front().group != row.group) events_.push_back({&held.front(), true});
      is_held = held.front().text == row.text;
    }
    if (!is_held) events_.push_back({&row, false});
  }
  for (const AggregateRow& row : held) events_.push_back({&row, true});
}

Result<Source::Slice> AggregateEvents::next() {
  if (!*wanted_) return Error{Errc::unavailable, "The aggregate has not been computed"};
  if (sent_ == 0) compare();
  Slice slice;
  while (sent_ < events_.size() && slice.bytes.size() < slice_bytes) {
    const auto [row, is_delete] = events_[sent_++];
    const EventId id = sent_ == events_.size() ? last_id_ : id_;
    if (is_delete) {
      append_row_delete(slice.bytes, row->group, id);
    } else {
      append_row_update(slice.bytes, row->text, id);
    }
  }
  slice.last = sent_ == events_.size();
  return slice;
}

}  // namespace owl::streams
