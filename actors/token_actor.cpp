#include "actors/actor.hpp"
#include "actors/spawn.hpp"

namespace owl::actors {
namespace {

constexpr std::chrono::seconds expiry_period{1};

class Tokens final : public Actor<TokenActor> {
 public:
  Tokens(caf::actor_config& config, Home& home, auth::TokenTable table, JournalActor journal)
      : Actor(config, home, Kind::token), table_(std::move(table)), journal_(std::move(journal)) {}

  behavior_type make_behavior() override {
    return {
        [this](const LogIn& message) { return log_in(message.user); },
        [this](const CheckToken& message) { return table_.check(message.token); },
        [this](const LogOut& message) { return log_out(message.token); },
        [this](Tick) { expire(); },
        [this](Stop) { quit(); },
    };
  }

 private:
  caf::typed_response_promise<Result<std::string>> log_in(const std::string& user) {
    auto promise = make_response_promise<Result<std::string>>();
    auth::TokenTable::Issued issued = table_.log_in(user);
    when_settled(std::move(issued.receipt),
                 [promise, token = issued.token](const Status& stored) mutable {
                   promise.deliver(stored ? Result<std::string>(token) : stored.error());
                 });
    return promise;
  }

  caf::typed_response_promise<Status> log_out(const std::string& token) {
    auto promise = make_response_promise<Status>();
    when_settled(table_.log_out(token), [this, promise, token](const Status& stored) mutable {
      if (stored) table_.revoke(token);
      promise.deliver(stored);
    });
    return promise;
  }

  void expire() {
    store::Receipt receipt = table_.expire();
    if (!receipt.committed) {
      delayed_send(handle(), expiry_period, Tick{});
      return;
    }
    // There may be more. A login that fails to be erased is expired all the same, and is erased
    // after the next start.
    when_settled(std::move(receipt), [this](const Status& /*stored*/) { send(handle(), Tick{}); });
  }

  template <class Then>
  void when_settled(store::Receipt receipt, Then then) {
    Answer answer = receipt.status ? Answer() : receipt.status.error();
    request(journal_, caf::infinite, ops::Provisional{std::move(answer), std::move(receipt)})
        .then([then](const Answer& last) mutable { then(last ? Status() : last.error()); },
              [then](const caf::error& /*journal_gone*/) mutable { then(shutting_down()); });
  }

  auth::TokenTable table_;
  JournalActor journal_;
};

}  // namespace

TokenActor spawn_token_actor(Home& home, auth::TokenTable tokens, const JournalActor& journal) {
  return spawn<Tokens>(home, std::move(tokens), journal);
}

}  // namespace owl::actors
