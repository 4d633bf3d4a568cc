#include "api/crud/results.hpp"

#include <limits>

#include <boost/endian/conversion.hpp>

#include "engine/operations/listings.hpp"
#include "storage/journal/journal.hpp"

namespace owl::crud {
namespace {

using namespace std::string_view_literals;

// One pass over the items, as the elements of an array.
class Elements {
 public:
  Elements(Walk walk, Format format) : walk_(std::move(walk)), format_(format) {}

  std::size_t bytes() const { return bytes_; }

  Result<Source::Slice> next() {
    std::string out;
    Status encoded;
    const Result<bool> last = walk_([&](const json::Object& item) {
      if (encoded) encoded = append(out, item);
    });
    if (!last) return last.error();
    if (!encoded) return encoded.error();
    bytes_ += out.size();
    return Source::Slice{std::move(out), *last};
  }

 private:
  Status append(std::string& out, const json::Object& item) {
    const Result<std::string> bytes = encode(item, format_);
    if (!bytes) return bytes.error();
    if (format_ == Format::bson) {
      out.append("\x03").append(std::to_string(count_)).push_back('\0');
    } else if (count_ > 0) {
      out += ',';
    }
    out += *bytes;
    ++count_;
    return {};
  }

  Walk walk_;
  Format format_;
  std::size_t count_ = 0;
  std::size_t bytes_ = 0;
};

class JsonResults final : public Source {
 public:
  explicit JsonResults(Walk walk) : elements_(std::move(walk), Format::json) {}

  bool blocks() const override { return true; }

  Result<Slice> next() override {
    Result<Slice> slice = elements_.next();
    if (slice && !std::exchange(opened_, true)) slice->bytes.insert(0, R"({"results":[)");
    if (slice && slice->last) slice->bytes += "]}";
    return slice;
  }

 private:
  Elements elements_;
  bool opened_ = false;
};

// BSON starts with its length, so a first pass measures the items. If they take more than one
// slice, a second pass sends them.
class BsonResults final : public Source {
 public:
  explicit BsonResults(const Walk& walk)
      : measured_(walk, Format::bson), sent_(walk, Format::bson) {}

  bool blocks() const override { return true; }

  Result<Slice> next() override {
    if (!opened_) return measure();
    Result<Slice> slice = sent_.next();
    if (!slice || !slice->last) return slice;
    if (sent_.bytes() != measured_.bytes()) return journal::history_gone();
    slice->bytes += closing;
    return slice;
  }

 private:
  static constexpr std::string_view array_field = "\x04results\0"sv;
  static constexpr std::string_view closing = "\0\0"sv;
  static constexpr std::size_t length_bytes = 4;

  static std::string length_field(std::size_t length) {
    std::string field(length_bytes, '\0');
    boost::endian::store_little_u32(reinterpret_cast<unsigned char*>(field.data()),
                                    static_cast<std::uint32_t>(length));
    return field;
  }

  Result<Slice> measure() {
    Result<Slice> slice = measured_.next();
    if (!slice) return slice;
    const std::size_t array_size = length_bytes + measured_.bytes() + 1;
    const std::size_t size = length_bytes + array_field.size() + array_size + 1;
    if (size > std::numeric_limits<std::int32_t>::max()) {
      return Error{Errc::unprocessable, "The results pass BSON's 2 GiB: set a limit, or use JSON"};
    }
    if (measured_.bytes() <= slice_bytes) held_ += slice->bytes;
    if (!slice->last) return Slice{};

    opened_ = true;
    std::string head = length_field(size).append(array_field).append(length_field(array_size));
    if (held_.size() < measured_.bytes()) return Slice{std::move(head)};
    return Slice{head.append(held_).append(closing), true};
  }

  Elements measured_;
  Elements sent_;
  std::string held_;
  bool opened_ = false;
};

}  // namespace

Result<ops::Outcome> answer_with_results(Walk walk, Format format) {
  if (format == Format::bson) return ops::answer_with(std::make_shared<BsonResults>(walk));
  return ops::answer_with(std::make_shared<JsonResults>(std::move(walk)));
}

}  // namespace owl::crud
