#include "journal/memory_journal.hpp"

namespace owl::journal {

Status MemoryJournal::append(const store::Batch& /*batch*/) {
  return {};
}

}  // namespace owl::journal
