#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/row_stream.hpp"
#include "engine/streams/difference.hpp"

namespace owl::streams {

// The net change of a window between two snapshots, each under its own permit: deletes for the rows
// that have left it, and then updates for those that are new or changed. A window's rows depend on
// each other, so it is searched for in both.
class WindowDifference final : public Source {
 public:
  // If the view's ids are revisions, only the last event has the id.
  WindowDifference(const queries::Indexes& indexes, ViewAt before, ViewAt after, std::uint64_t id)
      : indexes_(indexes), before_(std::move(before)), after_(std::move(after)), id_(id) {}

  bool blocks() const override { return true; }
  Result<Slice> next() override;

 private:
  struct NewRow {
    queries::Row row;
    bool is_unchanged;
  };

  Status find_held();
  Status find_entered();
  bool is_below_a_delete(std::string_view name) const;
  EventId next_id();

  const queries::Indexes& indexes_;
  ViewAt before_;
  ViewAt after_;
  std::uint64_t id_;
  std::optional<queries::Results> old_rows_;
  std::optional<queries::Results> new_rows_;
  // In the end, the rows that have left.
  std::map<std::string, store::Revision, std::less<>> held_;
  std::vector<NewRow> rows_;
  std::optional<queries::RowStream> updates_;
  std::size_t events_left_ = 0;
};

}  // namespace owl::streams
