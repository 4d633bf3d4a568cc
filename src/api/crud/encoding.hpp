#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "document/json/body.hpp"

namespace owl::crud {

enum class Format : std::uint8_t { json, bson };

// One JSON object or BSON document, told apart by its bytes, as Extended JSON in its stored form.
Result<json::Object> read_document(const json::Body& body, std::size_t max_bytes);

// Null unless the key holds a document. An ObjectId or a date does not count, although Extended
// JSON writes it as an object.
const json::Object* find_document(const json::Object& body, std::string_view key);

// Fails, with Errc::unprocessable, for what BSON cannot hold.
Result<std::string> encode(const json::Object& document, Format format);

}  // namespace owl::crud
