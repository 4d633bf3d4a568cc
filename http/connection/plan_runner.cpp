#include "http/connection/plan_runner.hpp"

#include "api/auth/service.hpp"
#include "http/routes/v1/replies.hpp"

namespace owl::http {

void PlanRunner::run(routes::Plan&& plan, const Request& request) {
  request_ = &request;
  std::visit([this](auto&& step) { this->carry_out(std::forward<decltype(step)>(step)); },
             std::move(plan));
}

void PlanRunner::carry_out(Response&& response) {
  observer_.on_response(std::move(response));
}

void PlanRunner::carry_out(routes::LogIn&& login) {
  login.credentials.address = caller_.address();
  if (login.credentials.address.empty()) {
    actor_.close();  // The client has gone, so a failed login could not be held against it.
    return;
  }
  actor_.ask<Result<std::string>>(actor_.services().tokens,
                                  actors::LogIn{std::move(login.credentials)},
                                  [this](const Result<std::string>& token) {
                                    observer_.on_response(routes::logged_in(token));
                                  });
}

void PlanRunner::carry_out(routes::LogOut /*logout*/) {
  actor_.ask<Status>(
      actor_.services().tokens, actors::LogOut{std::string(request_->bearer_token())},
      [this](const Status& status) { observer_.on_response(routes::logged_out(status)); });
}

void PlanRunner::carry_out(ops::Operation&& operation) {
  operation.user = request_->lease->user();
  operation.authorizer = *request_->authorizer;
  routes::Asked asked{operation.verb, operation.selection, *request_};
  actor_.resolve(actors::Execute{std::move(operation), memory_.context_for_job()},
                 caller_.context(), [this, asked = std::move(asked)](actors::Answer& outcome) {
                   observer_.on_response(routes::reply(asked, outcome));
                 });
}

void PlanRunner::carry_out(routes::Call&& call) {
  actor_.resolve(actors::Perform{std::move(call.task), memory_.context_for_job()},
                 caller_.context(), [this, reply = std::move(call.reply)](actors::Answer& outcome) {
                   // Even a read may have to write, such as a user's first, which makes their home.
                   if (!outcome && outcome.error().code == Errc::not_leader &&
                       request_->is_get_or_head() && !request_->is_from_node) {
                     observer_.on_needs_leader();
                   } else {
                     observer_.on_response(reply(outcome));
                   }
                 });
}

void PlanRunner::carry_out(routes::AccountCall&& call) {
  auth::Requester requester{.address = caller_.address()};
  if (requester.address.empty()) {
    actor_.close();
    return;
  }
  if (const accounts::Lease* lease = request_->lease) {
    requester.user = lease->user();
    requester.session = lease->terms().session;
    requester.authorizer = *request_->authorizer;
  }
  ops::Task task = [&service = *actor_.settings().accounts, requester,
                    work = std::move(call.work)](const ops::Context& context) -> ops::Provisional {
    if (!may_block()) return {would_block()};
    return work({requester, service, context});
  };
  auto answer = [this, reply = std::move(call.reply)](actors::Answer& outcome) {
    authenticator_.await_revocations(
        [this, response = reply(outcome)] { observer_.on_response(response); });
  };
  if (call.hashes_password) {
    actor_.ask<actors::Answer>(actor_.services().tokens,
                               actors::PerformWithPassword{std::move(task), requester.address},
                               std::move(answer));
  } else {
    actor_.resolve(actors::Perform{std::move(task), memory_.context_for_job()}, caller_.context(),
                   std::move(answer));
  }
}

void PlanRunner::carry_out(const streams::SubscribeRequest& wanted) {
  observer_.on_subscribe(wanted);
}

void PlanRunner::carry_out(routes::CheckReadiness /*check*/) {
  observer_.on_response(
      routes::readiness(actor_.services().storage.readiness(), actor_.settings().node));
}

void PlanRunner::carry_out(routes::Upgrade upgrade) {
  observer_.on_upgrade(upgrade);
}

}  // namespace owl::http
