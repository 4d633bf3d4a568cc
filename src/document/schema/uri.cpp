#include "document/schema/uri.hpp"

#include <algorithm>
#include <charconv>
#include <vector>

#include <fmt/format.h>

namespace owl::schema {
namespace {

std::string without_dot_segments(std::string_view path) {
  const bool is_absolute = path.starts_with('/');
  std::vector<std::string_view> kept;
  for (std::size_t start = is_absolute ? 1 : 0; start <= path.size();) {
    const std::size_t end = std::min(path.find('/', start), path.size());
    const std::string_view segment = path.substr(start, end - start);
    if (segment == ".." && !kept.empty()) kept.pop_back();
    if (segment != "." && segment != "..")
      kept.push_back(segment);
    else if (end == path.size())
      kept.emplace_back();
    start = end + 1;
  }
  return fmt::format("{}{}", is_absolute ? "/" : "", fmt::join(kept, "/"));
}

std::string merge_paths(const UriParts& base, std::string_view relative) {
  if (relative.starts_with('/')) return std::string(relative);
  if (base.authority && base.path.empty()) return fmt::format("/{}", relative);
  return fmt::format("{}{}", base.path.substr(0, base.path.rfind('/') + 1), relative);
}

}  // namespace

UriParts split_uri(std::string_view text) {
  UriParts parts;
  if (const std::size_t hash = text.find('#'); hash != std::string_view::npos) {
    parts.fragment = text.substr(hash + 1);
    text = text.substr(0, hash);
  }
  if (const std::size_t question = text.find('?'); question != std::string_view::npos) {
    parts.query = text.substr(question + 1);
    text = text.substr(0, question);
  }
  if (const std::size_t colon = text.find(':'); colon < text.find('/')) {
    parts.scheme = text.substr(0, colon);
    text.remove_prefix(colon + 1);
  }
  if (text.starts_with("//")) {
    const std::size_t end = std::min(text.find('/', 2), text.size());
    parts.authority = text.substr(2, end - 2);
    text.remove_prefix(end);
  }
  parts.path = text;
  return parts;
}

std::string resolve_address(std::string_view base, std::string_view reference) {
  const UriParts from = split_uri(base);
  UriParts to = split_uri(reference);
  std::string path(to.path);
  if (!to.scheme && !to.authority) {
    to.authority = from.authority;
    if (path.empty() && !to.query) to.query = from.query;
    path = path.empty() ? std::string(from.path) : merge_paths(from, path);
  }
  if (!to.scheme) to.scheme = from.scheme;

  std::string address;
  if (to.scheme) address += fmt::format("{}:", *to.scheme);
  if (to.authority) address += fmt::format("//{}", *to.authority);
  address += without_dot_segments(path);
  if (to.query) address += fmt::format("?{}", *to.query);
  return address;
}

std::string percent_decode(std::string_view text) {
  std::string out;
  for (std::size_t i = 0; i < text.size(); ++i) {
    auto byte = static_cast<unsigned char>(text[i]);
    if (byte == '%' && i + 2 < text.size()) {
      unsigned char decoded = 0;
      const char* digits = &text[i + 1];
      if (std::from_chars(digits, digits + 2, decoded, 16).ptr == digits + 2) {
        byte = decoded;
        i += 2;
      }
    }
    out += static_cast<char>(byte);
  }
  return out;
}

std::string file_address(const std::filesystem::path& path) {
  std::string address = "file://";
  for (const char c : path.native()) {
    if (c == '%' || c == '#' || c == '?')
      address += fmt::format("%{:02X}", static_cast<int>(c));
    else
      address += c;
  }
  return address;
}

}  // namespace owl::schema
