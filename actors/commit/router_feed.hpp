#pragma once

#include <cstdint>
#include <memory>

#include "actors/commit/send_window.hpp"
#include "actors/commit/stages.hpp"

namespace owl::actors {

// The publisher's end of its link to the router. Batches, new watchers and changes of the rules
// all take this one path, so the router sees them in the order in which they took effect.
// Thread safety: the publisher owns it, and calls it only between two batches unless noted.
class RouterFeed {
 public:
  RouterFeed(Home& routers_home, const PipelineParts& parts);

  const RouterActor& router() const { return router_; }
  SendWindow& window() { return window_; }

  // These make the message that the publisher must pass on to the router at once.
  Admit admit(Watch watch);
  Readmit readmit(Rewatch rewatch);
  // Call it after passing on a watcher whose view was made under these rules.
  void check_rules(const rules::Rules* rules);
  // Breaks off the streams that a reload of the rules has outdated.
  void notice_reload();

  // Called just before a batch becomes visible, and just after.
  void before_publishing();
  void after_publishing(const store::Batch& batch);

 private:
  streams::StartPoint start_point();
  void announce_rules();

  store::Store& store_;
  const rules::RuleFile* rule_file_;
  std::shared_ptr<WatcherCount> watchers_ = std::make_shared<WatcherCount>();
  RouterActor router_;
  SendWindow window_;
  std::shared_ptr<const store::Snapshot> before_batch_;
  rules::RulesRef rules_;  // As the router was last told.
  std::uint64_t rule_loads_ = 0;
  streams::Moment rules_changed_;
};

}  // namespace owl::actors
