// JSON as people send and save it: mistakes, encodings, gzip and files.

#include <array>
#include <bit>
#include <string>

#include <gmock/gmock.h>
#include <unistd.h>
#include <zlib.h>

#include "document/json/body.hpp"
#include "document/json/encoding.hpp"
#include "document/json/file.hpp"
#include "document/json/print.hpp"
#include "tests/json/support.hpp"

namespace owl::json::test {
namespace {

using namespace std::string_literals;
using testing::HasSubstr;

std::string outcome(const Result<Value>& value) {
  return value ? print(*value) : value.error().message;
}

template <class Unit>
std::string bytes_of(std::basic_string_view<Unit> units, std::endian order) {
  std::string bytes;
  for (const Unit unit : units)
    for (std::size_t i = 0; i < sizeof unit; ++i)
      bytes += static_cast<char>(unit >> 8 * (order == std::endian::big ? sizeof unit - 1 - i : i));
  return bytes;
}

std::string utf16(std::u16string_view text, std::endian order = std::endian::little) {
  return bytes_of(text, order);
}

std::string gzipped(std::string text) {
  z_stream stream{};
  deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  std::string out(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = static_cast<uInt>(text.size());
  stream.next_out = reinterpret_cast<Bytef*>(out.data());
  stream.avail_out = static_cast<uInt>(out.size());
  deflate(&stream, Z_FINISH);
  out.resize(stream.total_out);
  deflateEnd(&stream);
  return out;
}

TEST(Parse, NamesEachMistakeWithItsPlace) {
  const struct {
    std::string text;
    std::string cause;
    int line, column;
  } rows[] = {
      {"", "the text is empty", 1, 1},
      {" \r\n", "the text is empty", 1, 1},
      {R"({"wings":)", "the text ends too soon", 1, 10},
      {"[1", "the text ends too soon", 1, 3},
      {R"(["owl)", "a string that is never closed", 1, 2},
      {"[\"caf\xE9 au lait\"]", "invalid UTF-8", 1, 6},
      {"[\"caf\xE9\"]", "invalid UTF-8", 1, 6},
      {"\"\xED\xA0\x80\"", "invalid UTF-8", 1, 2},
      {"\xFF", "invalid UTF-8", 1, 1},
      {R"(["a\ud83e"])", "half a surrogate pair", 1, 4},
      {R"(["\ud83e\u0041 and more text"])", "half a surrogate pair", 1, 3},
      {R"(["\udd89 and more text after"])", "half a surrogate pair", 1, 3},
      {R"(["\udd89"])", "half a surrogate pair", 1, 3},
      {R"("C:\owls")", "an invalid escape", 1, 4},
      {R"("\u12")", "an invalid escape", 1, 2},
      {"\"a\nb\"", "a line break inside a string", 1, 3},
      {"\"a\tb\"", "an unescaped control character", 1, 3},
      {"{\"a\":1,\r\n \"b\":{\"a\":2},\r\n \"a\":3}", R"(a duplicate key "a")", 3, 2},
      {R"({"é":1,"\u00e9":2})", R"(a duplicate key "é")", 1, 8},
      {"[NaN]", "NaN", 1, 2},
      {"[-Infinity]", "Infinity", 1, 2},
      {"{'a':1}", "single quotes", 1, 2},
      {"{a:1}", "a word without double quotes", 1, 2},
      {"[True]", "a word without double quotes", 1, 2},
      {"[nul]", "a word without double quotes", 1, 2},
      {"[1, // one\n2]", "a comment", 1, 5},
      {"{} /* done */", "a comment", 1, 4},
      {"[1,\r2,\r]", "a trailing comma", 2, 2},
      {R"({"a":1, })", "a trailing comma", 1, 7},
      {"[01]", "a malformed number", 1, 2},
      {"[1.]", "a malformed number", 1, 2},
      {"[1 2]", R"(an unexpected "2")", 1, 4},
      {"{“a”:1}", R"(an unexpected "“")", 1, 2},
      {"{}{}", "after the end of the value", 1, 3},
      {"{}\0"s, R"(an unexpected "\u0000")", 1, 3},
      {"1e99999999999", "an exponent that is too large", 1, 12},
      {nested_arrays(max_nesting + 1), "nesting deeper than 512 levels", 1, 513},
  };
  for (const auto& row : rows) {
    const std::string place =
        "at line " + std::to_string(row.line) + ", column " + std::to_string(row.column);
    EXPECT_THAT(
        outcome(parse(row.text)),
        testing::AllOf(HasSubstr("not valid JSON"), HasSubstr(row.cause), testing::EndsWith(place)))
        << row.text;
    EXPECT_EQ(outcome(parse(R"({"a":["\n"]})")), R"({"a":["\n"]})") << "after " << row.text;
  }
}

TEST(Parse, KeepsWhatWasSent) {
  for (const std::string& text :
       {R"({"z":19.99,"a":1.50,"m":12345678901234567890123,"e":-0.0E+00,"\u0000":"\u0000"})"s, "7"s,
        "1e400"s, "0.001e-2000000000"s, "1e2147483647"s, "1e-2147483647"s,
        "1" + repeated("0", 5000), '"' + repeated("\\n🦉", 50'000) + '"',
        nested_arrays(max_nesting)})
    EXPECT_EQ(outcome(parse(text)), text);
  EXPECT_EQ(outcome(parse(R"( [ "\ud83e\udd89\/" , { } ] )")), R"(["🦉/",{}])");
}

TEST(Parse, KeepsMessagesShort) {
  const std::string key = '"' + repeated("é", 100'000) + '"';
  const std::string message = outcome(parse('{' + key + ":1," + key + ":2}"));
  EXPECT_THAT(message, HasSubstr("duplicate key"));
  EXPECT_LT(message.size(), 200U);
  EXPECT_TRUE(is_utf8(message));
}

TEST(Body, ReadsEveryEncodingAlike) {
  constexpr auto big = std::endian::big;
  constexpr auto little = std::endian::little;
  const std::string owl = R"(["é猫🦉"])";
  const struct {
    const char* name;
    Body body;
    std::string expected;
  } rows[] = {
      {"UTF-8 with a mark", {"\xEF\xBB\xBF" + owl}, owl},
      {"a mark outranks the label", {"\xEF\xBB\xBF" + owl, "iso-8859-1"}, owl},
      {"UTF-16LE with a mark", {utf16(u"\uFEFF[\"é猫🦉\"]\r\n")}, owl},
      {"UTF-16BE with a mark", {utf16(u"\uFEFF[\"é猫🦉\"]", big)}, owl},
      {"UTF-16LE", {utf16(u"[\"é猫🦉\"]"), "utf-16"}, owl},
      {"UTF-16BE", {utf16(u"[\"é猫🦉\"]", big)}, owl},
      {"UTF-16 of one digit", {utf16(u"7")}, "7"},
      {"UTF-32LE with a mark", {bytes_of<char32_t>(U"\uFEFF[\"é猫🦉\"]", little)}, owl},
      {"UTF-32BE", {bytes_of<char32_t>(U"[\"é猫🦉\"]", big)}, owl},
      {"Latin-1", {"\"caf\xE9\"", "ISO-8859-1"}, R"("café")"},
      {"Windows-1252", {"\"\x80\x93\x9F\"", "windows-1252"}, R"("€“Ÿ")"},
      {"an unknown label on ASCII", {"[1]", "koi8-r"}, "[1]"},
      {"gzip", {gzipped(owl), "utf-8", true}, owl},
      {"gzip in two members", {gzipped("[1,") + gzipped("2]"), "", true}, "[1,2]"},
      {"gzip of UTF-16", {gzipped(utf16(u"[\"é猫🦉\"]")), "", true}, owl},
  };
  for (const auto& row : rows)
    EXPECT_EQ(outcome(read_body(row.body, 100)), row.expected) << row.name;
}

TEST(Body, RefusesWithTheCause) {
  const std::string whole = gzipped("[1,2,3]");
  const struct {
    Body body;
    Errc code;
    std::string cause;
  } rows[] = {
      {{""}, Errc::invalid, "The body is not valid JSON: the text is empty"},
      {{"\"\xC1\"", "koi8-r"}, Errc::unsupported, "koi8-r"},
      {{utf16(u"[\n\"") + "\x3E\xD8" + utf16(u"\"]")},
       Errc::invalid,
       "half a surrogate pair in UTF-16 at line 2, column 2"},
      {{utf16(u"[1]") + '\n'}, Errc::invalid, "a character cut short"},
      {{"[1]", "", true}, Errc::invalid, "not valid gzip"},
      {{whole.substr(0, whole.size() - 3), "", true}, Errc::invalid, "ends too soon"},
      {{whole + "junk", "", true}, Errc::invalid, "not valid gzip"},
      {{repeated(" ", 100) + '1'}, Errc::too_large, "100 bytes"},
      {{gzipped(std::string(1 << 20, ' ')), "", true}, Errc::too_large, "100 bytes"},
  };
  for (const auto& row : rows) {
    const Result<Value> value = read_body(row.body, 100);
    EXPECT_THAT(outcome(value), HasSubstr(row.cause));
    EXPECT_TRUE(!value && value.error().code == row.code) << row.cause;
  }
  EXPECT_EQ(outcome(read_body({gzipped(repeated(" ", 99) + '1'), "", true}, 100)), "1");
}

TEST(Decode, DoesNotCopyUtf8) {
  const std::string_view text = R"("é")";
  EXPECT_EQ(decode(text, "UTF-8")->view().data(), text.data());
}

TEST(File, ReadsFilesAsPeopleSaveThem) {
  const Scratch scratch;
  for (const std::string& bytes :
       {"\xEF\xBB\xBF{\r\n  \"é\": [1,],\r\n}\r\n"s, "// users\r{\"é\": /* one */ [1]}\r"s,
        "{\"é\":[1]} // no line end"s, utf16(u"\uFEFF// 猫\r\n{\"é\":[1]}\r\n")})
    EXPECT_EQ(outcome(read_file(scratch.write("a.json", bytes))), R"({"é":[1]})") << bytes;
}

TEST(File, ReadsAPipe) {
  std::array<int, 2> ends{};
  ASSERT_EQ(pipe(ends.data()), 0);
  ASSERT_EQ(write(ends[1], "[1]", 3), 3);
  close(ends[1]);
  EXPECT_EQ(outcome(read_file("/dev/fd/" + std::to_string(ends[0]))), "[1]");
  close(ends[0]);
}

TEST(File, NamesTheFileAndTheCauseButNoSecret) {
  const Scratch scratch;
  const std::pair<std::filesystem::path, std::string> rows[] = {
      {scratch.path() / "missing.json", "No such file"},
      {scratch.path(), "Is a directory"},
      {scratch.write("empty.json", ""), "the text is empty"},
      {scratch.write("latin.json", "{\n\"a\":\"s3cret\xE9\"}"), "invalid UTF-8 at line 2"},
      {scratch.write("bare.json", "// it's \"odd\n{\"a\": s3cret}"), "double quotes at line 2"},
      {scratch.write("twice.json", R"({"a":"s3cret","a":"s3cret"})"), "duplicate key"},
      {scratch.write("open.json", "{} /* s3cret"), "a comment that is never closed"},
  };
  for (const auto& [path, cause] : rows)
    EXPECT_THAT(outcome(read_file(path)), testing::AllOf(HasSubstr(path.string()), HasSubstr(cause),
                                                         testing::Not(HasSubstr("s3cret"))));
}

}  // namespace
}  // namespace owl::json::test
