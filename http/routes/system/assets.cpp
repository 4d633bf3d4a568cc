#include "http/routes/system/assets.hpp"

#include <algorithm>

namespace owl::http {
namespace {

struct Asset {
  std::string_view name;
  std::string_view text;
};

constexpr Asset assets[] = {
#include "assets.inc"
};

}  // namespace

std::optional<std::string_view> find_asset(std::string_view name) {
  const Asset* found = std::ranges::find(assets, name, &Asset::name);
  return found == std::end(assets) ? std::nullopt : std::optional(found->text);
}

}  // namespace owl::http
