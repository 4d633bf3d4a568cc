#include "document/json/body.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <memory>
#include <string_view>

#include <fmt/core.h>
#include <zlib.h>

#include "document/json/encoding.hpp"
#include "document/json/parse.hpp"

namespace owl::json {
namespace {

Error about_body(const Error& error) {
  return {error.code, "The body is " + error.message,
          error.code == Errc::invalid ? Reason::invalid_json : Reason::none};
}

Error too_large(std::size_t max_bytes) {
  return {Errc::too_large, fmt::format("The body is larger than the limit of {} bytes", max_bytes)};
}

Result<std::string> inflate_gzip(std::string_view compressed, std::size_t max_bytes) {
  constexpr int gzip_wrapper = 16;
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + gzip_wrapper) != Z_OK)
    return Error{Errc::unavailable, "There is no memory to inflate the body"};
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> cleanup(&stream, inflateEnd);

  std::string out;
  std::array<char, 16 * 1024> chunk{};
  while (true) {
    const auto offered = std::min<std::size_t>(compressed.size(), std::numeric_limits<uInt>::max());
    stream.next_in = reinterpret_cast<const Bytef*>(compressed.data());
    stream.avail_in = static_cast<uInt>(offered);
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = chunk.size();
    const int outcome = ::inflate(&stream, Z_NO_FLUSH);
    if (outcome != Z_OK && outcome != Z_STREAM_END)
      return Error{Errc::invalid, fmt::format("The body is not valid gzip: {}",
                                              stream.msg ? stream.msg : "it ends too soon")};

    compressed.remove_prefix(offered - stream.avail_in);
    out.append(chunk.data(), chunk.size() - stream.avail_out);
    if (out.size() > max_bytes) return too_large(max_bytes);
    if (outcome == Z_STREAM_END) {
      if (compressed.empty()) return out;
      inflateReset(&stream);  // A gzip file may hold several members in a row.
    }
  }
}

// The offset of the comma after this many items of the outermost array, if there is one.
std::optional<std::size_t> end_of_items(std::string_view text, std::size_t count) {
  const std::size_t start = text.find_first_not_of(" \t\r\n");
  if (start == std::string_view::npos || text[start] != '[') return std::nullopt;
  bool in_string = false;
  std::size_t depth = 1;
  for (std::size_t at = start + 1; at < text.size() && depth > 0; ++at) {
    const char c = text[at];
    if (c == '"') in_string = !in_string;
    if (c == '\\') ++at;
    if (in_string) continue;
    if (c == '[' || c == '{') ++depth;
    if (c == ']' || c == '}') --depth;
    if (c == ',' && depth == 1 && --count == 0) return at;
  }
  return std::nullopt;
}

Result<Value> read_text(const Body& body, std::optional<std::size_t> max_items) {
  const Result<DecodedText> text = decode(body.bytes, body.charset);
  if (!text) return about_body(text.error());
  const auto cut = max_items ? end_of_items(text->view(), *max_items + 1) : std::nullopt;
  Result<Value> value = cut ? parse(std::string(text->view().substr(0, *cut)) + ']')
                            : parse(text->view(), body.syntax);
  if (!value) value = about_body(value.error());
  return value;
}

}  // namespace

Result<Body> inflate(const Body& body, std::size_t max_bytes) {
  if (!body.gzip || body.bytes.empty()) return Body{body.bytes, body.charset, false, body.syntax};
  Result<std::string> inflated = inflate_gzip(body.bytes, max_bytes);
  if (!inflated) return inflated.error();
  return Body{std::move(*inflated), body.charset, false, body.syntax};
}

Result<Value> read_body(const Body& body, std::size_t max_bytes,
                        std::optional<std::size_t> max_items) {
  if (body.gzip) {
    const Result<Body> plain = inflate(body, max_bytes);
    if (!plain) return plain.error();
    return read_body(*plain, max_bytes, max_items);
  }
  if (body.bytes.size() > max_bytes) return too_large(max_bytes);
  return read_text(body, max_items);
}

}  // namespace owl::json
