#include <fmt/core.h>

#include "api/crud/finder.hpp"
#include "api/crud/handlers.hpp"
#include "api/crud/merge.hpp"
#include "base/request_context.hpp"
#include "base/text.hpp"
#include "document/bson/bson.hpp"
#include "storage/history/change_id.hpp"

namespace owl::crud {
namespace {

using ops::Provisional;
using store::Draft;

// The ids of the history records that a write has made, in order.
using RecordIds = json::Array;

Error refused(std::string cause) {
  return {Errc::unprocessable, std::move(cause)};
}

using MakeReply = std::function<json::Object(RecordIds)>;

constexpr std::size_t most_records_answered_early = 1000;

// A record's id comes from its commit, so the reply is made once that has its revision.
// For a write of many documents, `make_reply` must own all that it uses.
Provisional write(const Call& call, const std::function<Status(Draft&)>& prepare,
                  MakeReply make_reply) {
  std::optional<store::Receipt> sequenced = ops::write_to(call.context, prepare);
  if (!sequenced) return {would_block()};
  store::Receipt& receipt = *sequenced;
  if (!receipt.status) {
    Error error = receipt.status.error();
    // The protocol has no 409, and answers an id that is in use in the same way.
    if (error.reason == Reason::duplicate_key) error.code = Errc::unprocessable;
    return {std::move(error), std::move(receipt)};
  }
  std::vector<std::uint32_t> records;
  for (std::uint32_t i = 0; receipt.committed && i < receipt.awaits->changes.size(); ++i) {
    if (receipt.awaits->changes[i].path.is_document()) records.push_back(i);
  }
  const bool is_long = records.size() > most_records_answered_early;
  auto answer = [records = std::move(records), revision = receipt.revision,
                 make_reply = std::move(make_reply),
                 format = call.request.reply_format]() -> Result<ops::Outcome> {
    RecordIds ids;
    for (const std::uint32_t index : records)
      ids.push_back(bson::object_id(history::ChangeId{{revision, index}}.hex()));
    Result<std::string> bytes = encode(make_reply(std::move(ids)), format);
    if (!bytes) return bytes.error();
    return ops::Content{std::move(*bytes)};
  };
  // Other writers wait while the commit is journalled, so a long reply is made only after that.
  if (is_long) return {ops::Unfinished{std::move(answer), true}, std::move(receipt)};
  return {answer(), std::move(receipt)};
}

// The document of the call, or null, if the user's permit passes `require(permit, document,
// reader)`.
template <class Require>
Result<store::HeaderRef> read_allowed(const Call& call, Draft& draft, Require require) {
  const store::DraftReader reader(draft);
  const Result<access::AuthorizationRef> granted = call.authorize(reader);
  if (!granted) return granted.error();
  const Result<store::VersionRef> judged = (*granted)->permit.load_to_judge(call.path(), reader);
  const Status allowed =
      judged ? require((*granted)->permit, judged->get(), reader) : judged.error();
  if (!allowed) return allowed.error();
  return draft.read(call.path());
}

Result<store::HeaderRef> read_with(rules::Right right, const Call& call, Draft& draft) {
  return read_allowed(call, draft, [&](const auto& permit, const auto* stored, const auto& reader) {
    return permit.require(right, call.path(), stored, reader);
  });
}

Error as_refusal(const Error& cause) {
  return cause.code == Errc::invalid ? Error{Errc::unprocessable, cause.message, cause.reason}
                                     : cause;
}

// The text to store for an entity, if it may replace `current` or be created.
Result<std::string> admit(const Call& call, const access::Authorization& granted,
                          const store::Reader& reader, const store::Version* current,
                          const json::Object& entity) {
  const store::Path path = call.collection.path.child(*id_in(entity));
  if (const Status possible = granted.permit.require_some_put(path, reader); !possible)
    return possible.error();
  if (const Result<std::string> fits = encode(entity, Format::bson); !fits) return fits.error();
  Result<std::string> text = call.context.requirements.admit(entity);
  if (!text) return as_refusal(text.error());
  if (const Status allowed = granted.permit.require_put(path, current, *text, reader); !allowed)
    return allowed.error();
  const Status valid = granted.validate(path, *text);
  return valid ? text : as_refusal(valid.error());
}

// Drafts the entity as the document of its `_id`, and the database too if that is new.
Status save(const Call& call, Draft& draft, const json::Object& entity) {
  const store::Path& database = call.collection.path;
  const store::Path path = database.child(*id_in(entity));
  const store::DraftReader reader(draft);
  const Result<access::AuthorizationRef> granted = call.authorize(reader);
  if (!granted) return granted.error();
  const store::HeaderRef current = draft.read(path);
  const Result<store::VersionRef> judged = (*granted)->permit.load_to_judge(path, reader);
  if (!judged) return judged.error();
  const Result<std::string> text = admit(call, **granted, reader, judged->get(), entity);
  if (!text) return text.error();
  if (Status met = call.request.conditions.check(path, current.get()); !met) return met;
  if (current) {
    draft.update(path, *current, *text, call.request.user);
    return {};
  }
  if (!draft.read(database)) draft.create(database, {}, call.request.user);
  draft.create(path, *text, call.request.user);
  return {};
}

json::Object reference(const Call& call, json::Value record_id, std::string_view id) {
  return json::object_of({{"_id", std::move(record_id)},
                          {"database", call.collection.database},
                          {"collection", call.collection.name},
                          {"entity", bson::object_id(id)}});
}

// Saves the entity that `make` gives, and replies with it and its record.
Provisional update(const Call& call, const std::function<Result<json::Object>(Draft&)>& make) {
  Result<json::Object> entity;
  const auto prepare = [&](Draft& draft) {
    entity = make(draft);
    return entity ? save(call, draft, *entity) : entity.error();
  };
  return write(call, prepare, [&](RecordIds ids) {
    json::Object history = reference(call, ids.front(), *id_in(*entity));
    json::Object reply;
    reply.assign("document", std::move(*entity));
    reply.assign("history", std::move(history));
    return reply;
  });
}

Status check_same_id(const Call& call) {
  if (id_in(call.body) == call.id) return {};
  return invalid(fmt::format(R"(The body needs the _id of its path, {{"$oid":"{}"}})", call.id));
}

Error no_such_document(const Call& call, Errc code) {
  return {code, fmt::format("No document has the id {}", call.id)};
}

bool has_effect(const json::Value& option) {
  return !option.is<json::Null>() && option != json::Value(json::Number("0")) &&
         option != json::Value(json::Object());
}

// `narrowing` are the options of a query that would make this write change other documents.
Result<Finder> read_filter(const Call& call, std::string_view other_member,
                           std::initializer_list<std::string_view> narrowing) {
  const auto* options = find_document(call.body, "options");
  for (const std::string_view option : narrowing) {
    const json::Value* given = options != nullptr ? options->find(option) : nullptr;
    if (given != nullptr && has_effect(*given))
      return invalid(fmt::format("This write takes no {}: narrow its filter instead", option));
  }
  const auto* filter = find_document(call.body, "filter");
  if (filter == nullptr || find_document(call.body, other_member) == nullptr) {
    return invalid(fmt::format(R"(The body needs "filter" and "{}", both objects)", other_member));
  }
  return Finder::parse(call.collection, *filter, call.request.authorizer);
}

// The newest version of a document that matched a moment ago, or null if that no longer does.
Result<store::VersionRef> reread(const Call& call, Draft& draft, const Finder& finder,
                                 std::string_view id) {
  Result<store::VersionRef> current = draft.load(call.collection.path.child(id));
  if (!current || !*current) return current;
  const Result<bool> matches = finder.matches(id, **current, store::DraftReader(draft));
  if (!matches) return matches.error();
  if (!*matches) return nullptr;
  return current;
}

}  // namespace

Provisional create(Call& call) {
  call.id = id_in(call.body).value_or("");
  if (call.id.empty()) return {invalid(R"(The document needs an ObjectId, "_id":{"$oid":"…"})")};
  const auto prepare = [&](Draft& draft) -> Status {
    if (!draft.read(call.path())) return save(call, draft, call.body);
    const store::DraftReader reader(draft);
    const Result<access::AuthorizationRef> granted = call.authorize(reader);
    if (!granted) return granted.error();
    const Result<std::string> text = admit(call, **granted, reader, nullptr, call.body);
    if (!text && !(*granted)->permit.allows_everything()) return text.error();
    return refused(fmt::format("The id {} is in use", call.id));
  };
  return write(call, prepare, [&](RecordIds ids) {
    const Collection history = Collection::history();
    return json::object_of({{"_id", bson::object_id(call.id)},
                            {"database", history.database},
                            {"collection", history.name},
                            {"entity", std::move(ids.front())}});
  });
}

Provisional put(Call& call) {
  if (const Status same = check_same_id(call); !same) return {same.error()};
  return update(call, [&](Draft& draft) -> Result<json::Object> {
    const Result<store::HeaderRef> current = read_with(rules::Right::update, call, draft);
    if (!current) return current.error();
    if (!*current) return no_such_document(call, Errc::unprocessable);
    return call.body;
  });
}

Provisional merge(Call& call) {
  if (const Status same = check_same_id(call); !same) return {same.error()};
  const Result<Merge> changes = Merge::parse(call.body);
  if (!changes) return {changes.error()};
  return update(call, [&](Draft& draft) -> Result<json::Object> {
    const Result<store::HeaderRef> header =
        read_allowed(call, draft, [&](const auto& permit, const auto* stored, const auto& reader) {
          return permit.require_patch(call.path(), stored, reader);
        });
    const Result<store::VersionRef> loaded =
        header ? draft.load(call.path(), header->get()) : header.error();
    if (!loaded) return loaded.error();
    const store::VersionRef& current = *loaded;
    if (!current) return no_such_document(call, Errc::unprocessable);
    return changes->apply(entity_of(call.id, current->text()),
                          call.context.requirements.max_document_bytes);
  });
}

Provisional replace_first(Call& call) {
  const Result<Finder> finder = read_filter(call, "replace", {"skip", "sort"});
  if (!finder) return {finder.error()};
  const json::Object& replacement = *find_document(call.body, "replace");
  return update(call, [&](Draft& draft) -> Result<json::Object> {
    Result<store::VersionRef> match = store::VersionRef();
    const Status searched = finder->for_each(call.context, [&](const queries::Row& row) {
      call.id = row.name();
      match = reread(call, draft, *finder, call.id);
      return match && !*match;
    });
    if (!searched) return searched.error();
    if (!match) return match.error();
    if (!*match) return refused("No document matches the filter");
    if (replacement.contains("_id") && id_in(replacement) != call.id) {
      return refused("A replacement cannot change _id");
    }
    return with_id(call.id, replacement);
  });
}

Provisional merge_matching(Call& call) {
  const Result<Finder> finder = read_filter(call, "update", {"skip", "limit"});
  if (!finder) return {finder.error()};
  const Result<Merge> changes = Merge::parse(*find_document(call.body, "update"));
  if (!changes) return {changes.error()};
  std::vector<std::string> ids;
  const Status searched = finder->for_each(call.context, [&](const queries::Row& row) {
    ids.emplace_back(row.name());
    return true;
  });
  if (!searched) return {searched.error()};

  const ops::Requirements& requirements = call.context.requirements;
  const auto failures = std::make_shared<json::Array>();
  const auto prepare = [&](Draft& draft) -> Status {
    failures->clear();
    for (const std::string& id : ids) {
      if (RequestContext::current().is_cancelled()) return cancelled();
      const Result<store::VersionRef> match = reread(call, draft, *finder, id);
      if (!match) return match.error();
      if (!*match) continue;
      const Result<json::Object> merged =
          changes->apply(entity_of(id, (*match)->text()), requirements.max_document_bytes);
      Status saved = merged ? save(call, draft, *merged) : merged.error();
      if (!saved && saved.error().code == Errc::unavailable) return saved;
      if (!saved) failures->push_back(bson::object_id(id));
      if (draft.bytes_written() > requirements.max_commit_bytes()) {
        return refused(fmt::format("One update may write at most {} bytes: narrow the filter",
                                   requirements.max_commit_bytes()));
      }
    }
    return {};
  };
  return write(call, prepare, [failures](RecordIds records) {
    json::Object reply;
    reply.assign("success", json::Number(std::ssize(records)));
    reply.assign("failure", std::move(*failures));
    reply.assign("history", std::move(records));
    return reply;
  });
}

Provisional erase(Call& call) {
  const auto prepare = [&](Draft& draft) -> Status {
    const Result<store::HeaderRef> current = read_with(rules::Right::erase, call, draft);
    if (!current) return current.error();
    if (!*current) return no_such_document(call, Errc::not_found);
    if (Status met = call.request.conditions.check(call.path(), current->get()); !met) return met;
    draft.erase(call.path(), call.request.user);
    return {};
  };
  return write(call, prepare, [&](RecordIds ids) {
    return json::object_of({{"_id", bson::object_id(call.id)},
                            {"history", reference(call, std::move(ids.front()), call.id)}});
  });
}

Provisional revert(Call& call) {
  const Result<Record> record = find_record(call);
  if (!record) return {record.error()};
  if (record->path != call.path()) return {refused("That history record is another document's")};
  const auto prepare = [&](Draft& draft) {
    // A rule may have to parse the document that is replaced.
    const store::HeaderRef current = draft.read(record->path);
    Status saved = ops::LoopAllowance().spend(current ? current->text_size() : 0);
    if (saved) saved = save(call, draft, record->entity);
    if (saved) draft.annotate(record->path, to_lower(call.request.record_id));
    return saved;
  };
  return write(call, prepare, [&](const RecordIds&) { return record->entity; });
}

}  // namespace owl::crud
