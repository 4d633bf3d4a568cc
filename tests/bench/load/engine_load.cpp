// Feeds requests to the engine's actors inside one process, so that no core goes to a client or to
// the kernel's sockets. Prints the requests a second or, for `serial`, the percentage of a write's
// processor time that no second loop can share.
// Usage: engine_load SECONDS LOOPS get|put|serial SCHEMA DOCUMENT

#include <atomic>
#include <ctime>
#include <latch>
#include <random>
#include <stdexcept>
#include <thread>

#include <caf/send.hpp>

#include "actors/engine.hpp"
#include "actors/loop_services.hpp"
#include "actors/runtime/actor.hpp"
#include "document/json/parse.hpp"
#include "program.hpp"
#include "storage/journal/memory_journal.hpp"

namespace owl::bench {
namespace {

using namespace actors;

constexpr std::size_t document_count = 10'000;
constexpr std::size_t client_count = 64;
constexpr const char* user = "alice";

// What the clients of one run share.
struct Run {
  std::vector<ops::Operation> operations;
  std::atomic<bool> is_over = false;
  std::latch finished{client_count};
  std::atomic<std::size_t> answered = 0;
  std::atomic<bool> has_failed = false;
};

using ClientActor = caf::typed_actor<caf::reacts_to<Tick>>;

// Stands in for a connection: it has one request in progress, to the resolver of its own loop.
class Client final : public Actor<ClientActor> {
 public:
  Client(caf::actor_config& config, Home& home, const LoopServices& services, Run& run,
         std::size_t seed)
      : Actor(config, home, Kind::connection),
        resolver_(services.resolver),
        context_(std::make_shared<RequestContext>(user, services.budget)),
        run_(run),
        random_(seed) {}

  behavior_type make_behavior() override {
    return {[this](Tick) { ask(); }};
  }

 private:
  void ask() {
    const ops::Operation& operation = run_.operations[random_() % run_.operations.size()];
    request(resolver_, caf::infinite, Execute{operation, context_})
        .then([this](const Answer& answer) { go_on(static_cast<bool>(answer)); },
              [this](const caf::error& /*resolver_gone*/) { go_on(false); });
  }

  void go_on(bool has_succeeded) {
    ++answered_;
    if (has_succeeded && !run_.is_over) {
      ask();
      return;
    }
    if (!has_succeeded) run_.has_failed = true;
    run_.answered += answered_;
    quit();
    run_.finished.count_down();
  }

  ResolverActor resolver_;
  RequestContextRef context_;
  Run& run_;
  std::mt19937_64 random_;
  std::size_t answered_ = 0;
};

// Stores the documents, and returns an operation on each.
std::vector<ops::Operation> fill(store::Store& store, const Engine& engine, ops::Verb verb,
                                 const std::string& document) {
  const store::Path database = *store::Path::parse("/bench");
  const auto authorizer =
      std::make_shared<access::Authorizer>(engine.policy(), rules::Principal{user});
  std::vector<ops::Operation> operations;
  operations.reserve(document_count);
  for (std::size_t number = 0; number < document_count; ++number) {
    operations.push_back({.verb = verb,
                          .path = database.child('n' + std::to_string(1'000'000 + number)),
                          .user = user,
                          .authorizer = authorizer,
                          .body = {verb == ops::Verb::put ? document : ""}});
  }
  const Status stored = engine.wait_until_settled(store.write([&](store::Draft& draft) {
    draft.create(database, {}, user);
    for (const ops::Operation& each : operations) draft.create(each.path, document, user);
    return Status{};
  }));
  if (!stored) throw std::runtime_error(stored.error().message);
  return operations;
}

// The time under the sequencer's lock, and in the publisher. The two overlap a little, and can
// even run side by side, so their sum errs on the high side.
double serial_seconds(const store::Store& store, const Metrics& metrics) {
  return std::chrono::duration<double>(store.serial_time()).count() +
         metrics.report(Kind::journal).handling_seconds;
}

double processor_seconds() {
  return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
}

Figures measure(Arguments args) {
  const std::chrono::seconds duration(std::stol(args.at(0)));
  const std::size_t loops = std::stoul(args.at(1));
  const bool wants_serial_share = args.at(2) == "serial";

  Run run;
  store::Store store(system_clock());
  journal::MemoryJournal journal(store.visible_revision());
  Metrics metrics(loops);
  const Engine engine({.threads = loops}, system_clock(), store, journal,
                      {*schema::Schema::compile(*json::parse(args.at(3))), 1 << 20}, metrics);
  run.operations =
      fill(store, engine, args.at(2) == "get" ? ops::Verb::get : ops::Verb::put, args.at(4));

  const double serial_before = wants_serial_share ? serial_seconds(store, metrics) : 0;
  const double processor_before = processor_seconds();
  const auto start = Clock::now();
  for (std::size_t number = 0; number < client_count; ++number) {
    const LoopServices& services = engine.services(number % loops);
    caf::anon_send(spawn<Client>(services.home, services, run, number), Tick{});
  }
  std::this_thread::sleep_for(duration);
  run.is_over = true;
  run.finished.wait();
  if (run.has_failed) throw std::runtime_error("a request failed");
  if (!wants_serial_share) return {per_second(run.answered, start)};
  return {100 * (serial_seconds(store, metrics) - serial_before) /
          (processor_seconds() - processor_before)};
}

}  // namespace
}  // namespace owl::bench

int main(int argc, char** argv) {
  return owl::bench::print_figures(owl::bench::measure, {argv + 1, argv + argc});
}
