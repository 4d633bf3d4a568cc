#include "engine/streams/window_difference.hpp"

#include <utility>

namespace owl::streams {
namespace {

queries::Search search_for(const ViewAt& window) {
  return window.view.search_in(window.snapshot);
}

}  // namespace

Result<Source::Slice> WindowDifference::next() {
  if (!old_rows_) old_rows_.emplace(search_for(before_), indexes_);
  if (!updates_) {
    const Status searched = old_rows_->done() ? find_entered() : find_held();
    return searched ? Result<Slice>(Slice{}) : searched.error();
  }
  const store::Path& collection = after_.view.anchor();
  Slice slice;
  for (; !held_.empty() && slice.bytes.size() < slice_bytes; held_.erase(held_.begin()))
    append_delete(slice.bytes, collection.child(held_.begin()->first), next_id());
  if (!held_.empty()) return slice;
  const Status read = updates_->advance([&](std::string_view name, const store::Version& document) {
    append_update(slice.bytes, collection.child(name), document, after_.view.query(), next_id());
  });
  if (!read) return read.error();
  slice.last = updates_->done();
  return slice;
}

Status WindowDifference::find_held() {
  const Result<std::vector<queries::Row>> rows = old_rows_->next();
  if (!rows) return rows.error();
  for (const queries::Row& row : *rows) held_.emplace(row.name(), row.document->revision());
  return {};
}

Status WindowDifference::find_entered() {
  if (!new_rows_) new_rows_.emplace(search_for(after_), indexes_);
  Result<std::vector<queries::Row>> rows = new_rows_->next();
  if (!rows) return rows.error();
  for (queries::Row& row : *rows) {
    const auto was = held_.find(row.name());
    const bool is_unchanged = was != held_.end() && was->second == row.document->revision();
    if (was != held_.end()) held_.erase(was);
    // Sort keys can be long, and only the name is needed from here on.
    rows_.push_back({{std::string(row.name()), row.name_size, row.document}, is_unchanged});
  }
  if (!new_rows_->done()) return {};
  std::vector<queries::Row> entered;
  for (auto& [row, is_unchanged] : std::exchange(rows_, {})) {
    if (!is_unchanged || is_below_a_delete(row.name())) entered.push_back(std::move(row));
  }
  events_left_ = held_.size() + entered.size();
  updates_.emplace(search_for(after_), std::move(entered));
  return {};
}

// To a client, a delete takes away everything below its path.
bool WindowDifference::is_below_a_delete(std::string_view name) const {
  for (std::size_t end = name.find('/'); end != std::string_view::npos;
       end = name.find('/', end + 1)) {
    if (held_.contains(name.substr(0, end))) return true;
  }
  return false;
}

EventId WindowDifference::next_id() {
  return --events_left_ == 0 || after_.view.ids() == Ids::time ? EventId(id_) : no_id;
}

}  // namespace owl::streams
