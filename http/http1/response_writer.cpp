#include "http/http1/response_writer.hpp"

#include <array>
#include <utility>

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "http/http1/request_parser.hpp"

namespace owl::http {
namespace {

constexpr std::size_t largest_copied_body = 16 << 10;

}  // namespace

void ResponseWriter::begin(bool is_http_1_0, bool is_head) {
  is_http_1_0_ = is_http_1_0;
  is_head_ = is_head;
  if (next_ != Next::rest_of_head) next_ = Next::head;
}

bool ResponseWriter::send_continue() {
  return send_head("HTTP/1.1 100 Continue\r\n\r\n");
}

bool ResponseWriter::send_response(Response&& response, bool keeps_alive, Timestamp now) {
  thread_local std::string bytes;
  bytes.clear();
  append_head(bytes, response, keeps_alive, now);
  bool sent = false;
  if (is_head_) {
    sent = send_head(bytes);
  } else if (response.length != Length::whole) {
    sent = send_head(bytes) && send_more(std::array{share(std::move(response.body))});
  } else if (response.body.size() <= largest_copied_body) {
    sent = send_head(bytes += response.body);
  } else {
    sent = send_head(bytes, std::array{share(std::move(response.body))});
  }
  const bool has_chunks = response.length == Length::sliced && !is_http_1_0_ && !is_head_;
  next_ = has_chunks ? Next::chunk : Next::nothing_known;
  return sent;
}

bool ResponseWriter::send_more(std::span<const SharedBytes> body) {
  std::size_t size = 0;
  for (const SharedBytes& bytes : body) size += bytes->size();
  if (is_head_ || size == 0) return true;
  return is_http_1_0_ ? outbox_.send({}, body)
                      : outbox_.send(fmt::format("{:x}\r\n", size), body, "\r\n");
}

bool ResponseWriter::send_end() {
  next_ = Next::nothing_known;
  return is_http_1_0_ || is_head_ || outbox_.send("0\r\n\r\n");
}

// TCP shows the difference only when more bytes arrive: a client that has closed answers them with
// a reset. So one byte goes out early, either the first of the status line or a leading zero of the
// next chunk's size.
bool ResponseWriter::has_client_left() {
  if (socket_.peer_state() == Socket::PeerState::open) return false;
  if (next_ == Next::head || next_ == Next::chunk) {
    const bool is_in_head = next_ == Next::head;
    next_ = is_in_head ? Next::rest_of_head : Next::nothing_known;
    if (!outbox_.send(is_in_head ? "H" : "0")) return true;
  }
  return socket_.peer_state() == Socket::PeerState::gone;
}

bool ResponseWriter::send_head(std::string_view head, std::span<const SharedBytes> body) {
  if (std::exchange(next_, Next::head) == Next::rest_of_head) head.remove_prefix(1);
  return outbox_.send(head, body);
}

void ResponseWriter::append_head(std::string& out, const Response& response, bool keeps_alive,
                                 Timestamp now) const {
  out += "HTTP/1.1 ";
  append_decimal(out, response.status);
  out.append(" ").append(reason_of(response.status)).append("\r\n");
  out.append("Date: ").append(date_text(now)).append("\r\n");
  out += response.headers.lines();
  if (response.length != Length::whole) {
    if (!is_http_1_0_) out += "Transfer-Encoding: chunked\r\n";
  } else if (response.status != 204 && response.status != 304) {
    out += "Content-Length: ";
    append_decimal(out, response.body.size());
    out += "\r\n";
  }
  if (!keeps_alive) {
    out += "Connection: close\r\n";
  } else if (is_http_1_0_) {
    out += "Connection: keep-alive\r\n";
  }
  out += "\r\n";
}

}  // namespace owl::http
