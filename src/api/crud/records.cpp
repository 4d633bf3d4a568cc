#include <fmt/core.h>

#include "api/crud/handlers.hpp"
#include "api/crud/results.hpp"
#include "base/text.hpp"
#include "document/bson/bson.hpp"
#include "engine/history/readable_timeline.hpp"

namespace owl::crud {
namespace {

using history::ChangeId;
using history::Cursor;
using history::Event;
using history::ReadableTimeline;

constexpr std::size_t events_per_slice = 500;

Error unknown(const Call& call) {
  return {Errc::not_found, fmt::format("No history record has the id {}", call.request.record_id)};
}

// The rules' own refusal would name the document.
Error withheld() {
  return {Errc::forbidden, "No rule lets this user read that history record"};
}

Error pruned() {
  return {Errc::gone, "History no longer reaches that record"};
}

// A revert's note is the id of the record that it restored. It is an update even where it brings
// a document back.
store::Action action_of(const store::Change& change) {
  return change.note.empty() ? change.action : store::Action::update;
}

Result<store::CommitRef> commit_of(const Call& call, journal::LogPosition position) {
  history::HistoryReader reader(call.context.journal);
  if (position.revision > call.context.store.visible_revision()) return unknown(call);
  Result<store::CommitRef> commit = reader.commit_at(position.revision);
  if (!commit || (*commit && position.index < (*commit)->changes.size())) return commit;
  return position.revision <= reader.history_start() ? pruned() : unknown(call);
}

Result<json::Object> summary_of(const Event& event, history::HistoryReader& reader) {
  store::Action action = event.entry.action;
  if (action == store::Action::create) {
    const Result<store::CommitRef> commit = reader.commit_at(event.entry.position.revision);
    if (!commit) return commit.error();
    if (!*commit) return pruned();
    action = action_of((*commit)->changes[event.entry.position.index]);
  }
  return json::object_of({{"_id", bson::object_id(event.id.hex())},
                          {"action", std::string(store::name_of(action))},
                          {"created", bson::date(event.entry.time)}});
}

// For an event loop, which answers only if the whole list is one short step.
Result<ops::Outcome> reply_with_all(const Call& call, const Walk& walk) {
  json::Array results;
  const Result<bool> is_whole = walk([&](const json::Object& item) { results.emplace_back(item); });
  if (!is_whole) return is_whole.error();
  if (!*is_whole) return would_block();
  json::Object reply;
  reply.assign("results", std::move(results));
  return call.reply(reply);
}

Result<Record> read_record(const Call& call) {
  const std::optional<ChangeId> id = ChangeId::parse(call.request.record_id);
  if (!id) return unknown(call);
  const Result<store::CommitRef> commit = commit_of(call, id->position);
  if (!commit) return commit.error();
  const store::Change& change = (*commit)->changes[id->position.index];
  std::optional<Collection> collection = Collection::holding(change.path);
  const bool is_erasure = change.action == store::Action::erase;
  if (!collection || (id->is_end && is_erasure)) return unknown(call);

  Record record{std::move(*collection), change.path, action_of(change),
                change.version->meta().modified_at};
  const Result<ReadableTimeline> timeline = ReadableTimeline::open(
      call.context.store, call.context.journal, change.path, call.request.authorizer);
  if (!timeline) return timeline.error();
  store::VersionRef version = change.version;
  if (id->is_end) {
    const Result<std::optional<Event>> end = timeline->next(Cursor{id->position, true});
    if (!end) return end.error();
    if (!*end || !(*end)->id.is_end) return unknown(call);
    record.action = store::Action::erase;
    record.time = (*end)->entry.time;
  } else if (is_erasure && change.previous) {
    version = change.previous->as_version();
  } else if (is_erasure) {
    const Result<history::Past> past = timeline->at(change.previous_revision);
    if (!past) return past.error().code == Errc::gone ? pruned() : past.error();
    if (!past->version) return pruned();
    version = past->version;
  } else {
    record.reverted_from = change.note;
  }
  if (const Status small = timeline->reader().spend(version->text().size()); !small)
    return small.error();
  if (const Status allowed = timeline->require_read(*version); !allowed) return allowed.error();
  record.entity = entity_of(change.path.name(), version->text());
  return record;
}

}  // namespace

Result<Record> find_record(const Call& call) {
  Result<Record> record = read_record(call);
  return !record && record.error().code == Errc::forbidden ? withheld() : record;
}

Result<ops::Outcome> list_records(const Call& call) {
  const Result<ReadableTimeline> opened = ReadableTimeline::open(
      call.context.store, call.context.journal, call.path(), call.request.authorizer);
  if (!opened) return opened.error();
  const ReadableTimeline& timeline = *opened;
  const Result<std::optional<Event>> first = timeline.next(std::nullopt);
  if (!first) return first.error();
  if (!*first) {
    const Result<bool> forgotten = timeline.has_forgotten();
    if (!forgotten) return forgotten.error();
    if (*forgotten)
      return Error{Errc::gone, "History no longer reaches any change of that document"};
    return Error{Errc::not_found, fmt::format("Document {} has no history", call.id)};
  }

  auto walk = [timeline, event = *first](const auto& visit) mutable -> Result<bool> {
    for (std::size_t count = 0; event && count < events_per_slice; ++count) {
      const Result<json::Object> summary = summary_of(*event, timeline.reader());
      if (!summary) return summary.error();
      visit(*summary);
      Result<std::optional<Event>> next = timeline.next(Cursor::past(*event));
      if (!next) return next.error();
      event = std::move(*next);
    }
    return !event;
  };
  if (!may_block()) return reply_with_all(call, walk);
  return answer_with_results(std::move(walk), call.request.reply_format);
}

Result<ops::Outcome> get_record(const Call& call) {
  Result<Record> record = find_record(call);
  if (!record) return record.error();
  json::Object reply = json::object_of({{"_id", bson::object_id(to_lower(call.request.record_id))},
                                        {"database", record->collection.database},
                                        {"collection", record->collection.name},
                                        {"action", std::string(store::name_of(record->action))}});
  reply.assign("entity", std::move(record->entity));
  reply.assign("created", bson::date(record->time));
  if (!record->reverted_from.empty()) {
    reply.assign("metadata",
                 json::object_of({{"revertedFrom", bson::object_id(record->reverted_from)}}));
  }
  return call.reply(reply);
}

Result<ops::Outcome> get_entity(const Call& call) {
  const Result<Record> record = find_record(call);
  if (!record) return record.error();
  return call.reply(record->entity);
}

}  // namespace owl::crud
