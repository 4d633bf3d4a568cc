#include "storage/journal/disk/difference.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <memory>

#include <zstd.h>

#include "storage/journal/record.hpp"

namespace owl::journal {
namespace {

// No document is larger, so a damaged size asks for no more memory than this.
constexpr std::size_t largest_text = 1 << 30;
// Past this, zstd's usual tables forget most of the base.
constexpr std::size_t long_base_bytes = 16 << 10;
constexpr int least_window_log = 10;
constexpr int most_window_log = 30;

// What both texts start and end with is left out, which is far quicker than compressing it.
struct Frame {
  explicit Frame(RecordReader& reader)
      : prefix(reader.number()), suffix(reader.number()), middle(reader.number()) {}

  std::uint64_t prefix;
  std::uint64_t suffix;
  std::uint64_t middle;
};

constexpr std::size_t stride = 256;

std::size_t common_prefix(std::string_view a, std::string_view b) {
  const std::size_t most = std::min(a.size(), b.size());
  std::size_t size = 0;
  while (size + stride <= most && a.substr(size, stride) == b.substr(size, stride)) size += stride;
  while (size < most && a[size] == b[size]) ++size;
  return size;
}

std::size_t common_suffix(std::string_view a, std::string_view b) {
  const std::size_t whole = a.size();
  for (const std::size_t step : {stride, std::size_t{1}}) {
    while (a.size() >= step && b.ends_with(a.substr(a.size() - step))) {
      a.remove_suffix(step);
      b.remove_suffix(step);
    }
  }
  return whole - a.size();
}

// Appends at most `room` bytes, and returns whether they were enough.
bool append_compressed(std::string& out, std::string_view base, std::string_view text,
                       std::size_t room) {
  const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(),
                                                                     ZSTD_freeCCtx);
  if (!context) return false;
  const auto window_log = static_cast<int>(std::bit_width(base.size() + text.size()));
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, 1);
  ZSTD_CCtx_setParameter(context.get(), ZSTD_c_windowLog,
                         std::clamp(window_log, least_window_log, most_window_log));
  if (base.size() > long_base_bytes)
    ZSTD_CCtx_setParameter(context.get(), ZSTD_c_enableLongDistanceMatching, 1);
  ZSTD_CCtx_refPrefix(context.get(), base.data(), base.size());

  const std::size_t start = out.size();
  room = std::min(room, ZSTD_compressBound(text.size()));
  out.resize(start + room);
  const std::size_t size =
      ZSTD_compress2(context.get(), out.data() + start, room, text.data(), text.size());
  if (ZSTD_isError(size) != 0) return false;
  out.resize(start + size);
  return true;
}

bool append_decompressed(std::string& out, std::string_view base, std::string_view compressed,
                         std::size_t size) {
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(),
                                                                     ZSTD_freeDCtx);
  if (!context) return false;
  ZSTD_DCtx_refPrefix(context.get(), base.data(), base.size());
  const std::size_t start = out.size();
  out.resize(start + size);
  return ZSTD_decompressDCtx(context.get(), out.data() + start, size, compressed.data(),
                             compressed.size()) == size;
}

}  // namespace

std::optional<std::string> make_difference(std::string_view base, std::string_view text,
                                           std::size_t most_bytes) {
  const std::size_t prefix = common_prefix(base, text);
  const std::size_t suffix = common_suffix(base.substr(prefix), text.substr(prefix));
  base = base.substr(prefix, base.size() - prefix - suffix);
  text = text.substr(prefix, text.size() - prefix - suffix);

  std::string difference;
  for (const std::size_t number : {prefix, suffix, text.size()}) append_number(difference, number);
  if (difference.size() > most_bytes) return std::nullopt;
  if (!text.empty() && !append_compressed(difference, base, text, most_bytes - difference.size()))
    return std::nullopt;
  return difference;
}

std::size_t size_after(std::string_view difference) {
  RecordReader reader(difference);
  const auto [prefix, suffix, middle] = Frame(reader);
  return prefix + middle + suffix;
}

std::optional<std::string> apply_difference(std::string_view base, std::string_view difference) {
  RecordReader reader(difference);
  const auto [prefix, suffix, middle] = Frame(reader);
  if (reader.damaged() || prefix > base.size() || suffix > base.size() - prefix ||
      middle > largest_text) {
    return std::nullopt;
  }
  std::string text;
  text.reserve(prefix + middle + suffix);
  text += base.substr(0, prefix);
  const std::string_view base_middle = base.substr(prefix, base.size() - prefix - suffix);
  if (middle > 0 ? !append_decompressed(text, base_middle, reader.rest(), middle)
                 : !reader.at_end())
    return std::nullopt;
  text += base.substr(base.size() - suffix);
  return text;
}

}  // namespace owl::journal
