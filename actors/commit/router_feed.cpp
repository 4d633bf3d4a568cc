#include "actors/commit/router_feed.hpp"

#include <utility>

#include <caf/send.hpp>

namespace owl::actors {
namespace {

constexpr std::size_t router_window_bytes = 16 << 20;
// So that a window is at most 1,024 batches, however small they are.
constexpr std::size_t bytes_for_each_batch = router_window_bytes / 1024;

}  // namespace

RouterFeed::RouterFeed(Home& routers_home, const PipelineParts& parts)
    : store_(parts.store),
      rule_file_(parts.rules),
      router_(spawn_router(routers_home, parts, watchers_)),
      window_(router_window_bytes) {}

Admit RouterFeed::admit(Watch watch) {
  notice_reload();
  watchers_->note_sent();
  return {std::move(watch), start_point(), rules_changed_};
}

Readmit RouterFeed::readmit(Rewatch rewatch) {
  watchers_->note_sent();
  return {std::move(rewatch), start_point()};
}

void RouterFeed::check_rules(const rules::Rules* rules) {
  if (rules != nullptr && rules != rules_.get()) announce_rules();
}

void RouterFeed::notice_reload() {
  if (rule_file_ == nullptr || rule_file_->loads() == rule_loads_) return;
  rule_loads_ = rule_file_->loads();
  const rules::RulesRef former = std::exchange(rules_, rule_file_->get());
  if (!former || former == rules_) return;
  rules_changed_ = {store_.visible_revision(), store_.settled_time()};
  announce_rules();
}

void RouterFeed::before_publishing() {
  // No commit that is published after a reload may be judged by the old rules.
  notice_reload();
  if (watchers_->any()) before_batch_ = store_.snapshot();
}

void RouterFeed::after_publishing(const store::Batch& batch) {
  if (!before_batch_) return;
  window_.note_sent(bytes_for_each_batch);
  for (const store::CommitRef& commit : batch) window_.note_sent(commit->weight());
  caf::anon_send(router_, Published{batch, std::exchange(before_batch_, nullptr)});
}

streams::StartPoint RouterFeed::start_point() {
  return {store_.snapshot(), store_.settled_time()};
}

void RouterFeed::announce_rules() {
  caf::anon_send(router_, RulesChanged{rules_, {start_point()}});
}

}  // namespace owl::actors
