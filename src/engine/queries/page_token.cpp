#include "engine/queries/page_token.hpp"

#include <array>

#include <sodium.h>

namespace owl::queries {
namespace {

// A token has a byte for its form, a digest of the sort, and a digest of the position. The rest is
// the position itself or, if that is too long, the name of the document that has it.
constexpr char with_position = 'p';
constexpr char with_name = 'n';
constexpr std::size_t digest_size = 6;
constexpr std::size_t header_size = 1 + 2 * digest_size;
// Longer sort keys would not fit in a header.
constexpr std::size_t longest_keys = 2 << 10;
constexpr int base64url = sodium_base64_VARIANT_URLSAFE_NO_PADDING;

const unsigned char* bytes_of(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

std::string digest(std::string_view text) {
  std::array<unsigned char, crypto_hash_sha256_BYTES> hash{};
  crypto_hash_sha256(hash.data(), bytes_of(text), text.size());
  return {hash.begin(), hash.begin() + digest_size};
}

// All that gives a position its meaning.
std::string digest_of_order(const Query& query) {
  std::string order = query.text.sort;
  const filter::Collation& collation = query.collation;
  if (!collation.is_plain()) order += '\0' + collation.text() + collation.version();
  if (query.from) order.append(1, '\0').append("from");
  if (query.text.sort.empty() && !query.text.search.empty()) order += '\0' + query.text.search;
  if (query.aggregates()) order.append(1, '\0').append("group").append(query.text.group);
  return digest(order);
}

}  // namespace

std::string make_page_token(const Query& query, const Row& last) {
  const bool fits = last.position.size() - last.name_size <= longest_keys;
  std::string bytes =
      (fits ? with_position : with_name) + digest_of_order(query) + digest(last.position);
  bytes += fits ? std::string_view(last.position) : last.name();
  std::string token(sodium_base64_encoded_len(bytes.size(), base64url), '\0');
  sodium_bin2base64(token.data(), token.size(), bytes_of(bytes), bytes.size(), base64url);
  token.pop_back();
  return token;
}

Result<std::string> read_page_token(std::string_view token, const Search& search) {
  Error malformed{Errc::invalid, "The cursor in `after` is malformed: take it from a Link header"};
  std::string bytes(token.size(), '\0');
  std::size_t size = 0;
  if (sodium_base642bin(reinterpret_cast<unsigned char*>(bytes.data()), bytes.size(), token.data(),
                        token.size(), nullptr, &size, nullptr, base64url) != 0 ||
      size <= header_size || (bytes.front() != with_position && bytes.front() != with_name)) {
    return malformed;
  }
  if (bytes.substr(1, digest_size) != digest_of_order(search.query)) {
    return Error{Errc::invalid, "The cursor in `after` is not one for this sort"};
  }
  const std::string expected = bytes.substr(1 + digest_size, digest_size);
  std::string payload = bytes.substr(header_size, size - header_size);
  if (bytes.front() == with_position) {
    if (digest(payload) != expected) return malformed;
    return payload;
  }

  const store::Path path = search.collection.child(payload);
  if (!search.scope().has_document(path)) return malformed;
  const Result<store::VersionRef> document = search.snapshot->load(path);
  if (!document) return document.error();
  const SearchState state(search);
  if (const Status quick = *document ? state.check_may_examine(**document, true) : Status(); !quick)
    return quick.error();
  const Result<bool> readable = *document ? state.reads(payload, **document) : false;
  if (!readable) return readable.error();
  std::string position = *readable ? search.query.position_of(payload, **document) : "";
  if (*readable && digest(position) == expected) return position;
  return Error{Errc::gone,
               "The cursor rests on a very long sort value that has changed: start again"};
}

}  // namespace owl::queries
