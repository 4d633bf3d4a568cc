#include "http/connection/body_cost.hpp"

#include <array>
#include <memory>
#include <new>

#include <zlib.h>

#include "document/json/value.hpp"

namespace owl::http {
namespace {

// Every key and value but the first follows one of these. Those inside strings are counted too,
// which errs on the safe side and works for any charset.
std::size_t cost_of_text(std::string_view text) {
  std::size_t nodes = 0;
  for (const char separator : {',', ':', '[', '{'}) {
    for (std::size_t at = 0; (at = text.find(separator, at)) != std::string_view::npos; ++at)
      ++nodes;
  }
  return least_body_cost(text.size()) + nodes * sizeof(json::Value);
}

// A body that is broken or too large is refused before it is parsed, so its nodes cost nothing.
std::size_t cost_of_gzip(std::string_view compressed, std::size_t max_bytes) {
  constexpr int gzip_wrapper = 16;
  z_stream stream{.next_in = reinterpret_cast<const Bytef*>(compressed.data()),
                  .avail_in = static_cast<uInt>(compressed.size())};
  if (inflateInit2(&stream, MAX_WBITS + gzip_wrapper) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> cleanup(&stream, inflateEnd);

  std::size_t inflated = 0;
  std::size_t cost = 0;
  for (std::array<char, 16 << 10> chunk{}; inflated <= max_bytes;) {
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = chunk.size();
    const int outcome = ::inflate(&stream, Z_NO_FLUSH);
    if (outcome != Z_OK && outcome != Z_STREAM_END) break;
    const std::string_view text(chunk.data(), chunk.size() - stream.avail_out);
    inflated += text.size();
    cost += cost_of_text(text);
    if (outcome != Z_STREAM_END) continue;
    if (stream.avail_in == 0) return cost;
    inflateReset(&stream);  // Another gzip member follows.
  }
  return least_body_cost(inflated);
}

}  // namespace

std::size_t measure_body_cost(std::string_view body, bool is_gzipped, std::size_t max_bytes) {
  return is_gzipped ? body.size() + cost_of_gzip(body, max_bytes) : cost_of_text(body);
}

}  // namespace owl::http
