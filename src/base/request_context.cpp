#include "base/request_context.hpp"

#include <limits>
#include <utility>

namespace owl {
namespace {

thread_local RequestContext* current_context = nullptr;
thread_local Blocking current_blocking = Blocking::allowed;

}  // namespace

RequestContext::Scope::Scope(RequestContext& context, Blocking blocking)
    : outer_(std::exchange(current_context, &context)),
      outer_blocking_(std::exchange(current_blocking, blocking)) {}

RequestContext::Scope::~Scope() {
  current_context = outer_;
  current_blocking = outer_blocking_;
}

RequestContext& RequestContext::current() {
  if (current_context != nullptr) return *current_context;
  static MemoryBudget unlimited(std::numeric_limits<std::size_t>::max());
  thread_local RequestContext nobody({}, unlimited);
  return nobody;
}

bool may_block() {
  return current_blocking == Blocking::allowed;
}

}  // namespace owl
