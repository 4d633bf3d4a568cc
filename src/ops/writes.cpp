#include "ops/writes.hpp"

#include <fmt/core.h>

#include "json/parse.hpp"
#include "json/print.hpp"

namespace owl::ops {

Result<std::string> Rules::admit(const json::Value& document) const {
  if (const Status valid = schema.validate(document); !valid) return valid.error();
  std::string text = json::print(document);
  if (text.size() > max_document_bytes) {
    return Error{Errc::too_large, fmt::format("The document is larger than the limit of {} bytes",
                                              max_document_bytes)};
  }
  return text;
}

Write::Write(const Operation& operation, store::Path target, const Rules& rules)
    : operation_(operation), rules_(rules), target_(std::move(target)), input_(read_input()) {}

Result<Write::Input> Write::read_input() const {
  if (operation_.verb == Verb::erase || !target_.is_document()) return Input{};
  Result<json::Value> body = json::read_body(operation_.body, rules_.max_document_bytes);
  if (!body) return body.error();

  if (operation_.verb == Verb::patch) {
    Result<patch::Patch> patch = patch::Patch::parse(operation_.media_type, std::move(*body));
    if (!patch) return patch.error();
    return Input(std::move(*patch));
  }
  Result<std::string> text = rules_.admit(*body);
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

Result<Outcome> Write::put(store::Draft& draft) const {
  const store::VersionRef current = draft.read(target_);
  if (!current && !target_.is_database()) {
    const store::Path parent = target_.parent();
    if (!draft.read(parent)) return store::missing(parent);
  }
  if (!input_) return input_.error();
  const auto& text = std::get<std::string>(*input_);

  if (!current) {
    draft.create(target_, text, operation_.user);
  } else if (target_.is_document() && operation_.verb == Verb::put) {
    draft.update(target_, *current, text, operation_.user);
  } else {
    return Error{target_.is_document() ? Errc::precondition_failed : Errc::invalid,
                 target_.describe() + " already exists"};
  }
  return Outcome{.path = target_, .created = !current};
}

Result<Outcome> Write::patch(store::Draft& draft) const {
  const store::VersionRef current = draft.read(target_);
  if (!current) return store::missing(target_);
  if (!input_) return input_.error();

  const Result<std::string> text = patched_text(*current);
  if (!text) return Outcome{.path = target_, .patch_failure = text.error().message};
  if (*text != current->text()) draft.update(target_, *current, *text, operation_.user);
  return Outcome{.path = target_};
}

Result<std::string> Write::patched_text(const store::Version& current) const {
  Result<json::Value> document = json::parse(current.text());
  if (!document) return document.error();
  document = std::get<patch::Patch>(*input_).apply(std::move(*document),
                                                   {.max_bytes = rules_.max_document_bytes});
  if (!document) return document.error();
  return rules_.admit(*document);
}

Result<Outcome> Write::erase(store::Draft& draft) const {
  if (!draft.read(target_)) return store::missing(target_);
  draft.erase(target_, operation_.user);
  return Outcome{.path = target_};
}

}  // namespace owl::ops
