#include "engine/operations/past_reads.hpp"

#include <functional>

#include <fmt/core.h>

#include "document/json/print.hpp"
#include "engine/history/past_access.hpp"
#include "engine/history/past_reader.hpp"
#include "engine/history/readable_timeline.hpp"
#include "engine/history/rewind.hpp"
#include "engine/operations/listings.hpp"
#include "engine/operations/reads.hpp"
#include "engine/operations/searches.hpp"
#include "engine/queries/growing_reservation.hpp"
#include "storage/history/revisions.hpp"

namespace owl::ops {
namespace {

// One read of the past. It rewinds the scope in slices on workers, and then answers from the
// snapshot as a read of the present would.
class PastRead : public std::enable_shared_from_this<PastRead> {
 public:
  using Snapshot = std::shared_ptr<const store::Snapshot>;

  PastRead(Operation operation, const Context& context, Snapshot now)
      : operation_(std::move(operation)),
        context_(context),
        now_(std::move(now)),
        revision_(*operation_.version) {}

  Result<Outcome> start() {
    const Status started = operation_.verb == Verb::list_names ? start_names() : start_query();
    return started ? step() : explained(started.error());
  }

 private:
  Status start_names();
  Status start_query();
  Result<Outcome> step();
  Result<Outcome> answer_names(Snapshot past) const;
  Result<Outcome> answer_documents(Snapshot past) const;

  // Says what is gone, unless the read was only too slow.
  Error explained(Error error) const {
    if (error.code != Errc::gone || !now_->check_not_dropped()) return error;
    return no_longer_reached(operation_.path, revision_);
  }

  const Operation operation_;
  const Context& context_;
  const Snapshot now_;
  const store::Revision revision_;
  std::optional<history::PastAccess> access_;
  std::optional<history::Rewind> rewind_;
  queries::GrowingReservation memory_;
};

// The databases of a past snapshot in which the user has any right. Each is judged as a past
// version in it would be.
class PastDatabases final : public ArraySource {
 public:
  PastDatabases(PastRead::Snapshot past, PastRead::Snapshot now, const journal::Journal& journal,
                access::AuthorizerRef authorizer)
      : past_(std::move(past)),
        now_(std::move(now)),
        reader_(journal),
        authorizer_(std::move(authorizer)) {}

  bool blocks() const override { return true; }

  Result<Slice> next() override {
    constexpr std::size_t databases_per_slice = 32;
    std::vector<std::string> names;
    const Status scanned = past_->scan({}, from_, [&](std::string_view name, const auto&) {
      names.emplace_back(name);
      return names.size() <= databases_per_slice;
    });
    if (!scanned) return scanned.error();
    Slice slice{.last = names.size() <= databases_per_slice};
    if (!slice.last) {
      from_ = std::move(names.back());
      names.pop_back();
    }
    for (const std::string& name : names) {
      const store::Path database = store::Path().child(name);
      if (database.is_reserved()) continue;
      const auto granted = authorizer_->authorize(
          name, history::PastReader(*now_, reader_, database, past_->revision()));
      if (!granted) return granted.error();
      if (!(*granted)->permit.has_any_right_within(database)) continue;
      begin_item(slice);
      json::append_quoted(slice.bytes, name);
    }
    return end_slice(std::move(slice), {});
  }

 private:
  PastRead::Snapshot past_;
  PastRead::Snapshot now_;
  history::HistoryReader reader_;
  access::AuthorizerRef authorizer_;
  std::string from_;
};

Status PastRead::start_names() {
  const store::Path& path = operation_.path;
  if (!path.is_root()) {
    const Result<history::ReadableTimeline> timeline =
        history::ReadableTimeline::open(now_, context_.journal, path, operation_.authorizer);
    const Result<history::Past> parent = timeline ? timeline->at(revision_) : timeline.error();
    if (!parent) return parent.error();
  }
  rewind_.emplace(context_.store, context_.journal, now_, revision_, queries::Scope{path});
  const Result<bool> existed = rewind_->start();
  if (!existed) return existed.error();
  return *existed ? Status() : missing_at(path, revision_);
}

Status PastRead::start_query() {
  const store::Path& path = operation_.path;
  const Selection& selection = *operation_.selection;
  const queries::Scope scope = selection.query.scope_at(path);
  Result<history::PastAccess> access =
      history::PastAccess::open(now_, context_.journal, operation_.authorizer, scope, revision_);
  if (!access) return access.error();
  access_ = std::move(*access);
  Status allowed = access_->permit().require_listing(path);
  if (allowed && operation_.verb == Verb::explain) allowed = access_->require_admin();
  if (!allowed) return allowed;
  const Result<bool> may_know = access_->knows_of_root();
  if (!may_know) return may_know.error();
  const Result<bool> is_out_of_reach = access_->is_out_of_reach(path);
  if (!is_out_of_reach) return is_out_of_reach.error();
  const bool may_read = !*is_out_of_reach;

  // Ranking takes its statistics from outside the interval too.
  rewind_.emplace(context_.store, context_.journal, now_, revision_, scope,
                  selection.query.text.search.empty() ? selection.interval : store::Interval());
  if (!access_->permit().allows_everything())
    rewind_->pass_over(std::bind_front(&history::PastAccess::is_out_of_reach, &*access_));
  // As in the present, a missing collection reads as empty to a user who may not learn that.
  const Result<bool> existed = may_read || *may_know ? rewind_->start() : false;
  if (!existed) return existed.error();
  if (!*existed && *may_know) return missing_at(path, revision_);
  if (!may_read) rewind_->leave_empty();
  return {};
}

Result<Outcome> PastRead::step() {
  if (!may_block()) return would_block();
  if (const Status advanced = rewind_->advance(); !advanced) return explained(advanced.error());
  if (!memory_.try_cover(rewind_->bytes())) {
    return Error{Errc::unavailable,
                 "There is not enough memory at the moment for all that has changed since then: "
                 "try again, or read fewer documents at a time, with interval or a narrower from"};
  }
  if (!rewind_->done())
    return Unfinished{[self = shared_from_this()] { return self->step(); }, true};

  // The reservation lasts as long as the snapshot.
  const auto held = std::make_shared<const std::pair<Snapshot, queries::GrowingReservation>>(
      rewind_->take_snapshot(), std::move(memory_));
  rewind_.reset();
  Snapshot past(held, held->first.get());
  return access_ ? answer_documents(std::move(past)) : answer_names(std::move(past));
}

Result<Outcome> PastRead::answer_names(Snapshot past) const {
  const store::Path& path = operation_.path;
  SourceRef names = path.is_root()
                        ? std::make_shared<PastDatabases>(std::move(past), now_, context_.journal,
                                                          operation_.authorizer)
                        : list_names(std::move(past), path, operation_.authorizer);
  return answer_with(std::move(names), Listing{revision_, path});
}

Result<Outcome> PastRead::answer_documents(Snapshot past) const {
  const Result<bool> is_wanted = check_read(operation_, store::Version::make({}, {}).get());
  if (!is_wanted) return is_wanted.error();
  if (!*is_wanted) return NotModified{revision_};
  const Selection& selection = *operation_.selection;
  queries::Search search{std::move(past), operation_.path, selection.interval, selection.query,
                         access_->permit()};
  search.judge_past = [access = *access_](const store::Path& path, const store::Version& version) {
    return access.reads(path, version);
  };
  return answer_query(operation_, std::move(search), context_.indexes,
                      Listing{revision_, operation_.path});
}

}  // namespace

Error future_revision(store::Revision revision, store::Revision newest) {
  return {Errc::not_found,
          fmt::format("Revision {} does not exist: the newest is {}", revision, newest)};
}

Error no_longer_reached(const store::Path& path, store::Revision revision) {
  return {Errc::gone, fmt::format("History no longer reaches {} as it was at revision {}",
                                  path.to_string(), revision)};
}

Error missing_at(const store::Path& path, store::Revision revision) {
  return {Errc::not_found,
          fmt::format("{} did not exist at revision {}", path.describe(), revision)};
}

Result<Operation> with_version_for_time(const Operation& operation, const Context& context) {
  history::HistoryReader reader(context.journal);
  const Result<store::Revision> revision =
      history::revision_at(reader, *operation.at, context.store.visible_revision());
  if (!revision) return revision.error();
  Operation resolved = operation;
  resolved.at.reset();
  resolved.version = *revision;
  return resolved;
}

Result<Outcome> read_past(const Operation& operation, const Context& context) {
  if (!may_block()) return would_block();
  std::shared_ptr<const store::Snapshot> now = context.store.snapshot();
  const store::Revision revision = *operation.version;
  if (revision > now->revision()) return future_revision(revision, now->revision());
  history::HistoryReader reader(context.journal);
  const Result<bool> is_reached =
      revision == now->revision() ? true : history::reaches(reader, revision);
  if (!is_reached) return is_reached.error();
  if (!*is_reached) return no_longer_reached(operation.path, revision);
  return std::make_shared<PastRead>(operation, context, std::move(now))->start();
}

}  // namespace owl::ops
