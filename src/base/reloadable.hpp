#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>

#include "base/result.hpp"

namespace owl {

// A value that is loaded from files, and can be loaded again while it is in use.
// Thread safety: any thread may call any method.
template <class T>
class Reloadable {
 public:
  using Load = std::function<Result<std::shared_ptr<T>>()>;

  explicit Reloadable(Load load) : load_(std::move(load)) {}

  // If loading fails, the old value is kept.
  Status reload() {
    Result<std::shared_ptr<T>> loaded = load_();
    if (!loaded) return loaded.error();
    const std::scoped_lock lock(mutex_);
    value_ = std::move(*loaded);
    ++loads_;
    return {};
  }

  // Null until a load has succeeded.
  std::shared_ptr<T> get() const {
    const std::scoped_lock lock(mutex_);
    return value_;
  }

  // How many loads have succeeded. It takes no lock, so it is a cheap way to see whether the value
  // has changed.
  std::uint64_t loads() const { return loads_.load(); }

 private:
  Load load_;
  mutable std::mutex mutex_;
  std::shared_ptr<T> value_;
  std::atomic<std::uint64_t> loads_ = 0;
};

}  // namespace owl
