#include "engine/operations/transaction.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/print.hpp"
#include "engine/operations/entity_tags.hpp"
#include "engine/operations/reads.hpp"

namespace owl::ops {
namespace {

constexpr std::size_t max_steps = 1000;
// A step takes about as long as parsing this much JSON, whatever its document.
constexpr std::size_t cost_of_a_step = 512;

struct Method {
  std::string_view name;
  Verb verb;
};
constexpr std::array methods{Method{"GET", Verb::get}, Method{"PUT", Verb::put},
                             Method{"PATCH", Verb::patch}, Method{"DELETE", Verb::erase}};
constexpr std::array<std::string_view, 6> step_keys{"method",      "path",    "body",
                                                    "contentType", "ifMatch", "ifNoneMatch"};

Error at_step(std::size_t index, std::string_view what, const Error& cause) {
  return {cause.code,
          fmt::format("Step {} (index {}{}) failed: {}", index + 1, index, what, cause.message),
          cause.reason};
}

std::optional<std::string> text_at(const json::Object& step, std::string_view key) {
  const json::Value* value = step.find(key);
  if (value == nullptr || value->is<json::Null>()) return std::nullopt;
  return value->is<std::string>() ? *value->as<std::string>() : json::print(*value);
}

// An entity tag in JSON needs escaped quotes, which are easily forgotten. A bare revision also
// works.
std::optional<std::string> tags_at(const json::Object& step, std::string_view key) {
  std::optional<std::string> tags = text_at(step, key);
  const bool bare =
      tags && !tags->empty() && tags->find_first_not_of("0123456789") == std::string::npos;
  return bare ? '"' + *tags + '"' : tags;
}

Result<Operation> read_step(const json::Value& value, const Operation& whole) {
  const auto* step = value.as<json::Object>();
  if (step == nullptr) return invalid(R"(a step must be an object with "method" and "path")");
  for (const json::Member& member : *step) {
    // A misspelt condition must not pass as no condition.
    if (std::ranges::find(step_keys, member.key) != step_keys.end()) continue;
    return invalid(json::quoted(json::excerpt(member.key)) + " is not a key of a step");
  }

  const auto* method =
      std::ranges::find(methods, text_at(*step, "method").value_or(""), &Method::name);
  if (method == methods.end()) return invalid(R"("method" must be GET, PUT, PATCH or DELETE)");
  const std::string relative = text_at(*step, "path").value_or("");
  if (!relative.starts_with('/'))
    return invalid(R"("path" must be a path within the database, such as /doc)");
  Result<store::Path> path = store::Path::parse('/' + whole.path.key() + relative);
  if (!path) return path.error();
  if (path->is_collection() && (method->verb == Verb::get || method->verb == Verb::patch)) {
    return invalid(fmt::format("{} in a transaction needs the path of a document", method->name));
  }
  Result<Conditions> conditions =
      read_conditions(tags_at(*step, "ifMatch"), tags_at(*step, "ifNoneMatch"));
  if (!conditions) return conditions.error();

  const json::Value* body = step->find("body");
  const std::string content_type = text_at(*step, "contentType").value_or("");
  return Operation{.verb = method->verb,
                   .path = std::move(*path),
                   .user = whole.user,
                   .authorizer = whole.authorizer,
                   .conditions = std::move(*conditions),
                   .body = {.bytes = body ? json::print(*body) : ""},
                   .media_type = media_type_of(content_type)};
}

// Past this, the reply loads each text again when its turn comes.
constexpr std::size_t most_text_held = 4 << 20;

}  // namespace

Result<Transaction> Transaction::parse(const Operation& operation,
                                       const Requirements& requirements) {
  const Result<json::Value> body =
      json::read_body(operation.body, requirements.max_document_bytes, max_steps);
  if (!body) return body.error();
  const auto* items = body->as<json::Array>();
  if (items == nullptr) return invalid("A transaction must be an array of steps");
  if (items->size() > max_steps) {
    return invalid(fmt::format("The transaction has more steps than the limit of {}", max_steps));
  }

  if (const Status quick = LoopAllowance().spend(items->size() * cost_of_a_step); !quick)
    return quick.error();

  Transaction transaction(requirements, operation);
  for (const json::Value& item : *items) {
    Result<Operation> read = read_step(item, operation);
    if (!read) return at_step(transaction.steps_.size(), "", read.error());
    Step& step = *transaction.steps_.emplace_back(std::make_unique<Step>());
    step.method = std::ranges::find(methods, read->verb, &Method::verb)->name;
    step.operation = std::move(*read);
    if (step.operation.verb != Verb::get)
      step.write.emplace(step.operation, step.operation.path, requirements);
  }
  return transaction;
}

Result<Transacted> Transaction::prepare(store::Draft& draft, const store::Store& store) const {
  const store::HeaderRef database = draft.read(database_);
  if (!database) return store::missing(database_);
  if (const Status met = conditions_.check(database_, database.get()); !met) return met.error();
  Attempt attempt{draft, store};
  for (const auto& step : steps_) {
    if (RequestContext::current().is_cancelled()) return cancelled();
    const std::size_t index = attempt.results.steps.size();
    if (const Status done = prepare_step(*step, attempt); !done) {
      const std::string path = json::excerpt(step->operation.path.within_database(), 200);
      return at_step(index, fmt::format(", {} {}", step->method, path), done.error());
    }
  }
  return std::move(attempt.results);
}

Status Transaction::prepare_read(const Operation& get, Attempt& attempt) {
  store::HeaderRef header = attempt.draft.read(get.path);
  Result<store::VersionRef> document = attempt.draft.load(get.path, header.get());
  if (!document) return document.error();
  Status allowed =
      require_read(get, document->get(), store::DraftReader(attempt.draft), attempt.allowance);
  if (!allowed) return allowed;
  const Result<bool> is_wanted = check_read(get, document->get());
  if (!is_wanted) return is_wanted.error();

  Transacted& results = attempt.results;
  if (!*is_wanted) {
    header = nullptr;
  } else if (attempt.text_held + header->text_size() <= most_text_held) {
    attempt.text_held += header->text_size();
    header = std::move(*document);
  } else if (header->as_stub() != nullptr && !results.snapshot) {
    // It is in time: if the version has been replaced by now, the draft is stale.
    results.snapshot = attempt.store.snapshot();
  }
  results.steps.emplace_back(StepRead{get.path, std::move(header)});
  return {};
}

Status Transaction::prepare_step(const Step& step, Attempt& attempt) const {
  if (Status quick = attempt.allowance.spend(cost_of_a_step); !quick) return quick;
  if (!step.write) return prepare_read(step.operation, attempt);
  Result<Written> written = step.write->prepare(attempt.draft, attempt.allowance);
  if (!written) return written.error();
  if (written->patch_failure) return std::move(*written->patch_failure);
  if (const std::size_t most = requirements_.max_commit_bytes();
      attempt.draft.bytes_written() > most)
    return Error{Errc::too_large, fmt::format("A transaction may write at most {} bytes", most)};
  attempt.results.steps.emplace_back(std::move(*written));
  return {};
}

}  // namespace owl::ops
