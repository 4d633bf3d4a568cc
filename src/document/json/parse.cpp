#include "document/json/parse.hpp"

#include <algorithm>
#include <iterator>
#include <limits>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <boost/json/basic_parser_impl.hpp>

#include "document/json/syntax_error.hpp"

namespace owl::json {
namespace {

using ErrorCode = boost::json::error_code;
using Text = boost::json::string_view;

// Each thread reuses one parser and its buffers. A longer text than this gets a parser of its own,
// so that those buffers stay small.
constexpr std::size_t max_text_for_reuse = 64 * 1024;

constexpr std::size_t long_array = 64 * 1024;

struct Key {
  Key(std::string_view name, std::size_t number) : text(name), ordinal(number) {}

  std::string text;
  std::size_t ordinal;  // Among all the keys of the document, from 1.
};

// Turns the events of Boost.JSON's parser into a Value. Keys and values wait on stacks until their
// container closes, so that each container is allocated once, at its final size.
class Builder {
 public:
  static constexpr std::size_t max_object_size = std::numeric_limits<std::size_t>::max();
  static constexpr std::size_t max_array_size = max_object_size;
  static constexpr std::size_t max_key_size = max_object_size;
  static constexpr std::size_t max_string_size = max_object_size;

  // Parsing stops at the key with the ordinal `stop_at_key`, if there is one.
  void start(std::size_t stop_at_key) {
    values_.clear();
    keys_.clear();
    pieces_.clear();
    duplicate_.reset();
    key_count_ = 0;
    stop_at_key_ = stop_at_key;
  }
  void make_room(std::size_t values) { values_.reserve(values); }
  Value take_document() { return std::move(values_.back()); }
  const std::optional<Key>& duplicate() const { return duplicate_; }

  static bool on_document_begin(ErrorCode&) { return true; }
  static bool on_document_end(ErrorCode&) { return true; }
  static bool on_array_begin(ErrorCode&) { return true; }
  static bool on_object_begin(ErrorCode&) { return true; }
  static bool on_comment_part(Text, ErrorCode&) { return true; }
  static bool on_comment(Text, ErrorCode&) { return true; }

  bool on_key_part(Text piece, std::size_t, ErrorCode&) { return keep(piece); }
  bool on_string_part(Text piece, std::size_t, ErrorCode&) { return keep(piece); }
  bool on_number_part(Text piece, ErrorCode&) { return keep(piece); }

  bool on_null(ErrorCode&) { return push(nullptr); }
  bool on_bool(bool boolean, ErrorCode&) { return push(boolean); }
  bool on_string(Text last, std::size_t, ErrorCode&) { return push(std::string(whole(last))); }
  bool on_int64(std::int64_t, Text last, ErrorCode&) { return push(Number(whole(last))); }
  bool on_uint64(std::uint64_t, Text last, ErrorCode&) { return push(Number(whole(last))); }
  bool on_double(double, Text last, ErrorCode&) { return push(Number(whole(last))); }

  bool on_key(Text last, std::size_t, ErrorCode& code) {
    keys_.emplace_back(whole(last), ++key_count_);
    pieces_.clear();
    return key_count_ != stop_at_key_ || stop(code);
  }

  bool on_array_end(std::size_t size, ErrorCode&) {
    const auto first = values_.end() - static_cast<std::ptrdiff_t>(size);
    if (size >= long_array && size > values_.capacity() / 2) {
      // The array fills most of the stack, so it takes over the stack's buffer. A copy would double
      // the peak memory.
      Array below(std::make_move_iterator(values_.begin()), std::make_move_iterator(first));
      Array items = std::exchange(values_, std::move(below));
      items.erase(items.begin(), items.end() - static_cast<std::ptrdiff_t>(size));
      return push(std::move(items));
    }
    Array items(std::make_move_iterator(first), std::make_move_iterator(values_.end()));
    values_.erase(first, values_.end());
    return push(std::move(items));
  }

  bool on_object_end(std::size_t size, ErrorCode& code) {
    const auto keys = keys_.end() - static_cast<std::ptrdiff_t>(size);
    const auto values = values_.end() - static_cast<std::ptrdiff_t>(size);
    Object members;
    members.reserve(size);
    for (std::ptrdiff_t i = 0; std::cmp_less(i, size); ++i) {
      if (!members.insert(std::move(keys[i].text), std::move(values[i]))) {
        duplicate_ = keys[i];
        return stop(code);
      }
    }
    keys_.erase(keys, keys_.end());
    values_.erase(values, values_.end());
    return push(std::move(members));
  }

 private:
  static bool stop(ErrorCode& code) {
    code = boost::json::error::input_error;
    return false;
  }

  bool keep(std::string_view piece) {
    pieces_ += piece;
    return true;
  }

  std::string_view whole(std::string_view last) {
    return pieces_.empty() ? last : std::string_view(pieces_ += last);
  }

  template <class T>
  bool push(T&& value) {
    values_.emplace_back(std::forward<T>(value));
    pieces_.clear();
    return true;
  }

  std::vector<Value> values_;
  std::vector<Key> keys_;
  std::string pieces_;  // The start of a token that arrives in parts, as one with escapes does.
  std::optional<Key> duplicate_;
  std::size_t key_count_ = 0;
  std::size_t stop_at_key_ = 0;
};

// The most values that will be on the Builder's stack at once. Each comma in a container that is
// still open means one more.
std::size_t most_values_waiting(std::string_view text) {
  std::vector<std::size_t> marks;
  std::size_t waiting = 1;
  std::size_t most = 1;
  bool in_string = false;
  for (std::size_t at = 0; at < text.size() && marks.size() <= max_nesting; ++at) {
    const char c = text[at];
    if (c == '"') in_string = !in_string;
    if (c == '\\') ++at;
    if (in_string) continue;
    if (c == ',') most = std::max(most, ++waiting);
    if (c == '[' || c == '{') marks.push_back(waiting);
    if ((c == ']' || c == '}') && !marks.empty()) {
      waiting = marks.back();
      marks.pop_back();
    }
  }
  return std::min(most, text.size() / 2);
}

class Parser {
 public:
  explicit Parser(Syntax syntax) : events_(options_for(syntax)) {}

  Result<Value> parse(std::string_view text) {
    // The stack is reserved in advance, because doubling it would briefly need its old and new
    // buffers at once.
    if (text.size() > max_text_for_reuse) events_.handler().make_room(most_values_waiting(text));
    const Stop stop = run(text, 0);
    if (!stop.code && stop.offset == text.size()) return events_.handler().take_document();

    // A duplicate key is noticed only when its object closes. A second run stops at that key, to
    // find its line and column.
    if (const std::optional<Key> key = events_.handler().duplicate())
      return duplicate_key_error(text, run(text, key->ordinal).offset, key->text);
    return syntax_error(text, stop.offset, stop.code ? stop.code : boost::json::error::extra_data);
  }

 private:
  struct Stop {
    std::size_t offset = 0;
    ErrorCode code;
  };

  static boost::json::parse_options options_for(Syntax syntax) {
    boost::json::parse_options options;
    options.max_depth = max_nesting;
    options.allow_comments = syntax == Syntax::relaxed;
    options.allow_trailing_commas = syntax == Syntax::relaxed;
    return options;
  }

  Stop run(std::string_view text, std::size_t stop_at_key) {
    events_.reset();
    events_.handler().start(stop_at_key);
    Stop stop;
    stop.offset = events_.write_some(false, text.data(), text.size(), stop.code);
    return stop;
  }

  boost::json::basic_parser<Builder> events_;
};

Parser& strict_parser_of_this_thread() {
  static thread_local Parser parser(Syntax::strict);
  return parser;
}

}  // namespace

Result<Value> parse(std::string_view utf8, Syntax syntax) {
  if (syntax == Syntax::relaxed || utf8.size() > max_text_for_reuse)
    return Parser(syntax).parse(utf8);
  return strict_parser_of_this_thread().parse(utf8);
}

}  // namespace owl::json
