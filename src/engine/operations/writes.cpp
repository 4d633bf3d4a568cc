#include "engine/operations/writes.hpp"

#include <fmt/core.h>

#include "document/json/parse.hpp"
#include "document/json/print.hpp"

namespace owl::ops {

Result<std::string> Requirements::admit(const json::Value& document) const {
  if (const Status valid = schema.validate(document); !valid) return valid.error();
  std::string text = json::print(document);
  if (text.size() > max_document_bytes) {
    return Error{Errc::too_large, fmt::format("The document is larger than the limit of {} bytes",
                                              max_document_bytes)};
  }
  return text;
}

Write::Write(const Operation& operation, store::Path target, const Requirements& requirements)
    : operation_(operation),
      requirements_(requirements),
      target_(std::move(target)),
      input_(read_input()) {}

Result<Write::Input> Write::read_input() const {
  if (operation_.verb == Verb::erase || !target_.is_document()) return Input{};
  Result<json::Value> body = json::read_body(
      operation_.body, requirements_.max_document_bytes,
      operation_.verb == Verb::patch ? patch::max_items_of(operation_.media_type) : std::nullopt);
  if (!body) return body.error();

  if (operation_.verb == Verb::patch) {
    Result<patch::Patch> patch = patch::Patch::parse(operation_.media_type, std::move(*body));
    if (!patch) return patch.error();
    return Input(std::move(*patch));
  }
  Result<std::string> text = requirements_.admit(*body);
  if (!text) return text.error();
  return Input(std::move(*text));
}

Result<Outcome> Write::prepare(store::Draft& draft) const {
  switch (operation_.verb) {
    case Verb::patch:
      return patch(draft);
    case Verb::erase:
      return erase(draft);
    default:
      return put(draft);
  }
}

// The rules are asked first, since any other refusal tells something of what is stored.
Status Write::check_may_put(const store::Version* current) const {
  const rules::Permit& permit = operation_.permit;
  if (permit.rules() == nullptr) return {};
  if (!input_) {
    const Status possible = permit.require_some_put(target_);
    return possible ? input_.error() : possible;
  }
  const bool may_overwrite = operation_.verb == Verb::put && target_.is_document();
  return permit.require_put(target_, may_overwrite ? current : nullptr,
                            std::get<std::string>(*input_));
}

Status Write::check_may_change(const store::Version* current) const {
  const rules::Permit& permit = operation_.permit;
  if (operation_.verb == Verb::erase) return permit.require(rules::Right::erase, target_, current);
  return permit.require_patch(target_, current);
}

Result<Outcome> Write::put(store::Draft& draft) const {
  const store::VersionRef current = draft.read(target_);
  if (const Status allowed = check_may_put(current.get()); !allowed) return allowed.error();
  store::VersionRef parent;
  if (!current && !target_.is_database()) {
    parent = draft.read(target_.parent());
    if (!parent) return store::missing(target_.parent());
  }
  if (!input_) return input_.error();
  if (current && (target_.is_collection() || operation_.verb != Verb::put)) {
    return Error{target_.is_document() ? Errc::precondition_failed : Errc::invalid,
                 target_.describe() + " already exists", Reason::already_exists};
  }
  const store::VersionRef& addressed = operation_.verb == Verb::post ? parent : current;
  if (const Status met = operation_.conditions.check(operation_.path, addressed.get()); !met)
    return met.error();

  const auto& text = std::get<std::string>(*input_);
  if (current) {
    draft.update(target_, *current, text, operation_.user);
  } else {
    draft.create(target_, text, operation_.user);
  }
  Outcome outcome{.path = target_, .created = !current};
  if (target_.is_document()) outcome.last_change = 0;
  return outcome;
}

// The resource that a patch or a deletion is for, if it may go ahead.
Result<store::VersionRef> Write::read_existing(store::Draft& draft) const {
  store::VersionRef current = draft.read(target_);
  if (const Status allowed = check_may_change(current.get()); !allowed) return allowed.error();
  if (!current) return store::missing(target_);
  if (!input_) return input_.error();
  if (const Status met = operation_.conditions.check(target_, current.get()); !met)
    return met.error();
  return current;
}

Result<Outcome> Write::patch(store::Draft& draft) const {
  const Result<store::VersionRef> found = read_existing(draft);
  if (!found) return found.error();
  const store::Version& current = **found;

  Outcome outcome{.path = target_, .last_change = current.revision()};
  const Result<std::string> text = patched_text(current);
  if (!text) {
    outcome.patch_failure = Error{Errc::patch_failed, text.error().message, text.error().reason};
    return outcome;
  }
  if (const Status allowed = operation_.permit.require_put(target_, &current, *text); !allowed)
    return allowed.error();
  if (*text != current.text()) draft.update(target_, current, *text, operation_.user);
  return outcome;
}

Result<std::string> Write::patched_text(const store::Version& current) const {
  Result<json::Value> document = json::parse(current.text());
  if (!document) return document.error();
  document = std::get<patch::Patch>(*input_).apply(std::move(*document),
                                                   {.max_bytes = requirements_.max_document_bytes});
  if (!document) return document.error();
  return requirements_.admit(*document);
}

Result<Outcome> Write::erase(store::Draft& draft) const {
  if (const Result<store::VersionRef> found = read_existing(draft); !found) return found.error();
  draft.erase(target_, operation_.user);
  return Outcome{.path = target_, .erased = true};
}

}  // namespace owl::ops
