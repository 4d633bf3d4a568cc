#pragma once

#include <string>
#include <string_view>

#include "engine/operations/context.hpp"
#include "engine/streams/opening.hpp"
#include "http/request.hpp"
#include "http/response.hpp"
#include "storage/journal/memory_journal.hpp"
#include "tests/support/test_rules.hpp"
#include "tests/support/test_store.hpp"

namespace owl::fuzz {

// The routes under /v1 and all below them, on one thread and without sockets or actors. Its clock
// stands still, so two servers that get the same requests give the same revisions and times.
class MemoryServer {
 public:
  // A response has its whole body, which for a stream is the opening events. Every response is
  // checked: a success is JSON or events, and an error is a 4xx that names its cause and has
  // changed nothing.
  http::Response send(std::string_view method, std::string_view target, std::string_view body = {},
                      const http::Headers& headers = {});
  // The same, for a request that has to succeed.
  http::Response must_send(std::string_view method, std::string_view target,
                           std::string_view body = {});
  // The outcome has its whole content.
  Result<ops::Outcome> run(const ops::Task& task);

  const ops::Context& context() const { return context_; }
  const access::AuthorizerRef& authorizer() const { return alice_; }
  journal::Journal& journal() { return journal_; }
  testing::Contents contents() const { return testing::contents(*store_.snapshot()); }

 private:
  static ops::Requirements any_small_document();

  http::Response answer(http::Request& request);
  http::Response subscribe(streams::SubscribeRequest request);
  void publish();

  testing::ManualClock clock_;
  store::Store store_{clock_};
  queries::Indexes indexes_{store_};
  journal::MemoryJournal journal_{store_.visible_revision()};
  ops::Context context_{store_, indexes_, journal_, clock_, any_small_document()};
  access::AuthorizerRef alice_ = testing::authorizer_of(store_, "alice");
};

http::Headers one_header(std::string_view name, std::string_view value);

}  // namespace owl::fuzz
