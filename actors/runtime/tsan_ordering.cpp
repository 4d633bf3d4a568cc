// Built only under ThreadSanitizer. Debian's CAF is not instrumented, so the sanitizer cannot see
// the counts and mailboxes that order an actor's or a message's last use before its end, and
// reports races that are not there. These definitions take the place of the library's, in plain
// sight of it. Suppressing the reports instead would hide real races in our destructors.

#include <atomic>

#include <caf/actor_control_block.hpp>
#include <caf/memory_managed.hpp>
#include <caf/ref_counted.hpp>
#include <sanitizer/tsan_interface.h>

namespace {

bool was_last(std::atomic<std::size_t>& references) {
  return references.fetch_sub(1, std::memory_order_acq_rel) == 1;
}

}  // namespace

namespace caf {

void intrusive_ptr_release_weak(actor_control_block* x) {
  if (was_last(x->weak_refs)) x->block_dtor(x);
}

void intrusive_ptr_release(actor_control_block* x) {
  if (!was_last(x->strong_refs)) return;
  x->data_dtor(x->get());
  intrusive_ptr_release_weak(x);
}

void ref_counted::deref() const noexcept {
  if (was_last(rc_)) request_deletion(true);
}

// Pairs with Actor::enqueue, for a message that its actor drops unread as it quits.
void memory_managed::request_deletion(bool /*decremented_rc*/) const noexcept {
  __tsan_acquire(const_cast<memory_managed*>(this));
  delete this;
}

}  // namespace caf
