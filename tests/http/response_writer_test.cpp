#include "http/http1/response_writer.hpp"

#include <array>

#include <gmock/gmock.h>

namespace owl::http {
namespace {

using ::testing::EndsWith;
using ::testing::StartsWith;

// Like a TCP peer that has sent its FIN: if it has closed, the next byte brings a reset.
struct FinishedPeer final : Socket {
  PeerState peer_state() override { return state; }
  std::optional<std::size_t> write(std::span<const std::string_view> pieces) override {
    const std::size_t before = received.size();
    for (const std::string_view piece : pieces) received += piece;
    if (has_closed) state = PeerState::gone;
    return received.size() - before;
  }

  void observe(Observer& /*observer*/) override {}
  std::string remote_address() const override { return {}; }
  std::string_view input() const override { return {}; }
  void consume(std::size_t /*bytes*/) override {}
  void read_more() override {}
  void await_writable() override {}
  void end_output() override {}
  void close() override {}

  PeerState state = PeerState::half_closed;
  bool has_closed = false;
  std::string received;
};

struct ResponseWriterTest : ::testing::Test {
  FinishedPeer peer;
  ResponseWriter writer{peer};
};

TEST_F(ResponseWriterTest, AHalfClosedClientGetsAnIntactResponse) {
  writer.begin(false, false);
  EXPECT_FALSE(writer.has_client_left());
  EXPECT_FALSE(writer.has_client_left());
  EXPECT_EQ(peer.received, "H");
  writer.begin(false, false);  // The request's body has arrived meanwhile.
  writer.send_response({.body = "[1", .length = Length::sliced}, true, 0);
  EXPECT_FALSE(writer.has_client_left());
  EXPECT_FALSE(writer.has_client_left());
  writer.send_more(std::array{share("]")});
  writer.send_end();
  EXPECT_THAT(peer.received, StartsWith("HTTP/1.1 200 OK\r\n"));
  EXPECT_THAT(peer.received, EndsWith("\r\n\r\n2\r\n[1\r\n01\r\n]\r\n0\r\n\r\n"));
}

TEST_F(ResponseWriterTest, AClosedClientIsFoundOutBeforeTheHead) {
  peer.has_closed = true;
  writer.begin(false, false);
  EXPECT_TRUE(writer.has_client_left());
}

TEST_F(ResponseWriterTest, AClosedClientIsFoundOutBetweenChunks) {
  writer.begin(false, false);
  writer.send_response({.length = Length::sliced}, true, 0);
  peer.has_closed = true;
  EXPECT_TRUE(writer.has_client_left());
}

TEST_F(ResponseWriterTest, NothingIsAddedToABodyWithoutChunks) {
  writer.begin(true, false);
  writer.send_response({.body = "[1", .length = Length::sliced}, false, 0);
  EXPECT_FALSE(writer.has_client_left());
  EXPECT_THAT(peer.received, EndsWith("\r\n\r\n[1"));
}

}  // namespace
}  // namespace owl::http
