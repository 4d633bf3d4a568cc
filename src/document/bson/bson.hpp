#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "document/json/value.hpp"

// BSON and Extended JSON, to and from the form in which documents are stored.
//
// The stored form is relaxed Extended JSON v2, with one spelling for each value:
//   ObjectId   {"$oid":"<lower-case hex>"}
//   date       {"$date":"2020-08-18T12:30:00.000Z"}; outside the years 0000 to 9999,
//              {"$date":{"$numberLong":"<milliseconds>"}}
//   integer    5 or 5000000000. An int64 that would fit in 32 bits is 5E0, which is still a number
//              to filters and schemas, yet returns to BSON as an int64.
//   double     The shortest digits that read back the same, always with a point: 123.0. NaN and the
//              infinities are {"$numberDouble":"..."}.
// Any other JSON number keeps its digits, and is a double in BSON.
//
// Thread safety: these functions share no state.

namespace owl::bson {

// Whether the first four bytes, little-endian, are the length, and the last byte is 0.
bool is_bson(std::string_view bytes);

// Converts a BSON document to the stored form. `encode` gives back the same bytes, unless they were
// not canonical: an array's keys or a regex's options out of order, a NaN with a sign or a payload,
// or a decimal with too large a coefficient.
//
// Fails with Errc::invalid and "The body is not valid BSON: <cause>" for damage, invalid UTF-8, a
// duplicate key, or a result that would nest past json::max_nesting. A document that spells a
// well-formed wrapper, such as one string named "$oid", is refused too: it would come back as
// another type.
Result<json::Value> decode(std::string_view bytes);

// Converts Extended JSON as clients send it (relaxed, canonical or legacy) to the stored form.
// Objects with other $-keys, such as operators, stay objects. A malformed wrapper is Errc::invalid.
//
// Do not call it on a value that is already in the stored form: it reads 5E0 as the double 5.0,
// where the stored form means an int64.
Result<json::Value> normalize(json::Value value);

// Converts a document to BSON. It accepts the stored form and every wrapper that `normalize` does,
// and encodes a malformed wrapper as a plain sub-document. Fails, with Errc::invalid, only for what
// BSON cannot hold, such as a NUL in a key.
Result<std::string> encode(const json::Object& document);

// JSON for a reply: the stored form, but with every int64 as a plain integer. As lenient as
// `encode`. Write `bson::print` in full: a bare call would also find json::print.
std::string print(const json::Value& value);

// The hex digits in lower case, if the value is {"$oid":"<24 hex digits>"}.
std::optional<std::string> object_id_of(const json::Value& value);
// `hex` must pass `is_object_id`.
json::Value object_id(std::string_view hex);
json::Value date(std::int64_t milliseconds);

// Whether the text is 24 hex digits, in either case.
bool is_object_id(std::string_view hex);

}  // namespace owl::bson
