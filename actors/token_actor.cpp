#include "actors/runtime/actor.hpp"
#include "actors/spawn.hpp"

namespace owl::actors {
namespace {

constexpr std::chrono::seconds expiry_period{1};
constexpr std::chrono::milliseconds retry_delay{2};
constexpr std::size_t most_passwords_waiting = 32;

Error wrong_password() {
  return {Errc::unauthorized, "Wrong username or password", Reason::invalid_credentials};
}

class Tokens final : public Actor<TokenActor> {
 public:
  Tokens(caf::actor_config& config, Home& home, store::Store& store, accounts::TokenTable table,
         PublisherActor publisher, PasswordChecker* checker)
      : Actor(config, home, Kind::token),
        store_(store),
        table_(std::move(table)),
        publisher_(std::move(publisher)),
        checker_(checker) {}

  behavior_type make_behavior() override {
    return {
        [this](LogIn& message) { return log_in(std::move(message.credentials)); },
        [this](const CheckToken& message) { return table_.check(message.token); },
        [this](const LogOut& message) { return log_out(message.token); },
        [this](const LoginsChanged& changed) { table_.follow(changed.commits); },
        [this](const UsersChanged& changed) {
          table_.refresh_users();
          sweep();
          changed.noted->set_value();
        },
        [this](Tick) {
          sweep();
          expire();
        },
        [this](Stop) {
          stopped_ = true;
          quit();
        },
    };
  }

 private:
  using LoginPromise = caf::typed_response_promise<LoggedIn>;

  LoginPromise log_in(accounts::Credentials credentials) {
    LoginPromise promise = make_response_promise<LoggedIn>();
    if (checker_ == nullptr) {
      issue(credentials.user, {}, promise);
    } else if (const auto wait = checker_->throttle.wait_for(credentials.address);
               wait.count() > 0) {
      promise.deliver(LoggedIn{.wait = wait});
    } else if (passwords_waiting_ == most_passwords_waiting) {
      promise.deliver(LoggedIn{Error{Errc::unavailable, "Too many logins are waiting; try again"}});
    } else {
      check_password(std::move(credentials), promise);
    }
    return promise;
  }

  void check_password(accounts::Credentials credentials, const LoginPromise& promise) {
    ++passwords_waiting_;
    auto conclude = [this, promise = promise,
                     user = credentials.user](accounts::LoginThrottle::Verdict verdict) mutable {
      --passwords_waiting_;
      if (verdict.fingerprint) {
        issue(user, *verdict.fingerprint, promise);
      } else {
        promise.deliver(LoggedIn{wrong_password(), verdict.wait});
      }
    };
    offload(
        checker_->loop,
        [this, credentials = std::move(credentials)] {
          return checker_->throttle.check(credentials);
        },
        std::move(conclude));
  }

  void issue(const std::string& user, const std::string& fingerprint, LoginPromise promise) {
    std::optional<accounts::TokenTable::Issued> issued = table_.log_in(user, fingerprint);
    if (!issued) {
      promise.deliver(LoggedIn{wrong_password()});
      return;
    }
    commit(std::move(issued->write),
           [promise, token = issued->token](const Status& stored) mutable {
             promise.deliver(LoggedIn{stored ? Result<std::string>(token) : stored.error()});
           });
  }

  caf::typed_response_promise<Status> log_out(const std::string& token) {
    auto promise = make_response_promise<Status>();
    commit(table_.log_out(token), [this, promise, token](const Status& stored) mutable {
      if (stored) table_.revoke(token);
      promise.deliver(stored);
    });
    return promise;
  }

  void expire() {
    accounts::TokenTable::Write write = table_.expire();
    if (!write) {
      delayed_send(handle(), expiry_period, Tick{});
      return;
    }
    // More logins may have expired, so it ticks again. If the write fails, the logins are still
    // refused, and are erased after the next start.
    commit(std::move(write), [this](const Status& /*stored*/) { send(handle(), Tick{}); });
  }

  // Sweeps one slice at a time. After a failure the next tick starts again; meanwhile the revoked
  // tokens that are still stored are refused anyway.
  void sweep() {
    if (is_sweeping_ || stopped_) return;
    std::optional<accounts::TokenTable::Write> write = table_.sweep();
    if (!write) return;
    is_sweeping_ = true;
    commit(std::move(*write), [this](const Status& stored) {
      is_sweeping_ = false;
      if (stored) {
        sweep();
      } else {
        table_.restart_sweep();
      }
    });
  }

  // Calls `then` once the write is visible or has failed. A loop must not wait for the store, so a
  // write that meets a large commit is tried again a moment later.
  void commit(accounts::TokenTable::Write write, std::function<void(const Status&)> then) {
    std::optional<store::Receipt> receipt = write ? store_.try_write(write) : store::Receipt();
    if (!receipt) {
      home().loop().post_at(
          std::chrono::steady_clock::now() + retry_delay,
          [this, alive = handle(), write = std::move(write), then = std::move(then)] {
            if (!stopped_) commit(write, then);
          });
      return;
    }
    Answer answer = receipt->status ? Answer() : receipt->status.error();
    request(publisher_, caf::infinite, ops::Provisional{std::move(answer), std::move(*receipt)})
        .then([then](const Answer& last) { then(last ? Status() : last.error()); },
              [then](const caf::error& /*publisher_gone*/) { then(shutting_down()); });
  }

  store::Store& store_;
  accounts::TokenTable table_;
  PublisherActor publisher_;
  PasswordChecker* checker_;
  std::size_t passwords_waiting_ = 0;
  bool is_sweeping_ = false;
  bool stopped_ = false;
};

}  // namespace

TokenActor spawn_token_actor(Home& home, store::Store& store, accounts::TokenTable tokens,
                             const PublisherActor& publisher, PasswordChecker* checker) {
  return spawn<Tokens>(home, store, std::move(tokens), publisher, checker);
}

}  // namespace owl::actors
