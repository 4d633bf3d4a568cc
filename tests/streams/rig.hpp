#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <sstream>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "engine/streams/path_router.hpp"
#include "engine/streams/topic.hpp"
#include "tests/support/test_rules.hpp"
#include "tests/support/test_store.hpp"

namespace owl::streams {

using testing::rules_of;
using Lines = std::vector<std::string>;

inline View view_of(queries::QueryText query = {}, const rules::Permit& permit = {},
                    Depth depth = Depth::one) {
  return {{{testing::path("/db/")}},
          depth,
          Ids::revision,
          *queries::Query::parse(std::move(query), "db"),
          permit};
}

// What one watcher has been sent.
struct Received {
  // Such as `update /a` and `delete /b`.
  Lines events() const {
    Lines found;
    for (const SharedBytes& bytes : frames) {
      std::istringstream stream(*bytes);
      for (std::string type, data; std::getline(stream, type);) {
        if (!type.starts_with("event: ") || !std::getline(stream, data)) continue;
        const std::size_t start = data.find('/');
        found.push_back(type.substr(7) + ' ' + data.substr(start, data.find('"', start) - start));
      }
    }
    return found;
  }

  // The data of each event, such as `{"group":{},"values":{"count":1}}`.
  Lines data() const {
    Lines found;
    for (const SharedBytes& bytes : frames) {
      std::istringstream stream(*bytes);
      for (std::string line; std::getline(stream, line);) {
        if (line.starts_with("data: ")) found.push_back(line.substr(6));
      }
    }
    return found;
  }

  WatcherId id = 0;
  std::vector<SharedBytes> frames;
  AggregateRowsRef first_rows;
  AggregateRowsRef rows_at_break;
  std::string ending;  // `break`, or the cause of its dismissal.
};

// A store, and the topic of /db/. The test plays the publisher, the event loop and the workers.
class Rig final : public TopicHost {
 public:
  struct Job {
    std::string user;
    std::function<void()> work;
    std::function<void()> then;
  };

  MemoryBudget& live_budget() override { return RequestContext::current().budget(); }

  Rig() {
    store.put("/db/");
    store.publish_all();
    router_.add(testing::path("/db/"), &topic);
    published_ = store.snapshot();
  }

  Received& join(const View& view, const std::string& user = "alice") {
    publish();
    Received& received = received_.emplace_back(Received{received_.size()});
    topic.post(Topic::Join{view,
                           received.id,
                           user,
                           std::make_unique<Recorder>(received),
                           published_,
                           {!store.find(testing::path("/db/")).version}});
    return received;
  }

  // Publishes the pending commits as one batch, and routes it to the topic.
  void publish() {
    router_.begin(store.publish_all(), published_);
    published_ = store.snapshot();
    while (router_.is_routing()) {
      router_.advance(1000, [](Topic* recipient, Delivery delivery) {
        recipient->post(std::move(delivery));
        return true;
      });
    }
  }

  // Publishes, and does all that needs no worker.
  void run_loop() {
    publish();
    while (topic.can_run()) topic.run();
  }

  void run_job(std::size_t index = 0) {
    const Job job = std::move(jobs[index]);
    jobs.erase(jobs.begin() + static_cast<std::ptrdiff_t>(index));
    job.work();
    job.then();
  }

  void settle() {
    for (run_loop(); !jobs.empty(); run_loop()) run_job();
  }

  std::uint64_t changes_tested() const { return topic.scheduler().changes_tested(); }

  Instant now() const override { return time += tick; }
  bool has_quota(const std::string& user, Instant /*now*/) const override {
    return !over_quota.contains(user);
  }
  void charge(const std::string& user, Instant start, Instant end) override {
    charged[user] += end - start;
  }
  void run_on_worker(const std::string& user, std::function<void()> work,
                     std::function<void()> then) override {
    jobs.push_back({user, std::move(work), std::move(then)});
  }
  void note_dismissal(const Audience& /*audience*/, const Error& /*cause*/) override {}

  testing::ManualClock clock;
  testing::TestStore store{clock};
  queries::Indexes indexes{store};
  Topic topic{testing::path("/db/"), indexes, *this};

  mutable Instant time;
  std::chrono::microseconds tick{};  // How far the time moves whenever it is read.
  std::set<std::string> over_quota;
  std::map<std::string, std::chrono::nanoseconds> charged;
  std::deque<Job> jobs;

 private:
  class Recorder final : public Subscriber {
   public:
    explicit Recorder(Received& received) : received_(received) {}

    void send(const Frames& frames) override {
      if (frames.rows) {
        received_.first_rows = frames.rows;
      } else {
        received_.frames.push_back(frames.bytes);
      }
    }
    void break_off(const Break& stop) override {
      received_.ending = "break";
      received_.rows_at_break = stop.rows;
    }
    void dismiss(const Error& cause) override { received_.ending = cause.message; }

   private:
    Received& received_;
  };

  PathRouter<Topic*> router_;
  Window::SnapshotRef published_;
  std::deque<Received> received_;
};

}  // namespace owl::streams
