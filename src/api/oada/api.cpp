#include "api/oada/api.hpp"

#include "api/oada/attempt.hpp"
#include "api/oada/changes.hpp"
#include "base/text.hpp"
#include "document/json/print.hpp"

namespace owl::oada {
namespace {

using ops::Outcome;
using ops::Provisional;

constexpr std::size_t revs_per_step = 64;

template <class Work>
Provisional unless_interrupted(Work work) {
  try {
    return work();
  } catch (const Interruption& interruption) {
    return {interruption.error.value_or(would_block())};
  }
}

// Gives nullopt for a user who has no account yet.
std::optional<Result<Outcome>> read_now(const Command& request, const ops::Context& context,
                                        Reply& reply) {
  const auto snapshot = context.store.snapshot();
  Rows rows(*snapshot);
  Result<Caller> caller = identify(rows, request.identity, context.clock.now());
  if (!caller) return caller.error();
  Access access(rows, std::move(*caller));
  Result<ops::Content> content = read({request, context, rows, access, reply});
  // The account is looked up only here, so that a successful read does not pay for it.
  const bool may_lack_account = !content || reply.id.empty();
  if (may_lack_account && !has_account(rows, access.caller().user)) return std::nullopt;
  if (!content) return content.error();
  return std::move(*content);
}

Provisional carry_out_read(const std::shared_ptr<const Command>& request,
                           const ops::Context& context, const std::shared_ptr<Reply>& reply) {
  if (auto outcome = read_now(*request, context, *reply)) {
    return Provisional{std::move(*outcome)};
  }
  const auto read_again = [request, &context, reply]() -> Result<Outcome> {
    const auto again = [&] { return Provisional{*read_now(*request, context, *reply)}; };
    return unless_interrupted(again).result;
  };
  return ops::commit(context, [&](store::Draft& draft) -> Result<Outcome> {
    draft.mark_essential();
    return with_rows(draft, [&](Rows& rows) -> Result<Outcome> {
      open_account(rows, request->identity.username);
      return ops::Unfinished{read_again, true};
    });
  });
}

Provisional carry_out_write(const Command& request, const ops::Context& context, Reply& reply) {
  if (!may_block() && (request.body.gzip || request.body.bytes.size() > ops::heavy_bytes))
    return {would_block()};
  std::optional<json::Value> body;
  if (request.method != Method::erase && is_json_type(request.content_type)) {
    Result<json::Value> parsed =
        json::read_body(request.body, context.requirements.max_document_bytes);
    if (!parsed) return Provisional{parsed.error()};
    body = std::move(*parsed);
  }
  return ops::commit(context, [&](store::Draft& draft) -> Result<ops::Content> {
    // A deletion is allowed when memory is full, although raising revs may take a little more than
    // it frees.
    if (request.method == Method::erase) draft.mark_essential();
    return with_rows(draft, [&](Rows& rows) -> Result<ops::Content> {
      Result<Caller> caller = identify(rows, request.identity, context.clock.now());
      if (!caller) return caller.error();
      if (!has_account(rows, caller->user)) open_account(rows, request.identity.username);
      Access access(rows, std::move(*caller));
      reply = {};
      return write({request, context, rows, access, reply}, body);
    });
  });
}

Status move_on(Watch& watch, const Identity& identity, const ops::Context& context) {
  const auto snapshot = context.store.snapshot();
  Rows rows(*snapshot);
  Result<Caller> caller = identify(rows, identity, context.clock.now());
  if (!caller) return caller.error();
  Access access(rows, std::move(*caller));
  const Head head = Head::read(rows, watch.id);
  if (!head.row) return no_such_resource(watch.id);
  Changes changes(context.journal, rows, access, head);
  const Result<std::vector<store::Revision>> revisions =
      changes.revisions_from(watch.rev + 1, revs_per_step);
  if (Status allowed = access.require(head, may_read); !allowed) return allowed;
  if (!revisions) return revisions.error();

  std::size_t bytes = 0;
  for (const store::Revision revision : *revisions) {
    Result<json::Array> array = changes.array_at(revision, Revs::integer, Changes::Detail::plain);
    if (!array) return array.error();
    bytes += watch.changes.emplace_back(json::print(std::move(*array))).size();
    ++watch.rev;
    if (bytes >= Source::slice_bytes) break;
  }
  watch.has_more = watch.rev < head.rev;
  return {};
}

}  // namespace

ops::Task task_for(Command request, std::shared_ptr<Reply> reply) {
  return [request = std::make_shared<const Command>(std::move(request)),
          reply = std::move(reply)](const ops::Context& context) {
    return unless_interrupted([&] {
      return request->method == Method::get ? carry_out_read(request, context, reply)
                                            : carry_out_write(*request, context, *reply);
    });
  };
}

ops::Task task_for(Identity identity, std::shared_ptr<Watch> watch) {
  return [identity = std::move(identity),
          watch = std::move(watch)](const ops::Context& context) -> Provisional {
    if (!may_block()) return {would_block()};
    return unless_interrupted([&] {
      watch->changes.clear();
      const Status moved = move_on(*watch, identity, context);
      return moved ? Provisional{} : Provisional{moved.error()};
    });
  };
}

bool is_json_type(std::string_view content_type) {
  const std::string type = media_type_of(content_type);
  return type.ends_with("/json") || type.ends_with("+json");
}

}  // namespace owl::oada
