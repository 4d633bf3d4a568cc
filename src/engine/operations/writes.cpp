#include "engine/operations/writes.hpp"

#include <algorithm>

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

Result<Written> Write::prepare(store::Draft& draft, LoopAllowance& allowance) const {
  const store::DraftReader reader(draft);
  const Result<access::AuthorizationRef> granted = operation_.authorize(reader);
  if (!granted) return granted.error();
  const Attempt attempt{draft, reader, **granted, allowance};
  switch (operation_.verb) {
    case Verb::patch:
      return patch(attempt);
    case Verb::erase:
      return erase(attempt);
    default:
      return put(attempt);
  }
}

// The cost in bytes of JSON to work through. Only a patch or a rule looks at the stored text.
std::size_t Write::cost_of_replacing(const Attempt& attempt,
                                     const store::VersionHeader* current) const {
  const std::size_t stored = current != nullptr ? current->text_size() : 0;
  if (operation_.verb != Verb::patch) return attempt.permit().allows_everything() ? 0 : stored;
  // Each operation of a patch may pass over the whole document. One that is repeated for each item
  // of an array may be applied once for every two bytes.
  const bool repeats = input_ && std::get<patch::Patch>(*input_).works_on_each_item();
  const std::size_t patch_bytes_for_each_pass = repeats ? 2 : 256;
  const std::size_t patch_bytes = operation_.body.bytes.size();
  return (stored + patch_bytes) * std::max<std::size_t>(1, patch_bytes / patch_bytes_for_each_pass);
}

Result<Write::Current> Write::read_current(const Attempt& attempt) const {
  store::HeaderRef header = attempt.draft.read(target_);
  const std::size_t cost = cost_of_replacing(attempt, header.get());
  if (const Status quick = attempt.allowance.spend(cost); !quick) return quick.error();
  if (operation_.verb != Verb::patch && attempt.permit().allows_everything())
    return Current{std::move(header)};
  Result<store::VersionRef> version = attempt.draft.load(target_, header.get());
  if (!version) return version.error();
  return Current{std::move(header), std::move(*version)};
}

// The rules are checked first, since any other refusal would reveal something about the stored
// data.
Status Write::check_may_put(const Attempt& attempt, const store::Version* current) const {
  const rules::Permit& permit = attempt.permit();
  if (permit.allows_everything()) return {};
  if (!input_) {
    const Status possible = permit.require_some_put(target_, attempt.reader);
    return possible ? input_.error() : possible;
  }
  const bool may_overwrite = operation_.verb == Verb::put && target_.is_document();
  return permit.require_put(target_, may_overwrite ? current : nullptr,
                            std::get<std::string>(*input_), attempt.reader);
}

// Checks a text against the schemas of the database's definition.
Status Write::validate(const Attempt& attempt, std::string_view text) const {
  const definitions::DefinitionRef& definition = attempt.granted.definition;
  if (!definition) return {};
  const Status quick =
      attempt.allowance.spend(definition->cost_of_validating(target_, text.size()));
  return quick ? definition->validate(target_, text) : quick;
}

// What a put must meet besides the rules.
Status Write::check_input(const Attempt& attempt, bool is_new) const {
  if (!input_) return input_.error();
  const Status named = is_new ? attempt.granted.check_name(target_) : Status();
  return named ? validate(attempt, std::get<std::string>(*input_)) : named;
}

Result<Written> Write::put(const Attempt& attempt) const {
  store::Draft& draft = attempt.draft;
  const Result<Current> found = read_current(attempt);
  if (!found) return found.error();
  const store::HeaderRef& current = found->header;
  if (const Status allowed = check_may_put(attempt, found->version.get()); !allowed)
    return allowed.error();
  store::HeaderRef parent;
  if (!current && !target_.is_database()) {
    parent = draft.read(target_.parent());
    if (!parent) return store::missing(target_.parent());
  }
  if (const Status fits = check_input(attempt, !current); !fits) return fits.error();
  if (current && (target_.is_collection() || operation_.verb != Verb::put)) {
    return Error{target_.is_document() ? Errc::precondition_failed : Errc::invalid,
                 target_.describe() + " already exists", Reason::already_exists};
  }
  const store::HeaderRef& addressed = operation_.verb == Verb::post ? parent : current;
  if (const Status met = operation_.conditions.check(operation_.path, addressed.get()); !met)
    return met.error();

  const auto& text = std::get<std::string>(*input_);
  if (current) {
    draft.update(target_, *current, text, operation_.user);
  } else {
    draft.create(target_, text, operation_.user);
  }
  Written written{.path = target_, .effect = current ? Effect::updated : Effect::created};
  if (target_.is_document()) written.last_change = 0;
  return written;
}

// The resource that a patch or a deletion is for, if it may go ahead.
Result<Write::Current> Write::read_existing(const Attempt& attempt) const {
  Result<Current> current = read_current(attempt);
  if (!current) return current;
  const store::Version* stored = current->version.get();
  const Status allowed =
      operation_.verb == Verb::erase
          ? attempt.permit().require(rules::Right::erase, target_, stored, attempt.reader)
          : attempt.permit().require_patch(target_, stored, attempt.reader);
  if (!allowed) return allowed.error();
  if (!current->header) return store::missing(target_);
  if (!input_) return input_.error();
  if (const Status met = operation_.conditions.check(target_, current->header.get()); !met)
    return met.error();
  return current;
}

Result<Written> Write::patch(const Attempt& attempt) const {
  const Result<Current> found = read_existing(attempt);
  if (!found) return found.error();
  const store::Version& current = *found->version;

  Written written{.path = target_, .last_change = current.revision()};
  const auto failed = [&](const Error& cause) {
    written.patch_failure = Error{Errc::patch_failed, cause.message, cause.reason};
    return written;
  };
  const Result<std::string> text = patched_text(current);
  if (!text) return failed(text.error());
  const Status allowed = attempt.permit().require_put(target_, &current, *text, attempt.reader);
  if (!allowed) return allowed.error();
  if (const Status valid = validate(attempt, *text); !valid)
    return would_block(valid) ? Result<Written>(valid.error()) : failed(valid.error());
  if (*text != current.text()) attempt.draft.update(target_, current, *text, operation_.user);
  return written;
}

Result<std::string> Write::patched_text(const store::Version& current) const {
  Result<json::Value> document = json::parse(current.text());
  if (!document) return document.error();
  document = std::get<patch::Patch>(*input_).apply(
      std::move(*document), {.max_bytes = requirements_.max_document_bytes}, *requirements_.clock);
  if (!document) return document.error();
  return requirements_.admit(*document);
}

Result<Written> Write::erase(const Attempt& attempt) const {
  if (const Result<Current> found = read_existing(attempt); !found) return found.error();
  attempt.draft.erase(target_, operation_.user);
  if (target_.is_database() && attempt.granted.definition)
    attempt.draft.erase(definitions::row_of(target_.name()), operation_.user);
  return Written{.path = target_, .effect = Effect::erased};
}

}  // namespace owl::ops
