// What depends on the passing of time, through real sockets to a server whose clock we move.

#include "tests/http/server_test.hpp"

namespace owl::http {
namespace {

using namespace std::literals;
using owl::testing::Client;
using owl::testing::eventually;
using owl::testing::request;
using owl::testing::status_of;
using ::testing::HasSubstr;
using ::testing::Not;

using TimeTest = owl::testing::ServerTest;

TEST_F(TimeTest, ATokenExpiresAfterExactlyAnHour) {
  const std::string get = request("GET /v1/db/", log_in());
  clock.advance(1h - 1ms);
  Client holding_a_lease(server.port());
  EXPECT_EQ(status_of(holding_a_lease, get), 200);

  clock.advance(1ms);
  Client newcomer(server.port());
  EXPECT_EQ(status_of(holding_a_lease, get), 401);
  EXPECT_EQ(status_of(newcomer, get), 401);
}

TEST_F(TimeTest, AnExpiredLoginIsErasedFromTheStore) {
  const auto count_logins = [&] {
    int count = 0;
    store.snapshot()->scan(store::Path::reserved("logins"), {},
                           [&](auto&&...) { return ++count > 0; });
    return count;
  };
  log_in();
  EXPECT_EQ(count_logins(), 1);
  clock.advance(1h);
  EXPECT_TRUE(eventually([&] { return count_logins() == 0; }));
}

TEST_F(TimeTest, AnExpiredTokenIsStillCalledSoOnceItsLoginIsErased) {
  const std::string token = log_in();
  const store::Revision before = store.visible_revision();
  clock.advance(1h);
  ASSERT_TRUE(eventually([&] { return store.visible_revision() > before; }));
  Client client(server.port());
  client.write(fmt::format(
      "GET /v1/ HTTP/1.1\r\nAccept: application/problem+json\r\nAuthorization: Bearer {}\r\n\r\n",
      token));
  EXPECT_THAT(client.read_through("}"), HasSubstr(R"("code":"token_expired")"));
}

TEST_F(TimeTest, ATokenFromTheFileNeverExpires) {
  clock.advance(24h * 400);
  Client client(server.port());
  EXPECT_EQ(status_of(client, request("GET /v1/db/", "fixed")), 200);
}

TEST_F(TimeTest, AStreamEndsWithItsTokenAndShowsNothingAfter) {
  Client stream(server.port());
  ASSERT_EQ(status_of(stream, request("GET /v1/db/?mode=subscribe", log_in())), 200);
  pass(1h - 1ms);
  EXPECT_TRUE(stream.poll());

  clock.advance(1ms);
  Client writer(server.port());
  EXPECT_EQ(status_of(writer, request("PUT /v1/db/secret", "fixed", "1")), 201);
  EXPECT_TRUE(eventually([&] { return !stream.poll(); }));
  EXPECT_THAT(stream.unread(), Not(HasSubstr("secret")));
}

TEST_F(TimeTest, AStreamGetsACommentEveryFifteenSeconds) {
  Client stream(server.port());
  ASSERT_EQ(status_of(stream, request("GET /v1/db/?mode=subscribe", "fixed")), 200);
  for (int round = 0; round < 2; ++round) {
    pass(15s - 1ms);
    ASSERT_TRUE(stream.poll());
    EXPECT_THAT(stream.unread(), Not(HasSubstr(":")));
    clock.advance(1ms);
    EXPECT_THAT(stream.read_through("\n\n"), HasSubstr("\n: keep-alive\n\n"));
  }
}

TEST_F(TimeTest, HeadersHaveTenSecondsHoweverTheyTrickle) {
  Client client(server.port());
  client.write("GET /healthz HTTP/1.1\r\n");
  catch_up();
  clock.advance(10s - 1ms);
  client.write("Slow: yes\r\n");
  catch_up();
  EXPECT_TRUE(client.poll());
  clock.advance(1ms);
  EXPECT_TRUE(eventually([&] { return !client.poll(); }));
}

TEST_F(TimeTest, AnIdleConnectionHasTwoMinutes) {
  Client client(server.port());
  ASSERT_EQ(status_of(client, request("GET /healthz", "")), 200);
  pass(120s - 1ms);
  EXPECT_TRUE(client.poll());
  clock.advance(1ms);
  EXPECT_TRUE(eventually([&] { return !client.poll(); }));
}

TEST_F(TimeTest, AnIdleHttp2ConnectionIsToldToGoAway) {
  constexpr std::string_view settings = "\0\0\0\4\0\0\0\0\0"sv;
  constexpr std::string_view go_away_without_error = "\0\0\10\7\0\0\0\0\0\0\0\0\0\0\0\0\0"sv;
  Client client(server.port());
  client.write("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + std::string(settings));
  pass(120s);
  EXPECT_TRUE(eventually([&] { return !client.poll(); }));
  EXPECT_TRUE(client.unread().ends_with(go_away_without_error));
}

TEST_F(TimeTest, ABodyMayBeSlowButMayNotStall) {
  Client client(server.port());
  client.write("PUT /v1/db/a HTTP/1.1\r\nAuthorization: Bearer fixed\r\nContent-Length: 9\r\n\r\n");
  for (int round = 0; round < 2; ++round) {
    client.write("1");
    pass(120s - 1ms);
    EXPECT_TRUE(client.poll());
  }
  clock.advance(1ms);
  EXPECT_TRUE(eventually([&] { return !client.poll(); }));
  EXPECT_EQ(store.find(*store::Path::parse("/db/a")).version, nullptr);
}

}  // namespace
}  // namespace owl::http
