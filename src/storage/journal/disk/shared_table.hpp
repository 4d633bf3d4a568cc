#pragma once

#include <mutex>
#include <optional>
#include <shared_mutex>
#include <type_traits>
#include <utility>

#include "storage/journal/disk/resource_table.hpp"

namespace owl::journal {

// The resource table of a running server. It is opened again after a write has failed.
// Thread safety: one thread at a time may write, and any may read beside it.
class SharedTable {
 public:
  explicit SharedTable(const Directory& directory) : directory_(directory) {}

  // These two call their argument with the table, and return its Result.
  template <class Read>
  std::invoke_result_t<Read, const ResourceTable&> read(Read reader) const {
    for (;;) {
      if (const std::shared_lock lock = share(); lock && table_) return reader(*table_);
      if (!may_block()) return would_block();
      const std::scoped_lock lock(replacing_);
      // Reading needs no room on the disk.
      if (const Status opened = table_ ? Status() : open(Access::read); !opened)
        return opened.error();
    }
  }

  template <class Write>
  std::invoke_result_t<Write, const ResourceTable&> write(Write writer) {
    if (!writable_) {
      const std::scoped_lock lock(turnstile_);
      const std::scoped_lock exclusive(replacing_);
      if (const Status opened = open_for_writing(); !opened) return opened.error();
    }
    auto result = writer(*table_);
    writable_ = result.has_value();
    return result;
  }

 private:
  // Readers queue behind a waiting writer, or a steady stream of them would keep it out for ever.
  std::shared_lock<std::shared_mutex> share() const {
    if (may_block()) {
      const std::scoped_lock turn(turnstile_);
    }
    return lock_for_reading(replacing_);
  }

  // Readers keep a table whatever fails. Only one instance can be open for writing.
  Status open_for_writing() {
    if (table_ && access_ == Access::write) {
      table_->database().stop_background_work();
      if (Status opened = open(Access::read); !opened) return opened;
    }
    return open(Access::write);
  }

  Status open(Access access) const {
    Result<ResourceTable> opened = ResourceTable::open(directory_, access);
    if (!opened) return opened.error();
    table_.emplace(std::move(*opened));
    access_ = access;
    return {};
  }

  const Directory& directory_;
  bool writable_ = false;  // While it is set, only the writer replaces the table.
  mutable std::mutex turnstile_;
  mutable std::shared_mutex replacing_;
  mutable std::optional<ResourceTable> table_;
  mutable Access access_ = Access::read;
};

}  // namespace owl::journal
