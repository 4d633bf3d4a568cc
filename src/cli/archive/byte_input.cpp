#include "cli/archive/byte_input.hpp"

#include <cerrno>
#include <new>
#include <string_view>
#include <system_error>

#include <sys/stat.h>
#include <zlib.h>

namespace owl::archive {
namespace {

constexpr std::string_view gzip_mark = "\x1F\x8B";
constexpr std::size_t max_bytes_searched_for_damage = 256 << 20;

Error last_system_error() {
  return invalid(std::generic_category().message(errno));
}

Error bad_gzip(const std::string& cause) {
  return invalid("not valid gzip: " + cause);
}

}  // namespace

void ByteInput::CloseFile::operator()(std::FILE* file) const {
  if (file != stdin) std::fclose(file);
}

void ByteInput::EndInflater::operator()(z_stream* inflater) const {
  inflateEnd(inflater);
  delete inflater;
}

Result<ByteInput> ByteInput::open(const std::filesystem::path& path) {
  ByteInput input;
  input.file_.reset(path == "-" ? stdin : std::fopen(path.c_str(), "rbe"));
  if (!input.file_) return last_system_error();
  if (const Status read = input.refill(); !read) return read.error();

  struct stat status = {};
  if (fstat(fileno(input.file_.get()), &status) == 0 && S_ISREG(status.st_mode)) {
    input.size_ = static_cast<std::uint64_t>(status.st_size);
  }
  if (input.unused_.starts_with(gzip_mark)) {
    constexpr int gzip_wrapper = 16;
    input.inflater_.reset(new z_stream{});
    if (inflateInit2(input.inflater_.get(), MAX_WBITS + gzip_wrapper) != Z_OK)
      throw std::bad_alloc();
  }
  return input;
}

Status ByteInput::read(std::string& out) {
  if (!failure_) return failure_;
  failure_ = inflater_ ? inflate_piece(out) : refill();
  if (failure_ && !inflater_) {
    out += unused_;
    unused_.clear();
  }
  return failure_;
}

Status ByteInput::look_for_damage() {
  if (!inflater_) return {};
  std::string piece;
  for (std::size_t searched = 0; searched < max_bytes_searched_for_damage;
       searched += piece_bytes) {
    piece.clear();
    if (Status status = read(piece); !status || piece.empty()) return status;
  }
  return {};
}

Status ByteInput::refill() {
  if (!unused_.empty() || std::feof(file_.get()) != 0) return {};
  unused_.resize(piece_bytes);
  unused_.resize(std::fread(unused_.data(), 1, piece_bytes, file_.get()));
  bytes_read_ += unused_.size();
  if (std::ferror(file_.get()) != 0) return last_system_error();
  return {};
}

Status ByteInput::inflate_piece(std::string& out) {
  z_stream& stream = *inflater_;
  out.resize(out.size() + piece_bytes);
  stream.next_out = reinterpret_cast<Bytef*>(&out[out.size() - piece_bytes]);
  stream.avail_out = piece_bytes;
  while (stream.avail_out > 0) {
    if (Status read = refill(); !read) return read;
    if (!in_member_) {
      if (unused_.empty()) break;
      // Tapes and some archivers pad a file with zeros, which gzip itself passes over.
      unused_.erase(0, unused_.find_first_not_of('\0'));
      if (unused_.empty()) continue;
      if (unused_[0] != gzip_mark[0]) return bad_gzip("other data follows its end");
      in_member_ = true;
    }

    stream.next_in = reinterpret_cast<Bytef*>(unused_.data());
    stream.avail_in = static_cast<uInt>(unused_.size());
    const int outcome = inflate(&stream, Z_NO_FLUSH);
    unused_.erase(0, unused_.size() - stream.avail_in);
    if (outcome == Z_STREAM_END) {
      inflateReset(&stream);
      in_member_ = false;
    } else if (outcome == Z_BUF_ERROR) {
      return bad_gzip("it is cut short");
    } else if (outcome != Z_OK) {
      return bad_gzip(stream.msg != nullptr ? stream.msg : zError(outcome));
    }
  }
  out.resize(out.size() - stream.avail_out);
  return {};
}

}  // namespace owl::archive
