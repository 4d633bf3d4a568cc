#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/clock.hpp"
#include "storage/journal/disk/damage_report.hpp"
#include "storage/journal/disk/durable_log.hpp"
#include "storage/journal/disk/shared_table.hpp"

namespace owl::journal {

// Reads the whole directory in small steps, to find the damage that a start does not look for.
// A pass begins at the start and once a day. After a failure, one that ends clean clears the
// report. Thread safety: one thread at a time.
class Scrubber {
 public:
  Scrubber(const Directory& directory, const SharedTable& table, const DurableLog& log,
           DamageReport& report, const Clock& clock)
      : directory_(directory), table_(table), log_(log), report_(report), clock_(clock) {}

  // Does a step, if a pass is due or under way. Returns whether one is still under way.
  bool step();

 private:
  struct Pass {
    std::uint64_t failures_before = 0;
    Span unread_log;
    std::optional<std::string> next_key = "";  // Nullopt once the table is done.
  };

  bool is_due() const;
  Status read_table(Pass& pass) const;
  Status read_log(Pass& pass) const;

  const Directory& directory_;
  const SharedTable& table_;
  const DurableLog& log_;
  DamageReport& report_;
  const Clock& clock_;
  std::optional<Pass> pass_;
  std::optional<Clock::Instant> last_pass_ended_;
};

}  // namespace owl::journal
