#pragma once

#include <cstddef>
#include <optional>

namespace owl::store {

struct Limits {
  // Of commits that wait for the journal. Small and bulky commits each have this much.
  std::size_t pending_bytes = 256 << 20;
  // Of one user's bulky commits among those. With this much pending, the user's next one waits.
  std::size_t user_pending_bytes = 4 << 20;
  std::size_t batch_bytes = 4 << 20;  // Of one batch for the journal, if it has several commits.
  std::size_t retained_bytes = 256 << 20;  // Of commits since the oldest snapshot.
  std::optional<std::size_t> data_bytes;   // Of all resources, as the tree counts them.
};

}  // namespace owl::store
