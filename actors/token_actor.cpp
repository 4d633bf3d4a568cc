#include "actors/password_queue.hpp"
#include "actors/runtime/actor.hpp"
#include "actors/spawn.hpp"

namespace owl::actors {
namespace {

constexpr std::chrono::seconds expiry_period{1};
constexpr std::chrono::milliseconds retry_delay{2};
constexpr std::size_t most_passwords_waiting = 32;
// Sign-ups and changes of passwords wait there too.
constexpr std::size_t most_passwords_waiting_with_accounts = 128;

class Tokens final : public Actor<TokenActor> {
 public:
  Tokens(caf::actor_config& config, Home& home, accounts::TokenTable table, const TokenParts& parts)
      : Actor(config, home, Kind::token),
        context_(parts.context),
        users_(parts.users),
        table_(std::move(table)),
        publisher_(parts.publisher),
        checker_(parts.checker),
        provider_(parts.provider),
        passwords_(users_.has_accounts() ? most_passwords_waiting_with_accounts
                                         : most_passwords_waiting) {}

  behavior_type make_behavior() override {
    return {
        [this](LogIn& message) { return log_in(message.credentials); },
        [this](PerformWithPassword& message) { return perform(std::move(message)); },
        [this](CheckToken& message) { return check(std::move(message)); },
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
  using LoginPromise = caf::typed_response_promise<Result<std::string>>;
  using LeasePromise = caf::typed_response_promise<Result<accounts::LeaseRef>>;

  // Runs `work` on the thread for passwords when it is this address's turn, and then `then` here.
  template <class Promise, class Work, class Then>
  void queue_for_hashing(const std::string& address, Promise promise, Work work, Then then) {
    auto conclude = [this, then = std::move(then)](auto result) mutable {
      passwords_.finish();
      then(std::move(result));
    };
    passwords_.push(address, {[this, work = std::move(work), conclude = std::move(conclude)] {
                                offload(checker_->loop, work, conclude);
                              },
                              [promise]() mutable { promise.deliver(refusal_for(promise)); }});
  }

  template <class Reply>
  static Reply refusal_for(const caf::typed_response_promise<Reply>& /*promise*/) {
    return Error{Errc::unavailable, "Too many logins are waiting; try again"};
  }

  LoginPromise log_in(const accounts::Credentials& credentials) {
    auto promise = make_response_promise<Result<std::string>>();
    if (checker_ == nullptr) {
      issue(credentials.user, {}, promise);
    } else if (const Status admitted = checker_->throttle.admit(credentials.address); !admitted) {
      promise.deliver(Result<std::string>(admitted.error()));
    } else {
      check_password(credentials, promise);
    }
    return promise;
  }

  void check_password(const accounts::Credentials& login, LoginPromise promise) {
    const auto find_fingerprint = [this, login]() -> Result<std::string> {
      const std::shared_ptr<const accounts::Users> file = users_.file();
      const Status checked = checker_->throttle.attempt(
          login.address, [&] { return file->verify(login.user, login.password); });
      if (!checked) return checked.error();
      return file->fingerprint_of(login.user);
    };
    queue_for_hashing(login.address, promise, find_fingerprint,
                      [this, promise, user = login.user](Result<std::string> fingerprint) mutable {
                        if (fingerprint) {
                          issue(user, *fingerprint, promise);
                        } else {
                          promise.deliver(std::move(fingerprint));
                        }
                      });
  }

  caf::typed_response_promise<Answer> perform(PerformWithPassword message) {
    auto promise = make_response_promise<Answer>();
    queue_for_hashing(
        message.address, promise, [this, task = std::move(message.task)] { return task(context_); },
        [this, promise](ops::Provisional made) mutable {
          promise.delegate(publisher_, std::move(made));
        });
    return promise;
  }

  LeasePromise check(CheckToken message) {
    auto promise = make_response_promise<Result<accounts::LeaseRef>>();
    Result<accounts::LeaseRef> lease = table_.check(message.token);
    if (lease || provider_ == nullptr || !providers::looks_like_jwt(message.token)) {
      promise.deliver(std::move(lease));
    } else {
      verify(std::make_shared<const CheckToken>(std::move(message)), promise, true);
    }
    return promise;
  }

  void verify(const std::shared_ptr<const CheckToken>& jwt, LeasePromise promise, bool may_fetch) {
    offload(
        jwt->payer, [this, jwt] { return provider_->verify(jwt->token); },
        [this, jwt, promise, may_fetch](providers::Provider::Verdict verdict) mutable {
          if (verdict.needs_other_key && may_fetch) {
            verify_with_fresh_keys(jwt, promise);
          } else {
            promise.deliver(verdict.terms ? table_.admit(jwt->token, std::move(*verdict.terms))
                                          : verdict.terms.error());
          }
        });
  }

  // No thread waits for the provider meanwhile.
  void verify_with_fresh_keys(const std::shared_ptr<const CheckToken>& jwt,
                              const LeasePromise& promise) {
    provider_->refresh_keys(
        jwt->payer, [this, alive = handle(), jwt, promise](const Status& fetched) {
          home().loop().post([this, alive, jwt, waiting = promise, fetched]() mutable {
            if (fetched) {
              verify(jwt, waiting, false);
            } else {
              waiting.deliver(Result<accounts::LeaseRef>(fetched.error()));
            }
          });
        });
  }

  void issue(const std::string& user, const std::string& fingerprint, LoginPromise promise) {
    std::optional<accounts::TokenTable::Issued> issued = table_.log_in(user, fingerprint);
    if (!issued) {
      promise.deliver(Result<std::string>(accounts::wrong_password()));
      return;
    }
    commit(std::move(issued->write),
           [promise, token = issued->token](const Status& stored) mutable {
             promise.deliver(stored ? Result<std::string>(token) : stored.error());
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
    std::optional<store::Receipt> receipt =
        write ? context_.store.try_write(write) : store::Receipt();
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

  const ops::Context& context_;
  const accounts::UserDirectory& users_;
  accounts::TokenTable table_;
  PublisherActor publisher_;
  PasswordChecker* checker_;
  providers::Provider* provider_;
  PasswordQueue passwords_;
  bool is_sweeping_ = false;
  bool stopped_ = false;
};

}  // namespace

TokenActor spawn_token_actor(Home& home, accounts::TokenTable tokens, const TokenParts& parts) {
  return spawn<Tokens>(home, std::move(tokens), parts);
}

}  // namespace owl::actors
