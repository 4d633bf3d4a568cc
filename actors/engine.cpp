#include "actors/engine.hpp"

#include <future>

#include <caf/send.hpp>

#include "actors/loop_services.hpp"
#include "actors/spawn.hpp"

namespace owl::actors {
namespace {

template <class Handle>
void stop_and_wait(const Handle& actor) {
  const auto exited = std::make_shared<std::promise<void>>();
  const std::future<void> future = exited->get_future();
  actor->attach_functor([exited] { exited->set_value(); });
  caf::anon_send(actor, Stop{});
  future.wait();
}

}  // namespace

struct Engine::Parts {
  Parts(const EngineSettings& settings, const Clock& clock, store::Store& store,
        const journal::Journal& journal, ops::Requirements requirements, Metrics& metrics)
      : budget(settings.max_in_flight),
        users(store, {settings.users, settings.fixed_tokens, settings.has_accounts,
                      settings.provider != nullptr}),
        policy(store, {settings.rules, settings.users != nullptr, settings.has_accounts,
                       settings.admins, settings.assert_format}),
        indexes(store),
        context{store, indexes, journal, clock, std::move(requirements), settings.ledger},
        provider(settings.provider),
        runtime(settings.threads, metrics) {}

  MemoryBudget budget;
  MemoryBudget live_budget{budget.usage().capacity};
  accounts::UserDirectory users;
  access::Policy policy;
  queries::Indexes indexes;
  ops::Context context;
  providers::Provider* provider;
  cluster::Node* node = nullptr;
  Runtime runtime;
  TokenActor tokens;
  EventLoop writer{"owldb-journal"};
  std::unique_ptr<PasswordChecker> checker;
  std::vector<LoopServices> services;
};

Engine::Engine(const EngineSettings& settings, const Clock& clock, store::Store& store,
               journal::Journal& journal, ops::Requirements requirements, Metrics& metrics)
    : parts_(std::make_unique<Parts>(settings, clock, store, journal, std::move(requirements),
                                     metrics)) {
  Runtime& runtime = parts_->runtime;
  const PublisherActor publisher = spawn_publisher(
      {runtime, store, parts_->indexes, journal, parts_->budget, parts_->live_budget,
       parts_->writer, settings.rules, settings.node, parts_->tokens});
  if (!parts_->users.is_open()) parts_->checker = std::make_unique<PasswordChecker>(clock);
  const TokenActor& tokens = parts_->tokens = spawn_token_actor(
      runtime.home(0),
      {store, journal, clock, settings.token_lifetime, settings.fixed_tokens, parts_->users,
       settings.scoped_tokens},
      {parts_->context, parts_->users, publisher, parts_->checker.get(), settings.provider});
  for (std::size_t loop = 0; loop < runtime.size(); ++loop) {
    Home& home = runtime.home(loop);
    const ResolverActor resolver = spawn_resolver(home, parts_->context, publisher);
    parts_->services.push_back(
        {home, tokens, resolver, publisher, parts_->budget, journal, parts_->policy});
  }
  caf::anon_send(publisher, Tick{});
  caf::anon_send(tokens, Tick{});
  parts_->node = settings.node;
  if (parts_->node != nullptr)
    parts_->node->start(std::bind_front(&Engine::wait_until_settled, this));
}

Engine::~Engine() {
  // The node may be waiting for a write, which needs all the rest.
  if (parts_->node != nullptr) parts_->node->stop();
  // The threads go next, because their jobs use the actors.
  if (parts_->provider != nullptr) parts_->provider->stop();
  if (parts_->checker) parts_->checker->loop.stop();
  parts_->runtime.workers().stop();
  parts_->writer.stop();
  for (const LoopServices& services : parts_->services) caf::anon_send(services.resolver, Stop{});
  // Until these two have stopped, they may use the parts that are destroyed before the runtime.
  stop_and_wait(parts_->services.front().tokens);
  stop_and_wait(parts_->services.front().publisher);
}

void Engine::note_users_changed() const {
  auto noted = std::make_shared<std::promise<void>>();
  const std::future<void> future = noted->get_future();
  caf::anon_send(parts_->tokens, UsersChanged{std::move(noted)});
  future.wait();
}

Status Engine::wait_until_settled(store::Receipt receipt) const {
  if (!receipt.awaits) return receipt.status;
  Answer answer = receipt.status ? Answer() : receipt.status.error();
  auto promise = std::make_shared<std::promise<Answer>>();
  std::future<Answer> future = promise->get_future();
  caf::anon_send(parts_->services.front().publisher,
                 Await{{std::move(answer), std::move(receipt)}, std::move(promise)});
  try {
    const Answer last = future.get();
    return last ? Status() : last.error();
  } catch (const std::future_error& /*publisher_gone*/) {
    return shutting_down();
  }
}

const accounts::UserDirectory& Engine::users() const {
  return parts_->users;
}

const access::Policy& Engine::policy() const {
  return parts_->policy;
}

accounts::LoginThrottle& Engine::login_throttle() const {
  return parts_->checker->throttle;
}

std::size_t Engine::loops() const {
  return parts_->services.size();
}

const LoopServices& Engine::services(std::size_t loop) const {
  return parts_->services[loop];
}

}  // namespace owl::actors
