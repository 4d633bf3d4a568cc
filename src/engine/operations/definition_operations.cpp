#include "engine/operations/definition_operations.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "document/json/print.hpp"
#include "engine/constraints/unique_audit.hpp"
#include "engine/history/past_reader.hpp"
#include "engine/operations/history_reads.hpp"
#include "engine/operations/index_changes.hpp"
#include "engine/operations/past_reads.hpp"
#include "storage/store/tables.hpp"

namespace owl::ops {
namespace {

store::Path definition_row(const Operation& operation) {
  return definitions::row_of(operation.path.name());
}

// A database without a definition has an empty one, at revision 0.
Result<store::VersionRef> or_empty(Result<store::VersionRef> row) {
  return row && !*row ? store::Version::make("{}", {}) : row;
}

Result<store::VersionRef> find_definition(const Operation& operation, const store::Reader& reader) {
  if (const Status allowed = require_admin(operation, reader); !allowed) return allowed.error();
  const Result<store::HeaderRef> database = reader.find(operation.path);
  if (!database) return database.error();
  if (!*database) return store::missing(operation.path);
  return or_empty(reader.read(definition_row(operation)));
}

// One that was never written meets both `If-Match: *` and `If-None-Match: *`.
bool is_excluded(const Operation& operation, const store::Version& definition) {
  const std::optional<VersionSet>& tags = operation.conditions.if_none_match;
  return tags &&
         (definition.revision() == 0 ? tags->has_zero
                                     : tags->contains(definition_row(operation), &definition));
}

bool is_matched(const Operation& operation, const store::Version& definition) {
  const std::optional<VersionSet>& tags = operation.conditions.if_match;
  return !tags || tags->contains(definition_row(operation), &definition) ||
         (definition.revision() == 0 && tags->has_zero);
}

Error condition_failed(const store::Version& current) {
  return {Errc::precondition_failed,
          fmt::format("The condition does not hold: the definition is at revision {}",
                      current.revision())};
}

// The definition that a PUT would replace, if it may go ahead.
Result<store::VersionRef> find_replaced(const Operation& operation, const store::Reader& reader) {
  Result<store::VersionRef> current = find_definition(operation, reader);
  if (!current || (is_matched(operation, **current) && !is_excluded(operation, **current)))
    return current;
  return condition_failed(**current);
}

// A definition of that time may be that of an earlier database of this name.
Status require_admin_at(store::Revision revision, const Operation& operation,
                        const store::Snapshot& now, history::HistoryReader& reader) {
  return require_admin(operation, history::PastReader(now, reader, operation.path, revision));
}

Result<store::VersionRef> find_past_definition(const Operation& operation,
                                               const store::Snapshot& now,
                                               const history::Timeline& timeline) {
  const store::Revision revision = *operation.version;
  if (revision > now.revision()) return future_revision(revision, now.revision());
  const Status allowed = require_admin_at(revision, operation, now, timeline.reader());
  if (!allowed) return allowed.error();
  const Result<history::Past> past = timeline.at(revision);
  return past ? or_empty(past->version) : past.error();
}

Result<Outcome> list_changes(const Operation& operation, const store::Snapshot& now,
                             const history::Timeline& timeline) {
  Listing listing{timeline.revision(), operation.path, {"["}};
  std::string& out = listing.content.bytes;
  for (std::optional<history::Cursor> cursor;;) {
    const Result<std::optional<history::Event>> event = timeline.next(cursor);
    if (!event) return event.error();
    if (!*event) break;
    cursor = history::Cursor::past(**event);
    const store::Revision stood_at = cursor->after.revision - (cursor->exists ? 0 : 1);
    const Status allowed = require_admin_at(stood_at, operation, now, timeline.reader());
    if (!allowed && allowed.error().code != Errc::forbidden) return allowed.error();
    if (!allowed) continue;
    if (out.size() > 1) out += ',';
    append_event(out, **event);
  }
  out += ']';
  return listing;
}

// What a new definition asks of the stored documents. `force` leaves out the schemas.
class DefinitionAudit {
 public:
  DefinitionAudit(const Operation& operation, const Context& context,
                  const definitions::Definition& definition)
      : operation_(operation),
        definition_(definition),
        schemas_(context.store, definition, operation.path),
        keys_(context.store, context.indexes) {}

  bool checks_schemas() const { return !operation_.is_forced || operation_.is_dry_run; }
  std::vector<queries::ProposedIndexRef> proposals() const { return keys_.proposals(); }

  Result<definitions::Violations> run(const store::Version& replaced) {
    Result<definitions::Violations> found = keys_.run(unique_indexes_new_to(replaced));
    return found && checks_schemas() ? sum(std::move(*found), schemas_.run()) : found;
  }

  Result<definitions::Violations> conclude(const store::Version& replaced, store::Draft& draft) {
    Result<definitions::Violations> found = keys_.conclude(unique_indexes_new_to(replaced), draft);
    return found && checks_schemas() ? sum(std::move(*found), schemas_.conclude(draft)) : found;
  }

 private:
  static Result<definitions::Violations> sum(definitions::Violations first,
                                             const Result<definitions::Violations>& second) {
    if (!second) return second;
    first.add(*second);
    return first;
  }

  std::vector<queries::IndexDefinition> unique_indexes_new_to(
      const store::Version& replaced) const {
    const auto kept =
        queries::IndexDefinition::declared_in(replaced.text(), operation_.path.name());
    std::vector<queries::IndexDefinition> added;
    for (const queries::IndexDefinition& index : definition_.indexes()) {
      if (index.spec.is_unique() && std::ranges::count(kept, index) == 0) added.push_back(index);
    }
    return added;
  }

  const Operation& operation_;
  const definitions::Definition& definition_;
  definitions::Audit schemas_;
  constraints::UniqueAudit keys_;
};

// An equal definition is not written again, since that would interrupt the database's streams.
Result<DefinitionChecked> replace(const Operation& operation, const std::string& text,
                                  DefinitionAudit& audit, store::Draft& draft) {
  const Result<store::VersionRef> current = find_replaced(operation, store::DraftReader(draft));
  if (!current) return current.error();
  Result<definitions::Violations> late = audit.conclude(**current, draft);
  if (!late) return late.error();
  if (late->count > 0) return DefinitionChecked{std::move(*late), true};
  if ((*current)->text() != text)
    store::save_row(draft, definition_row(operation), text, operation.user);
  return DefinitionChecked{.last_change = (*current)->revision()};
}

// After `force`, the documents are checked once the definition is in force, when no write can add
// to the count.
Unfinished count_violations(DefinitionChecked checked, store::Store& store,
                            definitions::Definition definition, store::Path database) {
  auto count = [checked = std::move(checked), &store, definition = std::move(definition),
                database = std::move(database)]() mutable -> Result<Outcome> {
    Result<definitions::Violations> found = definitions::Audit(store, definition, database).run();
    if (!found) {
      return Error{Errc::outcome_unknown,
                   "The definition is in force, but its check failed: " + found.error().message};
    }
    checked.violations = std::move(*found);
    return checked;
  };
  return {std::move(count), true};
}

}  // namespace

Status require_admin(const Operation& operation, const store::Reader& reader) {
  const Result<access::AuthorizationRef> granted = operation.authorize(reader);
  if (!granted) return granted.error();
  return (*granted)->require_admin(operation.path.database_path(), reader);
}

Result<Outcome> read_definition(const Operation& operation, const Context& context) {
  if (!may_block()) return would_block();
  const auto now = context.store.snapshot();
  const store::Path row = definition_row(operation);
  Result<store::VersionRef> found = find_definition(operation, *now);
  if (found && (operation.version || operation.verb == Verb::list_definitions)) {
    const auto timeline =
        history::Timeline::open(*now, history::HistoryReader(context.journal), row);
    if (!timeline) return timeline.error();
    if (operation.verb == Verb::list_definitions) return list_changes(operation, *now, *timeline);
    found = find_past_definition(operation, *now, *timeline);
  }
  if (!found) return found.error();

  const store::Version& definition = **found;
  const store::Revision revision = operation.version.value_or(now->revision());
  if (!is_matched(operation, definition)) return condition_failed(definition);
  if (is_excluded(operation, definition)) return NotModified{revision, definition.revision()};
  return Document{revision, definition.revision(), std::string(definition.text())};
}

Provisional put_definition(const Operation& operation, const Context& context) {
  if (!may_block()) return {would_block()};
  const auto replaced = find_replaced(operation, *context.store.snapshot());
  if (!replaced) return {replaced.error()};
  const Result<json::Value> source =
      json::read_body(operation.body, definitions::max_definition_bytes);
  if (!source) return {source.error()};
  Result<definitions::Definition> definition =
      operation.authorizer->policy().definitions().parse(*source, operation.path.name());
  if (!definition) return {definition.error()};
  const std::string text = json::print(*source);

  DefinitionAudit audit(operation, context, *definition);
  Result<definitions::Violations> stored = audit.run(**replaced);
  if (!stored) return {stored.error()};
  if (operation.is_dry_run || stored->count > 0) {
    return {DefinitionChecked{std::move(*stored), !operation.is_dry_run,
                              context.store.visible_revision()}};
  }
  Provisional answer =
      commit(context, [&](store::Draft& draft) { return replace(operation, text, audit, draft); });
  if (!answer.result) return answer;
  const DefinitionChecked checked = std::get<DefinitionChecked>(*answer.result);
  if (checked.is_refused || (audit.checks_schemas() && definition->indexes().empty()))
    return answer;

  Unfinished finish = audit.checks_schemas()
                          ? Unfinished{[checked] { return Result<Outcome>(checked); }}
                          : count_violations(checked, context.store, *definition, operation.path);
  const auto declared = [&indexes = context.indexes, database = operation.path] {
    return indexes.declared_in(database);
  };
  return {once_built(declared, audit.proposals(), std::move(finish)), std::move(answer.receipt)};
}

}  // namespace owl::ops
