#include "document/json/pointer.hpp"

#include <ranges>

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "document/json/print.hpp"

namespace owl::json {
namespace {

// V is Value or const Value.
template <class V>
V* child_of(V& parent, std::string_view token) {
  if (auto* members = parent.template as<Object>()) return members->find(token);
  auto* items = parent.template as<Array>();
  const std::optional<std::size_t> index = parse_index(token);
  return items && index && *index < items->size() ? &(*items)[*index] : nullptr;
}

template <class V>
V* descend(V& document, std::span<const std::string> tokens) {
  V* place = &document;
  for (auto token = tokens.begin(); place && token != tokens.end(); ++token)
    place = child_of(*place, *token);
  return place;
}

// The tokens that lead from `value` to `part`, last first.
std::optional<std::vector<std::string>> way_back(const Value& value, const Value& part) {
  if (&value == &part) return std::vector<std::string>();
  if (const auto* members = value.as<Object>()) {
    for (const Member& member : *members) {
      if (auto tokens = way_back(member.value, part)) {
        tokens->push_back(member.key);
        return tokens;
      }
    }
  } else if (const auto* items = value.as<Array>()) {
    for (std::size_t i = 0; i < items->size(); ++i) {
      if (auto tokens = way_back((*items)[i], part)) {
        tokens->push_back(std::to_string(i));
        return tokens;
      }
    }
  }
  return std::nullopt;
}

bool is_escape_at(std::string_view token, std::size_t at) {
  return token[at] == '~' && at + 1 < token.size() &&
         (token[at + 1] == '0' || token[at + 1] == '1');
}

bool has_stray_tilde(std::string_view token) {
  for (std::size_t at = 0; at < token.size(); ++at) {
    if (token[at] == '~' && !is_escape_at(token, at)) return true;
  }
  return false;
}

Error not_a_pointer(std::string_view text, std::string_view cause) {
  return {Errc::invalid,
          fmt::format("{} is not a JSON pointer: {}", json::quoted(excerpt(text)), cause)};
}

}  // namespace

Result<Pointer> Pointer::parse(std::string_view text) {
  if (!text.empty() && !text.starts_with('/'))
    return not_a_pointer(text, "it must be empty or start with /");
  Pointer pointer;
  for (std::string_view rest = text; !rest.empty();) {
    // No document nests deeper. The limit also bounds memory: each slash would become a 32-byte
    // string.
    if (pointer.tokens_.size() == max_nesting)
      return not_a_pointer(text, fmt::format("it passes the nesting limit of {}", max_nesting));
    rest.remove_prefix(1);
    const std::string_view token = rest.substr(0, rest.find('/'));
    if (has_stray_tilde(token)) return not_a_pointer(text, "~ must be followed by 0 or 1");
    pointer.tokens_.push_back(unescape_token(std::string(token)));
    rest.remove_prefix(token.size());
  }
  return pointer;
}

std::optional<Pointer> Pointer::locate(const Value& document, const Value& part) {
  const auto tokens = way_back(document, part);
  if (!tokens) return std::nullopt;
  Pointer pointer;
  pointer.tokens_.assign(tokens->rbegin(), tokens->rend());
  return pointer;
}

Pointer Pointer::parent() const {
  Pointer above = *this;
  if (!is_root()) above.tokens_.pop_back();
  return above;
}

std::string Pointer::text() const {
  return pointer_of(tokens_);
}

const Value* Pointer::find(const Value& document) const {
  return descend(document, tokens_);
}

Value* Pointer::find(Value& document) const {
  return descend(document, tokens_);
}

std::string escape_token(std::string_view key) {
  std::string token;
  for (const char c : key) {
    if (c == '~' || c == '/')
      token += c == '~' ? "~0" : "~1";
    else
      token += c;
  }
  return token;
}

std::string unescape_token(std::string token) {
  std::size_t size = 0;
  for (std::size_t i = 0; i < token.size(); ++i) {
    char plain = token[i];
    if (is_escape_at(token, i)) plain = token[++i] == '0' ? '~' : '/';
    token[size++] = plain;
  }
  token.resize(size);
  return token;
}

std::optional<std::size_t> parse_index(std::string_view token) {
  if (token.size() > 1 && token.starts_with('0')) return std::nullopt;
  return parse_decimal<std::size_t>(token);
}

const Value* find_child(const Value& parent, std::string_view token) {
  return child_of(parent, token);
}

Value* find_child(Value& parent, std::string_view token) {
  return child_of(parent, token);
}

const Value* find_descendant(const Value& top, std::span<const std::string> tokens) {
  return descend(top, tokens);
}

std::string pointer_of(std::span<const std::string> tokens) {
  std::string pointer;
  for (const std::string& token : tokens) pointer.append("/").append(escape_token(token));
  return pointer;
}

Value nest(std::span<const std::string> keys, Value value) {
  for (const std::string& key : std::views::reverse(keys)) {
    Object around;
    around.assign(key, std::move(value));
    value = std::move(around);
  }
  return value;
}

}  // namespace owl::json
