#pragma once

#include <cstdint>
#include <string>

namespace owl::archive {

// How many resources an import made.
struct Tally {
  std::uint64_t databases = 0;
  std::uint64_t collections = 0;  // Those below documents.
  std::uint64_t documents = 0;
  std::uint64_t oada_rows = 0;
  std::uint64_t definitions = 0;
  std::string hint;  // A sentence for the user, if the flags may not have been what they meant.
};

}  // namespace owl::archive
