#include "http/http1/request_parser.hpp"

#include <algorithm>
#include <utility>

#include <boost/beast/http/basic_parser.hpp>
#include <boost/beast/http/status.hpp>

#include "base/text.hpp"

namespace owl::http {
namespace {

namespace beast = boost::beast;
using beast::error_code;
using ParseError = beast::http::error;

// How much of an unfinished head is checked for being HTTP at all.
constexpr std::size_t probe_bytes = 1 << 10;
constexpr std::string_view last_chunk = "0\r\n\r\n";

// Whether RFC 3986 allows the character in a host name, an address or a port.
bool is_host_character(char c) {
  return c > ' ' && c <= '~' &&
         std::string_view(R"("#/<>?@\^`{|})").find(c) == std::string_view::npos;
}

// Beast's parser, filling a Request.
class Reader final : public beast::http::basic_parser<true> {
 public:
  explicit Reader(std::size_t max_body_bytes) {
    header_limit(max_head_bytes);
    body_limit(max_body_bytes);
    eager(true);
  }

  Request request;
  int version = 11;
  bool has_bad_host = false;

 private:
  using Text = beast::string_view;
  using Length = boost::optional<std::uint64_t>;

  void on_request_impl(beast::http::verb, Text method, Text target, int http_version,
                       error_code&) override {
    request.method.assign(method.data(), method.size());
    request.set_target(target);
    version = http_version;
  }
  void on_field_impl(beast::http::field field, Text name, Text value, error_code&) override {
    if (is_header_done()) return;  // Trailers are dropped.
    request.headers.add(name, value);
    if (field != beast::http::field::host) return;
    has_bad_host = std::exchange(has_host_, true) || !std::ranges::all_of(value, is_host_character);
  }
  void on_header_impl(error_code& error) override {
    if (has_bad_host) error = ParseError::bad_value;
    if (const auto coding = request.headers.find_list("Transfer-Encoding");
        coding && !(chunked() && equals_ignoring_case(*coding, "chunked"))) {
      error = ParseError::bad_transfer_encoding;
    }
  }
  void on_body_init_impl(const Length& length, error_code&) override {
    // A length is only a claim until the bytes arrive.
    request.body.reserve(std::min<std::uint64_t>(length.value_or(0), small_body_bytes));
  }
  std::size_t on_body_impl(Text bytes, error_code&) override {
    request.body.append(bytes.data(), bytes.size());
    return bytes.size();
  }
  std::size_t on_chunk_body_impl(std::uint64_t, Text bytes, error_code& error) override {
    return on_body_impl(bytes, error);
  }
  void on_response_impl(int, Text, int, error_code&) override {}
  void on_chunk_header_impl(std::uint64_t, Text, error_code&) override {}
  void on_finish_impl(error_code&) override {}

  bool has_host_ = false;
};

class BeastParser final : public RequestParser {
 public:
  explicit BeastParser(std::size_t max_body_bytes)
      : max_body_bytes_(max_body_bytes), reader_(max_body_bytes) {}

  Progress feed(std::string_view input) override {
    if (!reader_.is_header_done() && !holds_whole_head(input)) return {judge_partial(input), 0};
    // Beast can assert on input shorter than a last chunk, so wait until there is that much.
    const bool waits =
        reader_.is_header_done() && input.size() < (reader_.chunked() ? last_chunk.size() : 1);
    error_code error;
    const std::size_t consumed =
        waits ? 0 : reader_.put(boost::asio::buffer(input.data(), input.size()), error);
    if (error && error != ParseError::need_more) return {judge(error), consumed};
    // Beast waits for eight bytes of version, even if the head ends sooner.
    if (!reader_.is_header_done()) return {judge(ParseError::bad_version), consumed};
    if (std::max<std::uint64_t>(reader_.content_length().value_or(0), request().body.size()) >
        max_body_bytes_) {
      return {judge(ParseError::body_limit), consumed};
    }
    if (reader_.is_done()) return {State::complete, consumed};
    if (input.size() - consumed > max_head_bytes) {
      return {refuse(error_response(400, "The request is malformed: a chunk's header is too long")),
              consumed};
    }
    return {State::in_body, consumed};
  }

  Request& request() override { return reader_.request; }
  Response& refusal() override { return refusal_; }
  bool may_exceed(std::size_t body_bytes) const override {
    return reader_.chunked() || reader_.content_length().value_or(0) > body_bytes;
  }
  std::optional<std::size_t> declared_length() const override {
    const auto length = reader_.content_length();
    return length ? std::optional<std::size_t>(*length) : std::nullopt;
  }
  void limit_body(std::size_t bytes) override {
    max_body_bytes_ = std::min(max_body_bytes_, bytes);
  }
  bool is_http_1_0() const override { return reader_.version == 10; }
  // HTTP/1.0 has no chunks, so a proxy may disagree on where such a body ends (RFC 9112, 6.1).
  bool wants_keep_alive() const override {
    return reader_.keep_alive() && !(is_http_1_0() && reader_.chunked());
  }

 private:
  // Beast 1.81 can miss the end of a head that it is given in pieces, so it gets each head whole.
  bool holds_whole_head(std::string_view input) {
    const std::string_view head = input.substr(0, max_head_bytes);
    if (head.find("\r\n\r\n", searched_) != std::string_view::npos) return true;
    searched_ = std::max<std::size_t>(head.size(), 3) - 3;
    return false;
  }

  State judge_partial(std::string_view input) {
    error_code error;
    Reader(0).put(boost::asio::buffer(input.data(), std::min(input.size(), probe_bytes)), error);
    if (error && error != ParseError::need_more) return judge(error);
    if (input.size() < max_head_bytes) return State::in_head;
    if (input.find('\n') >= max_head_bytes) return refuse(line_too_long());
    // Parse the lines that fit, since the path and Accept decide the form of the refusal.
    std::string lines(input.substr(0, input.rfind('\n', max_head_bytes - 3) + 1));
    lines += "\r\n";
    reader_.put(boost::asio::buffer(lines), error);
    return refuse(head_too_large());
  }

  State judge(error_code error) {
    if (error == ParseError::bad_method) return State::not_http;
    if (error == ParseError::body_limit) return refuse(body_too_large(max_body_bytes_));
    if (reader_.has_bad_host) return refuse(bad_host());
    return refuse(error_response(400, "The request is malformed: " + error.message()));
  }

  State refuse(Response refusal) {
    refusal_ = std::move(refusal);
    return State::refused;
  }

  std::size_t max_body_bytes_;
  Reader reader_;
  Response refusal_;
  std::size_t searched_ = 0;
};

}  // namespace

std::unique_ptr<RequestParser> RequestParser::make(std::size_t max_body_bytes) {
  return std::make_unique<BeastParser>(max_body_bytes);
}

std::string_view reason_of(int status) {
  return beast::http::obsolete_reason(static_cast<beast::http::status>(status));
}

}  // namespace owl::http
