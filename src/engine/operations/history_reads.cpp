#include "engine/operations/history_reads.hpp"

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "base/text.hpp"
#include "document/json/print.hpp"
#include "engine/history/readable_timeline.hpp"
#include "engine/operations/listings.hpp"
#include "engine/operations/past_reads.hpp"
#include "engine/operations/reads.hpp"

namespace owl::ops {
namespace {

using history::Cursor;
using history::Event;
using history::ReadableTimeline;

// The link to the next page goes out ahead of this one, so a page is made whole.
constexpr std::size_t longest_page = 10'000;

std::string token_of(const Cursor& cursor) {
  return fmt::format("{}.{}.{:d}", cursor.after.revision, cursor.after.index, cursor.exists);
}

Result<std::optional<Cursor>> read_token(std::string_view token) {
  if (token.empty()) return std::nullopt;
  const auto revision = parse_decimal<store::Revision>(take_until(token, '.'));
  const auto index = parse_decimal<std::uint32_t>(take_until(token, '.'));
  if (revision && index && (token == "0" || token == "1")) {
    return Cursor{{*revision, *index}, token == "1"};
  }
  return Error{Errc::invalid, "The cursor in after is not from a history: follow the Link header"};
}

// Up to `limit` events as a JSON array.
class Events final : public ArraySource {
 public:
  Events(ReadableTimeline timeline, std::optional<Event> first, std::optional<std::size_t> limit)
      : timeline_(std::move(timeline)), next_(std::move(first)), remaining_(limit) {}

  // Only the first slice is tried on an event loop.
  bool blocks() const override { return has_started_; }

  Result<Slice> next() override {
    has_started_ = true;
    Slice slice;
    while (next_ && remaining_ != 0 && (remaining_ || slice.bytes.size() < slice_bytes)) {
      begin_item(slice);
      append_event(slice.bytes, *next_);
      if (remaining_) --*remaining_;
      cursor_ = Cursor::past(*next_);
      Result<std::optional<Event>> following = timeline_.next(cursor_);
      if (!following) return following.error();
      next_ = std::move(*following);
    }
    slice.last = !next_ || remaining_ == 0;
    return end_slice(std::move(slice), {});
  }

  // Empty unless the limit has left events out.
  std::string next_page() const { return next_ && remaining_ == 0 ? token_of(cursor_) : ""; }

 private:
  ReadableTimeline timeline_;
  std::optional<Event> next_;
  std::optional<std::size_t> remaining_;
  Cursor cursor_;
  bool has_started_ = false;
};

Result<Outcome> list_history(const Operation& operation, ReadableTimeline timeline) {
  const Selection& selection = *operation.selection;
  const Result<std::optional<Cursor>> cursor = read_token(selection.page_token);
  if (!cursor) return cursor.error();
  Result<std::optional<Event>> first = timeline.next(*cursor);
  if (!first) return first.error();
  if (!*first && !*cursor && !timeline.exists_now()) {
    const Result<bool> forgotten = timeline.has_forgotten();
    if (!forgotten) return forgotten.error();
    if (*forgotten) {
      return Error{Errc::gone,
                   "History no longer reaches any change of " + operation.path.to_string()};
    }
    return Error{Errc::not_found,
                 operation.path.describe() + " does not exist, and has no history"};
  }

  Listing listing{timeline.revision(), operation.path};
  std::optional<std::size_t> limit = selection.query.limit;
  if (limit) limit = std::min(*limit, longest_page);
  const auto events = std::make_shared<Events>(std::move(timeline), std::move(*first), limit);
  Result<Outcome> page = answer_with(events, std::move(listing));
  // A slice that was cut short cannot be taken up again, so a worker starts afresh.
  if (page && std::holds_alternative<Unfinished>(*page) && !may_block()) return would_block();
  if (auto* whole = page ? std::get_if<Listing>(&*page) : nullptr)
    whole->next_page = events->next_page();
  return page;
}

Result<history::Past> find_version(const Operation& operation, const ReadableTimeline& timeline) {
  const store::Revision revision = *operation.version;
  if (revision > timeline.revision()) return future_revision(revision, timeline.revision());
  Result<history::Past> past = timeline.at(revision);
  if (!past && past.error().code == Errc::gone) return no_longer_reached(operation.path, revision);
  return !past || past->version ? past : missing_at(operation.path, revision);
}

Provisional revert(const Operation& operation, const history::Past& past, const Context& context) {
  Operation put = operation;
  put.verb = Verb::put;
  put.body = {.bytes = std::string(past.version->text())};
  const Write write(put, put.path, context.requirements);
  return commit(context, [&](store::Draft& draft) {
    LoopAllowance allowance;
    Result<Written> written = write.prepare(draft, allowance);
    if (written && past.id) draft.annotate(put.path, past.id->hex());
    return written;
  });
}

}  // namespace

void append_event(std::string& out, const history::Event& event) {
  const journal::HistoryEntry& entry = event.entry;
  out += fmt::format(R"({{"revision":{},"action":"{}","at":{},"by":{}}})", entry.position.revision,
                     store::name_of(entry.action), entry.time, json::quoted(entry.user));
}

Provisional consult_history(const Operation& operation, const Context& context) {
  if (!operation.path.is_document() || operation.verb == Verb::list_names)
    return {read_past(operation, context)};
  Result<ReadableTimeline> timeline =
      ReadableTimeline::open(context.store, context.journal, operation.path, operation.authorizer);
  if (!timeline) return {timeline.error()};
  if (operation.verb == Verb::list_history) return {list_history(operation, std::move(*timeline))};
  const Result<history::Past> past = find_version(operation, *timeline);
  if (!past) return {past.error()};
  if (operation.verb == Verb::revert) return revert(operation, *past, context);
  return {answer_with_document(operation, past->version.get(), *operation.version)};
}

}  // namespace owl::ops
