#include "document/schema/run.hpp"

#include <fmt/core.h>

#include "document/json/print.hpp"
#include "document/schema/engine.hpp"

namespace owl::schema {
namespace {

// A thread usually has 8 MiB of stack. The rest is left for the caller, and for the frames between
// two calls of `may_descend`.
constexpr std::uintptr_t max_stack_bytes = 5 << 20;

constexpr std::size_t effort_worth_remembering = 64;

std::uintptr_t stack_position() {
  return reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
}

// The work that a keyword may do on a value without applying any subschema.
std::size_t effort_for(const json::Value& value) {
  return 1 + value.accept(json::Visitor{
                 [](const json::Number& number) { return number.text().size() / 64; },
                 [](const std::string& text) { return text.size() / 64; },
                 [](const json::Array& items) { return items.size() / 4; },
                 [](const json::Object& members) { return members.size() / 4; },
                 [](const auto&) -> std::size_t { return 0; },
             });
}

}  // namespace

Run::Run(const Engine& engine) : engine_(&engine), stack_start_(stack_position()) {}

bool Run::accepts(const Node& node, const json::Value& value) {
  if (node.keywords.empty()) return true;
  if (!may_descend(value)) return false;
  const std::pair question{&node, &value};
  if (const auto known = verdicts_.find(question); known != verdicts_.end()) return known->second;

  const std::size_t effort_before = effort_;
  effort_ += effort_for(value);
  const bool verdict = engine_->evaluate(node, value, *this);
  if (effort_ - effort_before >= effort_worth_remembering) {
    verdicts_.emplace(question, verdict);
    effort_ = effort_before + 1;  // Asking again is now cheap.
  }
  return verdict;
}

bool Run::matches(const regex::Regex& regex, std::string_view text, const json::Value& at) {
  if (surrender_) return false;
  const std::optional<bool> found = regex.search(text, match_budget_);
  if (!found)
    surrender_ = {&at, fmt::format("the pattern {} takes too many steps to match",
                                   json::quoted(json::excerpt(regex.pattern())))};
  return found.value_or(false);
}

const json::Value& Run::value_of_key(const std::string& key) {
  return keys_.emplace_front(key);
}

bool Run::may_descend(const json::Value& at) {
  // The stack grows downwards on every platform that Debian releases for.
  if (!surrender_ && stack_position() + max_stack_bytes < stack_start_)
    surrender_ = {&at, "the schema's references nest too deeply"};
  return !surrender_;
}

}  // namespace owl::schema
