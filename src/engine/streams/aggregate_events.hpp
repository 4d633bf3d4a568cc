#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "base/source.hpp"
#include "engine/streams/frames.hpp"

namespace owl::streams {

// The events that take a watcher of an aggregate from the rows that it holds to others.
class AggregateEvents final : public Source {
 public:
  // `held` may be null. `*wanted` must be set before the first slice. Every event has `id`; if
  // there is none, the last event has `last_id`.
  AggregateEvents(AggregateRowsRef held, std::shared_ptr<const AggregateRowsRef> wanted, EventId id,
                  EventId last_id)
      : held_(std::move(held)), wanted_(std::move(wanted)), id_(id), last_id_(id ? id : last_id) {}

  bool blocks() const override { return held_ != nullptr; }
  Result<Slice> next() override;

 private:
  struct RowEvent {
    const AggregateRow* row;
    bool is_delete;
  };

  void compare();

  AggregateRowsRef held_;
  std::shared_ptr<const AggregateRowsRef> wanted_;
  EventId id_;
  EventId last_id_;
  std::vector<RowEvent> events_;
  std::size_t sent_ = 0;
};

}  // namespace owl::streams
