#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace owl::schema {

// The five parts of a URI reference (RFC 3986), as views of its text. Any text can be split:
// schemas in use have references such as "#/definitions/List<Item>", which a strict parser refuses.
struct UriParts {
  std::optional<std::string_view> scheme;
  std::optional<std::string_view> authority;
  std::string_view path;
  std::optional<std::string_view> query;
  std::optional<std::string_view> fragment;
};

UriParts split_uri(std::string_view text);

// The address that `reference` stands for when read at `base`, without its fragment.
std::string resolve_address(std::string_view base, std::string_view reference);

// Leaves a broken escape as it is.
std::string percent_decode(std::string_view text);

// `path` must be absolute.
std::string file_address(const std::filesystem::path& path);

}  // namespace owl::schema
