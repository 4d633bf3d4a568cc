// BSON and Extended JSON, against bytes that are laid out here without libbson.
#include "document/bson/bson.hpp"

#include <array>
#include <random>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "document/bson/date.hpp"
#include "document/json/print.hpp"
#include "tests/json/support.hpp"

namespace owl::bson {
namespace {

using json::test::parsed;
using testing::HasSubstr;
using testing::StartsWith;
using namespace std::string_literals;

using Pair = std::array<std::string, 2>;

std::string little_endian(std::uint64_t value, int size = 4) {
  std::string bytes;
  for (int at = 0; at < size; ++at) bytes += static_cast<char>(value >> (8 * at));
  return bytes;
}

std::string int64(std::int64_t value) {
  return little_endian(value, 8);
}

std::string text(const std::string& content) {
  return little_endian(content.size() + 1) + content + '\0';
}

std::string field(int type, const std::string& key, const std::string& content) {
  return static_cast<char>(type) + key + '\0' + content;
}

std::string document(const std::string& fields) {
  return little_endian(fields.size() + 5) + fields + '\0';
}

std::string scoped(const std::string& code, const std::string& scope) {
  return little_endian(4 + code.size() + scope.size()) + code + scope;
}

// `innermost` holds the fields of the deepest of so many documents.
std::string nested(std::size_t levels, const std::string& innermost = "") {
  std::string bytes;
  for (std::size_t below = levels - 1; below > 0; --below)
    bytes += little_endian(innermost.size() + 5 + 8 * below) + field(0x03, "a", "");
  return bytes + document(innermost) + std::string(levels - 1, '\0');
}

// The value as it is printed, or the failure's message.
std::string shown(const Result<json::Value>& result) {
  return result ? json::print(*result) : result.error().message;
}

std::string encoded(const json::Value& value) {
  const Result<std::string> bytes = encode(*value.as<json::Object>());
  return bytes ? *bytes : bytes.error().message;
}

std::string with_a(const std::string& value) {
  return R"({"a":)" + value + '}';
}

struct Sample {
  int type;
  std::string content;
  std::string stored;
};

std::vector<Sample> samples() {
  return {
      {0x01, int64(0x405EC00000000000), "123.0"},
      {0x01, int64(0x40F86A0000000000), "100000.0"},
      {0x01, int64(0x3FB999999999999A), "0.1"},
      {0x01, int64(0x444B1AE4D6E2EF50), "1.0e+21"},
      {0x01, int64(1), "5.0e-324"},
      {0x01, int64(INT64_MIN), "-0.0"},
      {0x01, int64(0x7FF8000000000000), R"({"$numberDouble":"NaN"})"},
      {0x01, little_endian(0xFFF0000000000000, 8), R"({"$numberDouble":"-Infinity"})"},
      {0x02, text("é\0b"s), R"("é\u0000b")"},
      {0x03, document(field(0x0A, "", "")), R"({"":null})"},
      {0x03, document(field(0x02, "$oid", text("x"))), R"({"$oid":"x"})"},
      {0x04, document(field(0x08, "0", "\1") + field(0x04, "1", document(""))), "[true,[]]"},
      {0x05, little_endian(0) + '\0', R"({"$binary":{"base64":"","subType":"00"}})"},
      {0x05, little_endian(2) + "\x80hi", R"({"$binary":{"base64":"aGk=","subType":"80"}})"},
      {0x05, little_endian(6) + '\2' + little_endian(2) + "hi",
       R"({"$binary":{"base64":"aGk=","subType":"02"}})"},
      {0x06, "", R"({"$undefined":true})"},
      {0x07, "JKLMNOJKLMNO", R"({"$oid":"4a4b4c4d4e4f4a4b4c4d4e4f"})"},
      {0x09, int64(1597753800000), R"({"$date":"2020-08-18T12:30:00.000Z"})"},
      {0x09, int64(-1), R"({"$date":"1969-12-31T23:59:59.999Z"})"},
      {0x09, int64(-62167219200000), R"({"$date":"0000-01-01T00:00:00.000Z"})"},
      {0x09, int64(253402300799999), R"({"$date":"9999-12-31T23:59:59.999Z"})"},
      {0x09, int64(253402300800000), R"({"$date":{"$numberLong":"253402300800000"}})"},
      {0x09, int64(INT64_MIN), R"({"$date":{"$numberLong":"-9223372036854775808"}})"},
      {0x0B, "^a\0im\0"s, R"({"$regularExpression":{"pattern":"^a","options":"im"}})"},
      {0x0C, text("c\0d"s) + "JKLMNOJKLMNO",
       R"({"$dbPointer":{"$ref":"c\u0000d","$id":{"$oid":"4a4b4c4d4e4f4a4b4c4d4e4f"}}})"},
      {0x0D, text("f\0g"s), R"({"$code":"f\u0000g"})"},
      {0x0E, text("s\0t"s), R"({"$symbol":"s\u0000t"})"},
      {0x0F, scoped(text(""), document("")), R"({"$code":"","$scope":{}})"},
      {0x0F, scoped(text("f\0g"s), document(field(0x12, "x", int64(1)))),
       R"({"$code":"f\u0000g","$scope":{"x":1E0}})"},
      {0x10, little_endian(0x80000000), "-2147483648"},
      {0x11, int64(-2), R"({"$timestamp":{"t":4294967295,"i":4294967294}})"},
      {0x12, int64(0), "0E0"},
      {0x12, int64(INT32_MIN), "-2147483648E0"},
      {0x12, int64(2147483648), "2147483648"},
      {0x13, int64(150) + int64(0x303C000000000000), R"({"$numberDecimal":"1.50"})"},
      {0x13, int64(0) + int64(0x7C00000000000000), R"({"$numberDecimal":"NaN"})"},
      {0x13, int64(0) + int64(0x7800000000000000), R"({"$numberDecimal":"Infinity"})"},
      {0x7F, "", R"({"$maxKey":1})"},
      {0xFF, "", R"({"$minKey":1})"},
  };
}

std::string every_sample() {
  std::string fields;
  for (const Sample& sample : samples())
    fields += field(sample.type, std::to_string(fields.size()), sample.content);
  return document(field(0x03, "all", document(fields)));
}

TEST(Bson, EveryTypeSurvives) {
  for (const auto& [type, content, stored] : samples()) {
    const std::string bytes = document(field(type, "a", content));
    EXPECT_TRUE(is_bson(bytes));
    EXPECT_EQ(shown(decode(bytes)), with_a(stored));
    EXPECT_EQ(encoded(parsed(with_a(stored))), bytes) << stored;
  }
  EXPECT_EQ(encoded(parsed(shown(decode(every_sample())))), every_sample());
}

TEST(Bson, RandomBitsSurvive) {
  std::mt19937_64 random(1);
  for (int round = 0; round < 3000; ++round) {
    const auto integer = static_cast<std::int64_t>(random()) >> (random() % 64);
    const std::uint64_t finite = random() & ~(1ULL << (52 + random() % 11));
    // An exponent within range, over a coefficient of at most 34 digits.
    const std::uint64_t decimal_high = (random() % 12288) << 49 | random() >> 16 >> (random() % 64);
    const std::string bytes = document(
        field(0x12, "long", int64(integer)) + field(0x09, "date", int64(integer)) +
        field(0x01, "double", little_endian(finite, 8)) +
        field(0x13, "decimal", int64(integer) + little_endian(decimal_high | random() << 63, 8)));
    const std::string stored = shown(decode(bytes));
    ASSERT_EQ(encoded(parsed(stored)), bytes) << stored;
  }
}

TEST(Bson, DecodeNamesTheFault) {
  const Pair rows[] = {
      {"", "too short"},
      {document("") + 'x', "declares 5 bytes, but has 6"},
      {little_endian(5) + 'x', "does not end"},
      {document(field(0x03, "a", little_endian(5) + 'x')), "does not end"},
      {document(field(0x10, "a", "12")), "cut short"},
      {document("\x10"), "cut short"},
      {document("\0"s), "cut short"},
      {document(field(0x42, "a", "")), "unknown type"},
      {document(field(0x08, "a", "\2")), "malformed"},
      {document(field(0x02, "a", little_endian(0))), "malformed"},
      {document(field(0x0F, "a", scoped(little_endian(1) + 'x', document("")))), "does not end"},
      {document(field(0x02, "a", text("\xC3"))), R"("a" is not valid UTF-8)"},
      {document(field(0x0B, "a", "\xFF\0\0"s)), R"("a" is not valid UTF-8)"},
      {document(field(0x0B, "a", "x\0q\0"s)), "unknown option"},
      {document(field(0x0A, "\xFF", "")), "a key is not valid UTF-8"},
      {document(field(0x0A, "a", "") + field(0x0A, "a", "")), R"("a" is a duplicate)"},
      {nested(2, field(0x12, "$date", int64(5))), "taken for Extended JSON"},
      {nested(json::max_nesting + 1), "levels of nesting"},
      {nested(json::max_nesting, field(0xFF, "a", "")), "levels of nesting"},
      {nested(100'000), "levels of nesting"},
  };
  for (const auto& [bytes, cause] : rows) {
    EXPECT_THAT(shown(decode(bytes)),
                testing::AllOf(StartsWith("The body is not valid BSON: "), HasSubstr(cause)));
  }
  const std::string deepest = nested(json::max_nesting, field(0x12, "a", int64(1)));
  EXPECT_EQ(encoded(parsed(shown(decode(deepest)))), deepest);
}

// Whatever is accepted must be fit to store and to send back.
void expect_refused_or_stable(const std::string& bytes) {
  const Result<json::Value> value = decode(bytes);
  if (!value) return;
  const std::string stored = json::print(*value);
  EXPECT_EQ(shown(decode(encoded(parsed(stored)))), stored);
}

TEST(Bson, DamageIsRefusedOrHarmless) {
  const std::string whole = every_sample();
  for (std::size_t size = 0; size < whole.size(); ++size)
    EXPECT_FALSE(decode(whole.substr(0, size))) << size;
  for (const auto& [type, content, stored] : samples()) {
    for (std::size_t size = 0; size < content.size(); ++size)
      EXPECT_FALSE(decode(document(field(type, "a", content.substr(0, size))))) << stored << size;
  }
  std::mt19937 random(2);
  for (int round = 0; round < 20'000; ++round) {
    std::string bytes = whole;
    for (int hit = 0; hit <= round % 3; ++hit)
      bytes[random() % bytes.size()] = static_cast<char>(random() >> (random() % 32));
    expect_refused_or_stable(bytes);
  }
}

TEST(Bson, EncodeTakesFreeJson) {
  const Sample rows[] = {
      {0x01, int64(0x4059000000000000), "1e2"},
      {0x01, int64(0x43E0000000000000), "9223372036854775808"},
      {0x01, int64(0x7FF0000000000000), "1e999"},
      {0x12, int64(5), R"({"$numberLong":"5"})"},
      {0x09, int64(5), R"({"$date":5})"},
      {0x03, document(field(0x02, "$date", text("soon"))), R"({"$date":"soon"})"},
  };
  for (const auto& [type, content, value] : rows)
    EXPECT_EQ(encoded(parsed(with_a(value))), document(field(type, "a", content))) << value;
  EXPECT_THAT(encoded(parsed(R"({"a":[{"b\u0000":1}]})")), HasSubstr("has a NUL"));
}

TEST(ExtendedJson, Normalize) {
  const Pair rows[] = {
      {R"({"$oid":"4A4B4C4D4E4F4a4b4c4d4e4f"})", R"({"$oid":"4a4b4c4d4e4f4a4b4c4d4e4f"})"},
      {R"({"$date":1608780307513})", R"({"$date":"2020-12-24T03:25:07.513Z"})"},
      {R"({"$date":{"$numberLong":"0"}})", R"({"$date":"1970-01-01T00:00:00.000Z"})"},
      {R"({"$date":"2020-03-01T01:00:00.98765+02:30"})", R"({"$date":"2020-02-29T22:30:00.987Z"})"},
      {R"({"$date":"2020-01-01t00:00:00.5-0100"})", R"({"$date":"2020-01-01T01:00:00.500Z"})"},
      {R"([{"$numberLong":"5"},{"$numberInt":"5"},{"$numberDouble":"5"}])", "[5E0,5,5.0]"},
      {"[5E0,5e0,-0E0,1.50,12345678901234567890123]",
       "[5.0,5e0,-0E0,1.50,12345678901234567890123]"},
      {R"({"$numberDecimal":"1e3"})", R"({"$numberDecimal":"1E+3"})"},
      {R"({"$type":"A","$binary":"aGk="})", R"({"$binary":{"base64":"aGk=","subType":"0a"}})"},
      {R"({"$uuid":"00000000-0000-0000-0000-0000000000fF"})",
       R"({"$binary":{"base64":"AAAAAAAAAAAAAAAAAAAA/w==","subType":"04"}})"},
      {R"({"$regularExpression":{"options":"mi","pattern":""}})",
       R"({"$regularExpression":{"pattern":"","options":"im"}})"},
      {R"({"$scope":{"x":{"$numberInt":"1"}},"$code":"f"})", R"({"$code":"f","$scope":{"x":1}})"},
      {R"({"$regex":"a","$options":"mi"})", R"({"$regex":"a","$options":"mi"})"},
      {R"({"$type":"int","$gt":{"$numberInt":"1"}})", R"({"$type":"int","$gt":1})"},
  };
  for (const auto& [sent, stored] : rows) EXPECT_EQ(shown(normalize(parsed(sent))), stored);
}

TEST(ExtendedJson, MalformedWrappersAreRefusedButPrintedAsTheyAre) {
  const Pair rows[] = {
      {R"({"$oid":"4a4b"})", "$oid needs"},
      {R"({"x":1,"$oid":"4a4b4c4d4e4f4a4b4c4d4e4f"})", R"($oid cannot have "x" beside it)"},
      {R"({"$date":5,"":1})", R"($date cannot have "" beside it)"},
      {R"({"$date":1.5})", "$date needs"},
      {R"({"$numberInt":"2147483648"})", "32 bits"},
      {R"({"$numberLong":5})", "$numberLong needs"},
      {R"({"$numberDouble":"inf"})", "$numberDouble needs"},
      {R"({"$numberDecimal":""})", "$numberDecimal needs"},
      {R"({"$numberDecimal":"1e4294967297"})", "$numberDecimal needs"},
      {R"({"$numberDecimal":"1.2345678901234567890123456789012345"})", "$numberDecimal needs"},
      {R"({"$binary":"aGk="})", "$binary needs"},
      {R"({"$binary":{"base64":"é==","subType":"00"}})", "$binary needs"},
      {R"({"$binary":{"base64":"","subType":"100"}})", "$binary needs"},
      {R"({"$regularExpression":{"pattern":"\u0000","options":""}})", "without NUL"},
      {R"({"$code":"f","$scope":1})", "$code needs"},
      {R"({"$timestamp":{"t":-1,"i":0}})", "$timestamp needs"},
      {R"({"$minKey":0})", "$minKey needs"},
  };
  for (const auto& [sent, cause] : rows) {
    EXPECT_THAT(shown(normalize(parsed(with_a(sent)))), HasSubstr(cause));
    EXPECT_EQ(bson::print(parsed(sent)), sent);
  }
  const std::size_t arrays = json::max_nesting - 1;
  const std::string deep =
      std::string(arrays, '[') + R"({"$date":1e17})" + std::string(arrays, ']');
  EXPECT_THAT(shown(normalize(parsed(deep))), HasSubstr("levels of nesting"));
}

TEST(ExtendedJson, MalformedDates) {
  for (const char* date :
       {"", "2020-08-18", "2020-08-18T12:30:00", "2021-02-29T00:00:00Z", "2020-13-01T00:00:00Z",
        "2020-08-18T24:00:00Z", "2020-08-18T12:30:60Z", "2020-08-18T12:30:00.Z",
        "2020-08-18T12:30:00+2", "2020-08-18T12:30:00+02:60", "2020-08-18T12:30:00Z "})
    EXPECT_FALSE(parse_date(date)) << date;
}

TEST(ExtendedJson, Print) {
  EXPECT_EQ(
      bson::print(parsed(R"([5E0,{"$numberLong":"6"},1.50,{"a":{"$date":0},"b":[null,"x"]}])")),
      R"([5,6,1.50,{"a":{"$date":"1970-01-01T00:00:00.000Z"},"b":[null,"x"]}])");
  EXPECT_EQ(bson::print(parsed(R"({"$scope":{"x":1E0},"$code":"f"})")),
            R"({"$code":"f","$scope":{"x":1}})");
}

TEST(Bson, ReadsADecimalOfOver34DigitsAsZero) {
  const auto decimal = [](std::int64_t low) {
    return shown(decode(document(field(0x13, "a", int64(low) + int64(0x3041ED09BEAD87C0)))));
  };
  EXPECT_EQ(decimal(0x378D8E63FFFFFFFF),
            with_a(R"({"$numberDecimal":")" + std::string(34, '9') + R"("})"));
  EXPECT_EQ(decimal(0x378D8E6400000000), with_a(R"({"$numberDecimal":"0"})"));
}

TEST(ExtendedJson, ObjectIds) {
  EXPECT_EQ(object_id_of(object_id("4A4B4C4D4E4F4a4b4c4d4e4f")), "4a4b4c4d4e4f4a4b4c4d4e4f");
  EXPECT_FALSE(object_id_of(parsed(R"("4a4b4c4d4e4f4a4b4c4d4e4f")")));
  EXPECT_FALSE(is_object_id("4a4b4c4d4e4f4a4b4c4d4e4g"));
}

}  // namespace
}  // namespace owl::bson
