#pragma once

#include <memory>
#include <string>
#include <utility>

#include "base/request_context.hpp"
#include "base/source.hpp"

// The ways in which an opening joins its sources of events.

namespace owl::streams {

using Events = std::unique_ptr<Source>;

class Fixed final : public Source {
 public:
  explicit Fixed(std::string frames) : frames_(std::move(frames)) {}

  Result<Slice> next() override { return Slice{std::move(frames_), true}; }

 private:
  std::string frames_;
};

// One source after the other. Both fit in one slice where that takes no waiting.
class Sequence final : public Source {
 public:
  Sequence(Events first, Events second) : first_(std::move(first)), second_(std::move(second)) {}

  bool blocks() const override { return (first_ ? first_ : second_)->blocks(); }

  Result<Slice> next() override {
    if (!first_) return second_->next();
    Result<Slice> slice = first_->next();
    if (!slice || !std::exchange(slice->last, false)) return slice;
    first_.reset();
    if (second_->blocks()) return slice;
    Result<Slice> rest = second_->next();
    if (would_block(rest)) return slice;
    if (rest) rest->bytes.insert(0, slice->bytes);
    return rest;
  }

 private:
  Events first_;
  Events second_;
};

// Turns to a second source if history does not serve the first.
class Fallback final : public Source {
 public:
  // How long the second source is kept. One that has a snapshot keeps old versions alive.
  enum class Until : bool { first_slice, end };

  Fallback(Events first, Events second, Until until)
      : first_(std::move(first)), second_(std::move(second)), until_(until) {}

  bool blocks() const override { return first_->blocks(); }

  Result<Slice> next() override {
    Result<Slice> slice = first_->next();
    if (slice && until_ == Until::first_slice) second_.reset();
    if (slice || slice.error().code != Errc::gone || !second_) return slice;
    first_ = std::move(second_);
    return Slice{};
  }

 private:
  Events first_;
  Events second_;
  Until until_;
};

inline Events operator+(Events first, Events second) {
  return std::make_unique<Sequence>(std::move(first), std::move(second));
}

}  // namespace owl::streams
