#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "storage/store/version.hpp"

namespace owl::journal {

// How much of the log the resource table holds. It is written atomically with the resources.
struct Checkpoint {
  // The commits of one stretch of the log have no base older than `oldest_base`.
  struct BaseUse {
    store::Revision through = 0;
    store::Revision oldest_base = 0;
  };

  // Nullopt if the bytes are damaged.
  static std::optional<Checkpoint> decode(std::string_view bytes);
  std::string encode(unsigned format) const;

  // For the commits that have just brought it to `revision`.
  void note_oldest_base(store::Revision base);
  void start_history_after(store::Revision start);
  // History up to `revision` needs no record of the log up to this one.
  store::Revision log_needed_after() const;

  store::Revision revision = 0;       // The table holds every commit up to this one.
  Timestamp time = 0;                 // Of that commit.
  store::Revision history_start = 0;  // Never past `revision`.
  bool is_migrated = true;            // False while some rows may be of format 1.
  std::vector<BaseUse> base_uses;     // Both members ascend.
};

}  // namespace owl::journal
