#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"

namespace owl::oada {

// A set of these bits.
using Rights = unsigned;
inline constexpr Rights may_read = 1;
inline constexpr Rights may_write = 2;
inline constexpr Rights may_own = 4;
inline constexpr Rights all_rights = may_read | may_write | may_own;

inline constexpr std::string_view bookmarks_type = "application/vnd.oada.bookmarks.1+json";

// Which of its user's resources a token may read and write.
class Scope {
 public:
  static Scope unlimited();
  // Words such as `oada.planting:read`, with spaces between. Fails with Errc::invalid.
  static Result<Scope> parse(std::string_view words);

  // `wanted` is reading, writing or both.
  bool allows(std::string_view id, std::string_view media_type, Rights wanted) const;
  bool covers(const Scope& other) const;

 private:
  struct Word {
    std::string name;
    Rights rights;
  };

  std::vector<Word> words_;
};

Error out_of_scope();

}  // namespace owl::oada
