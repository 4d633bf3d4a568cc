#pragma once

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "http/server.hpp"
#include "storage/journal/memory_journal.hpp"
#include "tests/http/client.hpp"
#include "tests/support/eventually.hpp"
#include "tests/support/manual_clock.hpp"

// A server in this process, with the database /v1/db/ and a clock that the test moves.

namespace owl::testing {

inline std::string request(std::string_view line, std::string_view token,
                           std::string_view body = {}) {
  return fmt::format("{} HTTP/1.1\r\nAuthorization: Bearer {}\r\nContent-Length: {}\r\n\r\n{}",
                     line, token, body.size(), body);
}

inline int status_of(Client& client, const std::string& bytes) {
  client.write(bytes);
  client.read_through("HTTP/1.1 ");
  return std::stoi(client.read_through("\r\n\r\n"));
}

struct ServerTest : ::testing::Test {
  void SetUp() override {
    ASSERT_TRUE(server.listen());
    Client client(server.port());
    ASSERT_EQ(status_of(client, request("PUT /v1/db", "fixed")), 201);
  }

  std::string log_in() const {
    Client client(server.port());
    client.write(request("POST /auth", "", R"({"username":"alice"})"));
    client.read_through(R"("token":")");
    std::string token = client.read_through("\"");
    token.pop_back();
    return token;
  }

  // Moves the clock by at least 10 s, and returns once the server has checked its limits since:
  // the sweep that closes a silent witness has looked at every other connection too.
  void pass(std::chrono::milliseconds time) {
    Client witness(server.port());
    catch_up();
    clock.advance(time);
    ASSERT_TRUE(eventually([&] { return !witness.poll(); }));
    catch_up();
  }

  // There is one loop, so by this reply it has dealt with all that was sent before.
  void catch_up() const {
    Client client(server.port());
    ASSERT_EQ(status_of(client, request("GET /v1/", "unknown")), 401);
  }

  ManualClock clock;
  store::Store store{clock};
  journal::MemoryJournal journal{store.visible_revision()};
  actors::Metrics metrics{1};
  actors::Engine engine{{.fixed_tokens = {{"bob", "fixed"}}, .max_in_flight = 16 << 20},
                        clock,
                        store,
                        journal,
                        {*schema::Schema::compile(true), 1 << 20},
                        metrics};
  http::Server server{engine, {.port = 0}, clock};
};

}  // namespace owl::testing
