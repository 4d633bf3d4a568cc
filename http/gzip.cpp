#include "http/gzip.hpp"

#include <array>
#include <limits>
#include <new>

#include <zlib.h>

#include "http/negotiation.hpp"

namespace owl::http {
namespace {

class Deflater {
 public:
  Deflater() {
    constexpr int gzip_wrapper = 16;
    constexpr int memory_level = 8;
    if (deflateInit2(&stream_, Z_BEST_SPEED, Z_DEFLATED, MAX_WBITS + gzip_wrapper, memory_level,
                     Z_DEFAULT_STRATEGY) != Z_OK) {
      throw std::bad_alloc();
    }
  }
  ~Deflater() { deflateEnd(&stream_); }
  Deflater(const Deflater&) = delete;
  Deflater& operator=(const Deflater&) = delete;

  // After a call with `last`, the deflater is ready for another body.
  std::string compress(std::string_view bytes, bool last) {
    stream_.next_in = reinterpret_cast<const Bytef*>(bytes.data());
    stream_.avail_in = static_cast<uInt>(bytes.size());
    std::string out;
    std::array<char, 16 << 10> chunk;
    do {
      stream_.next_out = reinterpret_cast<Bytef*>(chunk.data());
      stream_.avail_out = chunk.size();
      deflate(&stream_, last ? Z_FINISH : Z_NO_FLUSH);
      out.append(chunk.data(), chunk.size() - stream_.avail_out);
    } while (stream_.avail_out == 0);
    if (last) deflateReset(&stream_);
    return out;
  }

 private:
  z_stream stream_{};
};

class Compressed final : public Source {
 public:
  Compressed(std::string first, SourceRef rest)
      : plain_{std::move(first), rest == nullptr}, rest_(std::move(rest)) {}

  bool blocks() const override { return unread().empty() && rest_ && rest_->blocks(); }
  std::size_t retained() const override { return plain_.bytes.size(); }

  Result<Slice> next() override {
    if (unread().empty() && !plain_.last) {
      Result<Slice> more = rest_->next();
      if (!more) return more;
      plain_ = std::move(*more);
    }
    const std::string_view piece = unread().substr(0, slice_bytes);
    offset_ += piece.size();
    const bool last = plain_.last && unread().empty();
    Slice compressed{deflater_.compress(piece, last), last};
    if (unread().empty()) {
      std::string().swap(plain_.bytes);  // An assignment would keep its capacity.
      offset_ = 0;
    }
    return compressed;
  }

 private:
  std::string_view unread() const { return std::string_view(plain_.bytes).substr(offset_); }

  Slice plain_;
  std::size_t offset_ = 0;
  SourceRef rest_;
  Deflater deflater_;
};

}  // namespace

void gzip_if_accepted(const Request& request, Response& response, std::size_t least_bytes) {
  // A 304 stands for a reply of unknown size, and must vary as that one may.
  if (response.status == 304 && least_bytes != std::numeric_limits<std::size_t>::max())
    response.headers.add("Vary", "Accept-Encoding");
  const bool is_whole = response.length == Length::whole;
  if (response.length == Length::endless || (is_whole && response.body.size() < least_bytes))
    return;
  response.headers.add("Vary", "Accept-Encoding");
  if (!accepts_gzip(request.headers)) return;
  response.headers.add("Content-Encoding", "gzip");
  if (is_whole && response.body.size() <= Source::slice_bytes) {
    static thread_local Deflater deflater;
    response.body = deflater.compress(response.body, true);
    return;
  }
  response.rest =
      std::make_shared<Compressed>(std::exchange(response.body, {}), std::move(response.rest));
  response.length = Length::sliced;
}

}  // namespace owl::http
