#pragma once

#include <string>
#include <vector>

namespace owl::schema {

class Registry;

// A keyword that looks like a rule, but has no effect where it stands.
struct IgnoredKeyword {
  std::string keyword;
  std::string file;
  std::string pointer;  // To the keyword, from the root of the file.
  std::string cause;
};

// Finds, in the user's documents, the keywords of another draft than their schema's, and those
// that a `$ref` hides. Annotations such as `examples` are left out, as they decide nothing.
std::vector<IgnoredKeyword> find_ignored_keywords(const Registry& registry);

}  // namespace owl::schema
