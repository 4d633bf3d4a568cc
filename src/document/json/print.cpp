#include "document/json/print.hpp"

#include <algorithm>
#include <array>

#include "base/string_literal.hpp"
#include "base/utf8.hpp"

namespace owl::json {
namespace {

// Printing writes to one of two sinks, so that one walk serves to measure and to print.

struct Counter {
  void put(char) { ++size; }
  void put(std::string_view text) { size += text.size(); }

  std::size_t size = 0;
};

// Gathers small pieces on the stack, so that a small document is allocated once, at its size.
class Collector {
 public:
  void put(char c) {
    if (used_ == pending_.size()) flush();
    pending_[used_++] = c;
  }
  void put(std::string_view text) {
    if (text.size() > pending_.size() - used_) {
      flush();
      out_ += text;
    } else {
      used_ += text.copy(pending_.data() + used_, text.size());
    }
  }
  std::string finish() {
    flush();
    return std::move(out_);
  }

 private:
  void flush() {
    if (used_ > 0) out_.append(pending_.data(), used_);
    used_ = 0;
  }

  std::string out_;
  std::size_t used_ = 0;
  std::array<char, 2048> pending_;
};

template <class Sink>
class Printer {
 public:
  explicit Printer(Sink& sink) : sink_(&sink) {}

  void operator()(Null) const { sink_->put("null"); }
  void operator()(bool boolean) const { sink_->put(boolean ? "true" : "false"); }
  void operator()(const Number& number) const { sink_->put(number.text()); }

  void operator()(std::string_view text) const { put_string_literal(*sink_, text); }

  void operator()(const Array& items) const {
    sink_->put('[');
    for (const Value& item : items) {
      if (&item != items.data()) sink_->put(',');
      item.accept(*this);
    }
    sink_->put(']');
  }

  void operator()(const Object& members) const {
    sink_->put('{');
    for (const Member& member : members) {
      if (&member != members.begin()) sink_->put(',');
      (*this)(member.key);
      sink_->put(':');
      member.value.accept(*this);
    }
    sink_->put('}');
  }

 private:
  Sink* sink_;
};

}  // namespace

std::string print(const Value& value) {
  Collector collector;
  value.accept(Printer(collector));
  return collector.finish();
}

std::size_t printed_size(const Value& value) {
  Counter counter;
  value.accept(Printer(counter));
  return counter.size;
}

void append_quoted(std::string& out, std::string_view text) {
  append_string_literal(out, text);
}

std::string quoted(std::string_view text) {
  std::string out;
  out.reserve(text.size() + 2);
  append_quoted(out, text);
  return out;
}

std::string excerpt(std::string_view text, std::size_t max_bytes) {
  std::string out;
  while (!text.empty()) {
    const std::size_t size = utf8::character_size(text);
    const std::string_view character =
        size == 0 ? utf8::replacement_character : text.substr(0, size);
    if (out.size() + character.size() > max_bytes) return out + "...";
    out += character;
    text.remove_prefix(std::max<std::size_t>(size, 1));
  }
  return out;
}

}  // namespace owl::json
