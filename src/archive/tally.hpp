#pragma once

#include <cstdint>

namespace owl::archive {

// How many resources an import made.
struct Tally {
  std::uint64_t databases = 0;
  std::uint64_t collections = 0;  // Those below documents.
  std::uint64_t documents = 0;
  std::uint64_t oada_rows = 0;
};

}  // namespace owl::archive
